from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pydependshm
from pydependshm.structures import ShearFrame, SpaceFrame, apply_fault, asce_frame, simulate

FS, WINDOW_S = 100, 30


@pytest.fixture(scope="session")
def frame_check():
    """Five floors: s2 reads low from round 2, and floor 4 is damaged in round 3."""
    frame = ShearFrame(5)
    baseline = pydependshm.learn(simulate(frame, 300, FS), layout=frame.layout, window=WINDOW_S)
    structures = frame, frame, frame.damaged("s4", 0.3)
    rounds = [simulate(each, WINDOW_S, FS, seed=n) for n, each in enumerate(structures, 1)]
    for later in rounds[1:]:
        later.data[:, 1] = apply_fault(later.data[:, 1], "gain", np.random.default_rng(0), 0.5)
    return pydependshm.check(baseline, rounds)


@pytest.fixture(scope="session")
def asce_check():
    """The benchmark frame with its model. The braces of one face are weakened in round 2."""
    frame = SpaceFrame(asce_frame())
    healthy = simulate(frame, 400, 250, "ambient")
    baseline = pydependshm.learn(healthy, layout=frame.layout, window=40, model=frame.model)
    structures = frame, frame.damaged("storey2/east", 0.6)
    rounds = [simulate(each, 40, 250, "ambient", seed=n) for n, each in enumerate(structures, 2)]
    return pydependshm.check(baseline, rounds)


@pytest.fixture(scope="session")
def tables(tmp_path_factory):
    """Two weeks of healthy frequencies, and two days more. On the last, mode 2 is 8 % lower."""
    folder, rng = tmp_path_factory.mktemp("tables"), np.random.default_rng(0)
    times = pd.date_range("2024-03-01", periods=192, freq="2h", name="time")
    hertz = np.array([3.9, 5.1, 9.9]) * (1 + 0.002 * rng.normal(size=(192, 3)))
    hertz[180:, 1] *= 0.92
    hertz[170], hertz[171, 0] = np.nan, np.nan
    table = pd.DataFrame(hertz, times, ["f1", "f2", "f3"])
    table[:168].to_csv(folder / "healthy.csv")
    table[168:].to_csv(folder / "later.csv")
    return folder / "healthy.csv", folder / "later.csv"


@pytest.fixture(scope="session")
def table_check(tables):
    return pydependshm.check(pydependshm.learn(tables[0], format="frequencies"), tables[1])


@pytest.fixture(scope="session")
def awkward_check():
    """One round and no layout, with names that HTML or matplotlib could take for markup."""
    names = (
        "<script>alert(1)</script>",
        r"$\frac{1$ \$",
        "北側の加速度計",
        '_x & "y" </svg><img src=x>',
        "North pier, bearing plate, vertical accelerometer 05\x1b",
    )
    healthy, later = (
        replace(simulate(ShearFrame(5), seconds, FS, seed=seed), names=names, units=("$g$",) * 5)
        for seed, seconds in enumerate((300, WINDOW_S))
    )
    later.data[:, 0] = np.nan
    later.data[:, 1] *= 0.4
    return pydependshm.check(pydependshm.learn(healthy, window=WINDOW_S), later)


@pytest.fixture(scope="session")
def small_scenario():
    return {
        "structure": {"kind": "frame", "sensors": 6},
        "schedule": {"rounds": 4, "period_s": 120, "window_s": 28.16},
        "faults": [{"sensor": "s2", "kind": "polarity", "from_round": 2}],
        "damage": [{"place": "s4", "loss": 0.3, "from_round": 3}],
        "deaths": [{"mote": "s6", "round": 4}],
    }


@pytest.fixture(scope="session")
def emulated(small_scenario):
    """The result, and every packet that the base station passed to its PC."""
    from pydependshm.scenarios.emulation import Emulation
    from pydependshm.scenarios.loading import load_scenario

    emulation, packets = Emulation(load_scenario(small_scenario, {})), []
    emulation.base.serial.listeners.append(packets.append)
    return emulation.run(), packets


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    from pydependshm.study.running import run_study

    folder = tmp_path_factory.mktemp("study")
    (folder / "loss.toml").write_text(
        'format = 1\nscenario = "frame10"\nschemes = ["dependshm"]\nseeds = 1\n'
        "set.schedule.rounds = 1\nset.faults = [{ share = 0.2 }]\nset.damage = []\n"
        "grid.radio.extra_loss = [0, 0.2]\n"
    )
    return run_study(folder / "loss.toml", out=folder / "out", jobs=1)
