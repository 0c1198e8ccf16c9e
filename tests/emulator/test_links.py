import pytest

from pydependshm.emulator import Status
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


@pytest.mark.parametrize(
    ("tuning", "heard", "is_disturbed"),
    [((26, 0x22), 20, True), ((26, 7), 0, True), ((11, 0x22), 0, False)],
)
def test_another_group_only_disturbs_and_another_channel_is_silent(
    bench, tuning, heard, is_disturbed
):
    network, checks, groups = bench({(0, 1): 60}), [], set()
    receiver, sender = network.listener(), network.sender(0, frames=20)
    assert sender.mote.radio.tune(*tuning) == Status.SUCCESS
    assert sender.mote.radio.tune(27) == Status.EINVAL
    network.sniff(lambda _, frame: groups.add(frame[3]))
    for step in range(5, 100):
        network.at(step / 1000, lambda: checks.append(receiver.mote.radio.read_rssi_dbm()))
    network.run(1)
    assert len(receiver.seen("receive")) == heard
    assert set(checks) == ({-100, -60} if is_disturbed else {-100})
    assert groups == {tuning[1]}
