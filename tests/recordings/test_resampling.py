import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pydependshm import InputError
from pydependshm.monitor.inputs import fit_layout, line_up
from pydependshm.recordings.clock.resampling import resample, resample_stream
from pydependshm.recordings.read import open_stream

RATES = [(200, 100), (100, 200), (100.4, 100), (100, 128), (250, 40), (25600, 100), (1000, 30.3)]


def tones(times, top):
    return np.column_stack([np.sin(2 * np.pi * f * times + 1) for f in (0.03 * top, 0.45 * top)])


@pytest.mark.parametrize(("from_fs", "to_fs"), RATES)
def test_the_band_is_kept_without_delay_and_the_rest_does_not_fold_into_it(from_fs, to_fs):
    times, top = np.arange(int(12 * from_fs) + 1) / from_fs, min(from_fs, to_fs)
    data = tones(times, top)
    if from_fs > 1.2 * to_fs:
        data += np.sin(2 * np.pi * 0.56 * to_fs * times)[:, None]
    result = resample(data, from_fs, to_fs)
    assert len(result) == np.ceil(len(data) * to_fs / from_fs)
    assert not np.isnan(result).any()
    assert_allclose(result[80:-80], tones(np.arange(len(result)) / to_fs, top)[80:-80], atol=1e-3)
    stream = resample_stream(open_stream(data, fs=from_fs), to_fs)
    assert stream.samples == len(result)
    assert_array_equal(stream.load().data, result)


@pytest.mark.parametrize(("from_fs", "to_fs"), RATES)
def test_gravity_gives_no_transient_and_gaps_keep_their_size(from_fs, to_fs):
    times = np.arange(int(10 * from_fs)) / from_fs
    data = 9.81 + 1e-3 * np.random.default_rng(1).normal(size=len(times))
    data[(times >= 4) & (times < 5)] = np.nan
    result = resample(data, from_fs, to_fs)
    assert np.flatnonzero(np.isnan(result))[[0, -1]] == pytest.approx([4 * to_fs, 5 * to_fs], abs=2)
    assert np.nanmax(np.abs(result - 9.81)) < 6e-3 * min(to_fs / from_fs, 1) ** 0.5
    assert set(resample(np.full(len(times), 9.81), from_fs, to_fs)) == {9.81}


@pytest.mark.parametrize("fs", [200, 50, 77.7, 1000])
def test_each_block_comes_with_the_untouched_samples_of_its_span(fs):
    data = np.random.default_rng(2).normal(size=(int(25.3 * fs), 2))
    stream = open_stream(pd.DataFrame(data, columns=["b (g)", "a (mg)"]), fs=fs)
    matched = line_up(stream, 100, ["a", "b"], ["g", "g"], "the baseline")
    raws, blocks = zip(*matched.paired_blocks(1000), strict=True)
    assert [len(raw) for raw in raws[:2]] == [10 * fs] * 2
    assert_array_equal(np.vstack(raws), data)
    assert_array_equal(np.vstack(blocks), matched.load().data)
    assert_allclose(np.vstack(blocks), resample(data[:, ::-1] * [1e-3, 1], fs, 100), atol=1e-12)
    assert_array_equal(matched.restore(data, matched.own_samples(data)), data)
    assert f"resampled from {fs} Hz to the 100 Hz of the baseline" in matched.notes[-1]


def test_a_frame_is_a_layout_and_ground_stays_ground():
    frame = pd.DataFrame({"x": [0, 1.5], "y": 0, "z": 0, "role": ["ground", None]}, ["a", "b"])
    for given in (frame, frame.rename_axis("sensor").reset_index()):
        points = fit_layout(given, ["B", "a"], []).points
        assert [(p.name, p.position[0], p.role) for p in points] == [
            ("B", 1.5, "sensor"),
            ("a", 0, "ground"),
        ]
    with pytest.raises(InputError, match="layout= takes"):
        fit_layout(3, ["a"], [])
