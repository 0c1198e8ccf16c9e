"""The stages of a round, and repair() at their end."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

import pydependshm
from pydependshm import InputError
from pydependshm.monitor import pipeline
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.sensors.resolve import resolve
from pydependshm.structures import simulate


def test_the_gravest_finding_wins_whatever_the_order():
    ranked = [
        Finding(0, kinds.SWAPPED, is_usable=True),
        Finding(0, kinds.STUCK),
        Finding(0, kinds.BIAS, is_usable=True, graded="act"),
        Finding(0, kinds.MISSING),
        Finding(0, kinds.GAIN, graded="advisory"),
        Finding(0, kinds.ASKEW),
        Finding(0, kinds.CONFIRMED, is_usable=True),
    ]
    for first, winner in enumerate(ranked):
        for findings in ranked[first:], ranked[first:][::-1]:
            diagnosis = resolve(findings, 2)
            assert diagnosis.winners[0] is winner
            assert diagnosis.trusted.tolist() == [winner.kind is kinds.CONFIRMED, True]
    assert diagnosis.winners[1].kind is kinds.UNCONFIRMED


def test_a_new_kind_of_fault_needs_only_its_row_and_its_detector(baseline, later, monkeypatch):
    hum = kinds.Kind("hum", "{size:.0%} is hum", "rebuild", "hums", "Check its earthing.")

    def detect_hum(baseline, features):
        power = abs(features.spectrum.bins) ** 2
        shares = power.max(axis=0) / power.sum(axis=0)
        return [Finding(n, hum, share, 2 * share) for n, share in enumerate(shares) if share > 0.5]

    monkeypatch.setattr(kinds, "KINDS", [hum, *kinds.KINDS])
    monkeypatch.setitem(pipeline.DETECTORS, "default", [*pipeline.DETECTORS["default"], detect_hum])
    true = later[:, 2].copy()
    later[:, 2] += 3 * true.std() * np.sin(2 * np.pi * 0.4 * np.arange(len(later)))
    result = pydependshm.check(baseline, later)
    sensor = result.rounds[0].sensors[2]
    assert (sensor.fault, sensor.severity, sensor.repair) == ("hum", "act", "rebuilt")
    assert sensor.evidence == f"{sensor.size:.0%} is hum"
    assert np.var(result.latest[:, 2] - true) < 0.05 * true.var()
    assert kinds.kind_named("hum").advice == "Check its earthing."


def test_repair_returns_what_the_repaired_file_holds(baseline, frame, tmp_path):
    true = simulate(frame, 100, seed=7)
    spoilt = replace(true, data=true.data * np.where(np.arange(8) == 3, 0.5, 1))
    repaired = pydependshm.repair(baseline, spoilt)
    pydependshm.check(baseline, spoilt, repaired=tmp_path)
    written = pydependshm.read(tmp_path / "simulation.csv")
    np.testing.assert_array_equal(repaired.data, written.data)
    np.testing.assert_array_equal(np.delete(repaired.data, 3, 1), np.delete(true.data, 3, 1))
    assert np.var(repaired.data[:, 3] - true.data[:, 3]) < 0.001 * true.data[:, 3].var()
    assert (repaired.names, repaired.fs, repaired.notes) == (true.names, 100, ("s4: gain, undone",))


def test_repair_keeps_the_rate_and_the_unit_and_adds_an_absent_sensor(baseline, frame):
    true = simulate(frame, 40, seed=8)
    in_g = resample_poly(true.data, 2, 1) / 9.80665
    given = pydependshm.Recording(in_g[:, 1:], 200, true.names[1:], ("g",) * 7)
    repaired = pydependshm.repair(baseline, given)
    assert (repaired.fs, repaired.names[-1], set(repaired.units)) == (200, "s1", {"g"})
    np.testing.assert_array_equal(repaired.data[:, :-1], given.data)
    assert np.var(repaired.data[:, -1] - in_g[:, 0]) < 0.1 * in_g[:, 0].var()


def test_repair_takes_one_recording(baseline, later):
    with pytest.raises(InputError, match="several recordings"):
        pydependshm.repair(baseline, [later, later])
