"""Misuse of the emulator, and misspelt handlers."""

import numpy as np
import pytest

from pydependshm import InputError
from pydependshm.emulator import (
    Channel,
    MoteProgram,
    Network,
    load_hardware,
    load_kernel_costs,
    path_gains_db,
)


def add(program=None, position=(0, 0), **options):
    return Network().add_mote(program or MoteProgram(), position, **options)


@pytest.mark.parametrize(
    ("call", "keyword"),
    [
        (lambda: Network("1"), "seed="),
        (lambda: Network(channel={}), "channel="),
        (lambda: Network(hardware="ours.toml"), "hardware="),
        (lambda: Network(costs={}), "costs="),
        (lambda: Network().run("3"), "until_s="),
        (lambda: Network().at(1, 2), "action="),
        (lambda: Network().sniff("air.pcap"), "sniffer="),
        (lambda: Network().rssi_dbm(3), "sender="),
        (lambda: add(MoteProgram), "program="),
        (lambda: add(position=5), "position="),
        (lambda: add(address=1.5), "address="),
        (lambda: add(source=[1, 2]), "source="),
        (lambda: add(battery_mah="full"), "battery_mah="),
        (lambda: add().timer(1000), "fired="),
        (lambda: add().timer(print).start_one_shot("1"), "delay_ms="),
        (lambda: add().timer(print).start_periodic(0), "period_ms="),
        (lambda: add().post(None), "task="),
        (lambda: add().compute("copy", bytes="9"), "sizes="),
        (lambda: add().spend_cycles(None), "cycles="),
        (lambda: add().radio.send(0, 1, "text"), "payload="),
        (lambda: add().radio.send(b"swapped", 1, b""), "destination="),
        (lambda: add().serial.send(1, 7), "payload="),
        (lambda: add().sensor.post_buffer(1.5), "samples="),
        (lambda: Channel(exponent="2"), "exponent="),
        (lambda: Channel(links_db={1: 70}), "links_db="),
        (lambda: Channel(noise_trace_dbm=-90), "noise_trace_dbm="),
        (lambda: path_gains_db(Channel(), [1, 2], 0), "positions="),
        (lambda: load_hardware({}), "path="),
        (lambda: load_hardware().changed([1]), "figures="),
        (lambda: load_kernel_costs(1), "path="),
    ],
)
def test_misuse_names_the_keyword(call, keyword):
    with pytest.raises(InputError, match=keyword):
        call()


def test_numpys_integers_will_do():
    hardware = load_hardware().changed({"processor.task_cycles": np.int64(100)})
    network, fired = Network(np.int64(1), hardware=hardware), []
    mote = network.add_mote(MoteProgram(), np.zeros(2, int), address=np.uint16(4))
    mote.timer(lambda: fired.append(mote.now_ms)).start_periodic(np.int32(5000))
    network.run(np.int64(11))
    assert (mote.address, fired) == (4, [5000, 10_000])


@pytest.mark.parametrize(
    ("name", "method", "meant"),
    [
        ("boot", lambda self: None, "booted"),
        ("on_boot", lambda self: None, "booted"),
        ("recieve", lambda self, frame, rssi_dbm: None, "receive"),
        ("sendDone", lambda self, frame, status, acked: None, "send_done"),
        ("startDone", lambda self, status: None, "radio_started"),
    ],
)
def test_a_misspelt_handler_is_an_error(name, method, meant):
    with pytest.raises(InputError, match=f"Mine.{name} is no event.*did you mean {meant}"):
        add(type("Mine", (MoteProgram,), {name: method})())


def test_helpers_may_have_any_name():
    class Helped(MoteProgram):
        def radio_started(self, status):
            self.mote.post(lambda: self.boot())

        def boot(self): ...
        def tick(self): ...
        def send(self, payload): ...
        def radio_stop(self): ...
        def radio_start(self, delay_ms): ...

    assert add(Helped()).alive


def test_kernels_answer_to_their_former_names(tmp_path):
    (tmp_path / "costs.toml").write_text("[link]\ncells = 2\ncomparisons = 3\n[verdict]\nlinks = 5")
    costs = load_kernel_costs(tmp_path / "costs.toml")
    sizes = {"cells": 1, "comparisons": 1}
    assert costs.cycles("pair", sizes) == costs.cycles("link", sizes) == 5
    assert costs.cycles("verdict", {"pairs": 2}) == costs.cycles("verdict", {"links": 2}) == 10
    assert costs.kernels["link"]["cells"] == 2
