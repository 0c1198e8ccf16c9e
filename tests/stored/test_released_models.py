"""One small frame in each form of a model. Never write them again: add a migration."""

from pathlib import Path

import numpy as np
import pytest

from pydependshm import Model

FOLDER = Path(__file__).parent / "model-v1"


@pytest.mark.parametrize("file", ["frame.toml", "frame.json", "listed.toml", "saved.npz"])
def test_a_version_1_model_keeps_its_matrices(file):
    model = Model.load(FOLDER / file)
    near, far = (model.sensors[name].toarray()[0] for name in ("near", "far"))
    flexibility = np.linalg.inv(model.stiffness().toarray())
    # The column bends both ways as a cantilever, and twists under a load at the floor's far end.
    assert near @ flexibility @ near == pytest.approx(3**3 / (3 * 2e11 * 1e-5))
    column = 3**3 / (3 * 2e11 * 3e-5) + 4**2 * 3 / (8e10 * 1e-6)
    assert far @ flexibility @ far == pytest.approx(1 / (2e5 + 1 / column))
    assert near @ model.mass @ near == pytest.approx(900 + 400 + 40 * 3 / 2)
    assert [*model.parts] == ["column", "prop"]
    if file != "listed.toml":
        assert [point.direction for point in model.layout.sensors] == ["+x", "-y"]
        assert model.members["column"].tolist() == [[[0, 0, 0], [0, 0, 3]]]
