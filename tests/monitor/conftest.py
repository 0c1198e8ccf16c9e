import pytest

import pydependshm
from pydependshm.structures import ShearFrame, simulate


@pytest.fixture(scope="session")
def frame():
    return ShearFrame(8, unevenness=0.2, seed=21)


@pytest.fixture(scope="session")
def healthy(frame):
    return simulate(frame, 400, seed=100)


@pytest.fixture(scope="session")
def baseline(frame, healthy):
    return pydependshm.learn(healthy, layout=frame.layout, window=40)


@pytest.fixture
def later(frame):
    """One fresh healthy round, free to alter."""
    return simulate(frame, 40, seed=101).data.copy()
