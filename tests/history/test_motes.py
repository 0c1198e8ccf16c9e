"""Emulated seasons, and a base station's rounds in a history."""

import shutil
from pathlib import Path

import numpy as np

import pydependshm
from pydependshm.structures import Seasons, ShearFrame

STORED = Path(__file__).parents[1] / "stored"


def test_a_log_enters_a_history_once(dependshm, history, tmp_path):
    log = shutil.copy(STORED / "listen-v1.log", tmp_path)
    for _ in range(2):
        heard = dependshm("listen", STORED / "motes-v1.baseline", log, "--history", history)
        assert (heard.code, pydependshm.status(history).rounds) == (0, 4)
    assert pydependshm.status(history).last[:16] in Path(log).read_text()


def test_a_scenario_moves_the_modes_with_its_seasons():
    settings = {
        "structure.sensors": 4,
        "baseline.rounds": 8,
        "seasons": {"start_day": 90, "days_a_round": 110, "frost": 0, "per_degree": 0.004},
    }
    result = pydependshm.emulate(
        "frame10", rounds=2, settings=settings | {"faults": [], "damage": []}
    )
    seasons = Seasons(frost=0, per_degree=0.004)
    spring, summer = (seasons.on(ShearFrame(4), 365 + day).modes()[0] for day in (90, 200))
    first, second = np.array([[mode.frequency_hz for mode in r.modes] for r in result.rounds])
    assert (summer / spring < 0.985).all()
    np.testing.assert_allclose(second / first, summer / spring, atol=0.01)
