"""Files written by a release, from simulated data. Never write them again: add a migration."""

from pathlib import Path

import pytest

import pydependshm

HERE = Path(__file__).parent


def test_a_version_1_baseline_still_judges_and_extends():
    baseline = pydependshm.Baseline.load(HERE / "frame-v1.baseline")
    assert (baseline.fs, baseline.window_s, len(baseline.modes)) == (50, 40, 5)

    # The recording has s2's gain halved, and then the third storey 30 % softer.
    faulty, damaged = pydependshm.check(baseline, HERE / "frame.npy").rounds
    assert [sensor.fault for sensor in faulty.sensors] == [None, "gain", None, None, None]
    assert faulty.sensors[1].repair_quality == pytest.approx(0.99, abs=0.01)
    assert faulty.structure.status == "unchanged"
    assert [site.sensor for site in damaged.structure.damage] == ["s3"]

    extended = pydependshm.extend(baseline, HERE / "frame.npy")
    assert extended.healthy.samples == baseline.healthy.samples + 2000
