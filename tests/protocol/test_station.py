"""The PC's side, fed with recorded serial packets and no emulator."""

import subprocess
import sys
from dataclasses import replace

import pytest

from pydependshm.core.packet import read_records
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.schemes.dependshm.station import Station


@pytest.fixture(scope="module")
def recorded(network):
    emulation = network(faults=[{"sensor": "s4", "kind": "stuck", "from_round": 2}])
    packets = []
    emulation.base.serial.listeners.append(lambda p: packets.append((p.source, p.payload)))
    return emulation.run(), [packet for packet in packets if read_records(*packet)]


def feed(station, packets):
    return [finished for packet in packets for finished in station.receive(*packet)]


def belongs(packet, origin, round_number):
    return any((r.origin, r.round) == (origin, round_number) for r in read_records(*packet))


def test_a_saved_baseline_and_the_packets_give_the_same_rounds(recorded, verdicts, tmp_path):
    result, packets = recorded
    result.baseline.save(tmp_path / "baseline.npz")
    station = Station(Baseline.load(tmp_path / "baseline.npz"), period_s=120)
    finished = feed(station, packets)
    assert [(number, r.start_s) for number, r in finished] == [(0, 0), (1, 120), (2, 240)]
    assert [verdicts(r) for _, r in finished] == list(map(verdicts, result.rounds))
    assert feed(station, packets) == station.flush() == []
    assert station.rejected == 0


def test_it_can_join_midway(recorded):
    result, packets = recorded
    later = [packet for packet in packets if read_records(*packet)[0].round == 2]
    assert [number for number, _ in feed(Station(result.baseline), later)] == [2]


def test_a_late_result_completes_its_round(recorded, verdicts):
    result, packets = recorded
    station = Station(result.baseline)
    finished = feed(station, [packet for packet in packets if not belongs(packet, 7, 0)])
    assert [number for number, _ in finished] == [0, 1, 2]
    first = finished[0][1]
    assert first.sensors[6].status == "missing"
    assert "the network is split: nothing came from s7" in first.structure.evidence
    ((number, again),) = feed(station, [packet for packet in packets if belongs(packet, 7, 0)])
    assert (number, verdicts(again)) == (0, verdicts(result.rounds[0]))


def test_an_open_round_waits_for_a_flush(recorded):
    result, packets = recorded
    station = Station(result.baseline)
    assert len(feed(station, [packet for packet in packets if not belongs(packet, 7, 2)])) == 2
    assert [number for number, _ in station.flush()] == [2]


def test_results_under_another_baseline_are_never_read(recorded, network):
    station = Station(network(baseline__seed=1).baseline)
    assert feed(station, recorded[1]) == station.flush() == []
    assert station.rejected == 3 * 8


def test_junk_is_counted(recorded):
    station = Station(recorded[0].baseline)
    assert feed(station, [(1, b""), (70_000, recorded[1][0][1]), (1, bytes(300))]) == []
    assert station.rejected == 3


def test_it_needs_no_emulator():
    code = "import sys, pydependshm.schemes.dependshm.station\n"
    code += "sys.exit('pydependshm.emulator' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_tag_covers_neighbours_references_and_the_layout(recorded):
    baseline = recorded[0].baseline
    pairs, (ground, first, *rest) = baseline.pair_references.copy(), baseline.layout.points
    pairs["alignment"][2, 1] += 1
    moved = (ground, replace(first, position=(0.0, 0.0, 0.4)), *rest)
    for change in (
        {"neighbours": tuple(near[::-1] for near in baseline.neighbours)},
        {"pair_references": pairs},
        {"layout": replace(baseline.layout, points=moved)},
        {"layout": None},
    ):
        station = Station(replace(baseline, **change))
        assert feed(station, recorded[1]) == [] and station.rejected == 3 * 8
    unused = {"warnings": ("only words",), "layout": replace(baseline.layout, source="moved.csv")}
    assert Station(replace(baseline, **unused)).tags == Station(baseline).tags
