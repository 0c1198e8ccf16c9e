from dataclasses import replace

import numpy as np
import pytest

import pydependshm
from pydependshm.structures import ShearFrame, apply_fault, simulate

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
