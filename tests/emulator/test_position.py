import pytest

from pydependshm.errors import InputError


def test_a_mote_that_moves_has_new_links_both_ways(bench):
    network = bench(shadowing_db=0)
    receiver, sender = network.listener(), network.sender(0, frames=1000, position=(1, 0))
    network.at(0.5, lambda: setattr(sender.mote, "position", (0, 10)))
    network.run(1)
    assert sender.mote.position == (0, 10, 0)
    heard = [(time_ns > 0.505e9, rssi_dbm) for time_ns, _, rssi_dbm in receiver.seen("receive")]
    assert {heard[0], heard[-1]} == {(False, -55), (True, -55 - 24)}
    assert network.rssi_dbm(0) == {1: -55 - 24}
    receiver.mote.position = (0, 10, 1000)
    assert network.rssi_dbm(0) == network.rssi_dbm(1) == {}


def test_a_move_that_could_change_nothing_is_refused(bench):
    mote = bench({(0, 1): 60}).listener().mote
    with pytest.raises(InputError, match="only listed links"):
        mote.position = (5, 5)
    with pytest.raises(InputError, match="position"):
        mote.position = (5, float("nan"))
    assert mote.position == (0, 0, 0)
