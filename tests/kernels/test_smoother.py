import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydependshm.core import cpu
from pydependshm.core.smoother import Smoother, SmootherFilter

pytestmark = pytest.mark.usefixtures("either_path")


def in_double(weights, lag, signals):
    full = sum(np.convolve(s, w[::-1]) for s, w in zip(signals, weights, strict=True))
    return full[lag : lag + len(signals[0])]


def decibels(exact, rounded):
    return 10 * np.log10(np.square(exact).sum() / np.square(rounded - exact).sum())


@st.composite
def designs(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    inputs, taps = draw(st.integers(1, 8)), draw(st.sampled_from([2, 6, 24, 130, 512]))
    lag = draw(st.integers(0, taps - 1))
    decay = np.exp(-np.abs(np.arange(taps) - (taps - 1 - lag)) / 20)
    return rng.normal(size=(inputs, taps)) * decay * rng.uniform(0.01, 1, (inputs, 1)), lag, rng


@given(designs(), st.floats(-6, 6))
def test_fixed_point_is_within_55_db_of_double_at_any_scale(design, decades):
    weights, lag, rng = design
    signals = rng.normal(size=(len(weights), 1500)) * 10**decades
    found = SmootherFilter.from_weights(weights, lag).apply(signals)
    assert decibels(in_double(weights, lag, signals), found) > 55


@given(designs(), st.sampled_from([1, -1]))
def test_the_worst_input_at_full_scale_does_not_overflow(design, sign):
    weights, lag, _ = design
    rounded = SmootherFilter.from_weights(weights / np.abs(weights).sum() * 0.99, lag)
    worst = (sign * 32767 * np.sign(weights)).astype(np.int16)
    exact = in_double(rounded.weights, lag, worst.astype(float))
    assert np.abs(exact).max() > 32000
    np.testing.assert_allclose(rounded.run(worst), exact, atol=4)
    loud = rounded.run(worst, scales=[8 * 256] * len(worst))
    np.testing.assert_allclose(loud, (exact * 256).clip(-32767, 32767), atol=200)


@given(designs(), st.lists(st.integers(0, 700), max_size=6))
def test_streaming_equals_one_portable_call(design, cuts):
    weights, lag, rng = design
    rounded = SmootherFilter.from_weights(weights / 9, lag)
    samples = rng.integers(-32768, 32768, (len(weights), rng.integers(1, 700))).astype(np.int16)
    offsets = rng.integers(-32768, 32768, len(weights)).tolist()
    smoother = Smoother(rounded, offsets)
    parts = [smoother.push(part) for part in np.split(samples, sorted(cuts), axis=1)]
    streamed = np.concatenate([*parts, smoother.finish()])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cpu, "use_vectors", False)
        np.testing.assert_array_equal(streamed, rounded.run(samples, offsets))
    assert len(streamed) == samples.shape[1]


def test_offsets_scales_and_gaps():
    halve = SmootherFilter.from_weights(np.array([[0.5, 0.0]]), lag=1)
    samples = np.array([[1100, -32768, 900, 1000]], np.int16)
    assert halve.run(samples, offsets=[1000], scales=[512]).tolist() == [200, 0, -200, 0]


@pytest.mark.parametrize(
    "words",
    [
        [],
        [0, 2, 0],
        [1, 2, 0, 0, 1],
        [1, 2, 2, 0, 1, 1],
        [1, 2, -1, 0, 1, 1],
        [1, 3, 0, 0, 1, 1, 1],
        [1, 2, 0, 0, -32768, -32768],
        [9, 2, 0] + [0] * 27,
    ],
)
def test_malformed_filters_are_refused(words):
    with pytest.raises(ValueError, match="malformed"):
        SmootherFilter(np.array(words, np.int16))


@given(st.integers(-32768, 32767), st.integers(-(2**31), 2**31 - 1))
def test_any_gain_is_run_or_refused(gain, scale):
    design = SmootherFilter(np.array([1, 2, 0, gain, 0, 16384], np.int16))
    octaves = (gain + scale) / 256
    if octaves >= 42:
        with pytest.raises(ValueError, match="out of range"):
            Smoother(design, scales=[scale])
    else:
        found = design.run(np.array([[2000]], np.int16), scales=[scale])[0]
        assert found == pytest.approx(min(1000 * 2**octaves, 32767), rel=2e-4, abs=1)
