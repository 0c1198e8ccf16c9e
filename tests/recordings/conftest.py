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
        path.parent.mkdir(parents=True, exist_ok=True)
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


@pytest.fixture
def motion():
    """A smooth signal for each of `channels`, known at any instant."""

    def at(times, channels=4):
        phases = np.outer(times, [2.1, 5.9, 11.3]) * 2 * np.pi
        shapes = np.sin(np.outer([1, 2, 3], np.arange(1, channels + 1)) * np.pi / (channels + 1))
        return np.sin(phases + np.array([0.3, 1, 2])) @ shapes

    return at


@pytest.fixture
def logged(motion, lines, save):
    """Writes a logger's CSV file, with dates from `start` or else seconds from 0."""

    def write(name, start=None, columns=range(4), heading=None, rows=200, fs=40, late_s=0):
        times, columns = np.arange(rows) / fs + late_s, list(columns)
        stamps = times.round(6)
        if start:
            stamps = np.datetime64(start, "us") + (times * 1e6).round().astype("timedelta64[us]")
        heading = heading or ",".join(f"a{column + 1}" for column in columns)
        return save([f"time,{heading}", *lines(stamps, motion(times)[:, columns])], name)

    return write
