import pytest

from pydependshm.scenarios.emulation import Emulation
from pydependshm.scenarios.loading import load_scenario

# One baseline serves every test that uses this frame.
SMALL_FRAME = {
    "structure": {"sensors": 8, "storey_height_m": 0.3},
    "schedule": {"rounds": 3, "period_s": 120, "window_s": 26.88},
    "baseline": {"seed": 0, "rounds": 10, "neighbours": 4, "max_lines": 24},
    "motes": {"base_station": [8, 0, 0]},
}


@pytest.fixture(scope="session")
def network():
    """An eight-floor frame that is ready to run. Keywords are keys, with __ for the dot."""

    def build(scheme="dependshm", **settings):
        dotted = {key.replace("__", "."): value for key, value in settings.items()}
        return Emulation(load_scenario(SMALL_FRAME, dotted), scheme)

    return build


@pytest.fixture(scope="session")
def only_links():
    """Settings in which just these pairs hear each other, as in only_links("base-1 1-2")."""

    def settings(pairs, loss_db=70):
        links = [{"between": pair.split("-"), "loss_db": loss_db} for pair in pairs.split()]
        return {"radio__links": links, "radio__only_listed_links": True}

    return settings


@pytest.fixture(scope="session")
def verdicts():
    """All that a round concludes about each sensor and about the structure."""

    def of(result):
        sensors = [(s.name, s.status, s.fault, s.evidence) for s in result.sensors]
        return sensors, result.structure

    return of
