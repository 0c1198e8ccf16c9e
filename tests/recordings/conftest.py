import numpy as np
import pytest


@pytest.fixture
def signals():
    """300 samples of 3 channels, with few enough digits to survive any spelling."""
    return np.random.default_rng(7).normal(size=(300, 3)).round(5)


@pytest.fixture
def save(tmp_path):
    def write(content, name="recording.csv", encoding="utf-8"):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def lines():
    """Rows of text from stamps (or None) and values."""

    def build(stamps, values, delimiter=",", form="{:.5f}"):
        cells = [[form.format(value) for value in row] for row in values]
        if stamps is not None:
            cells = [[str(stamp), *row] for stamp, row in zip(stamps, cells, strict=True)]
        return [delimiter.join(row) for row in cells]

    return build


@pytest.fixture
def clean(signals, lines):
    """The lines of a plain file at 100 Hz."""
    return ["time_s,a,b,c", *lines([f"{row / 100:.2f}" for row in range(300)], signals)]
