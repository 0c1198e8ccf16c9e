import numpy as np
import pytest

from pydependshm import Recording
from pydependshm.structures import ShearFrame, delay_channels, simulate


def test_a_delay_is_that_of_the_closed_form():
    time = np.arange(1000)[:, None] / 100
    tone = Recording(np.sin(2 * np.pi * 7 * time) * [1, 1], 100, ("a", "b"), (None, None))
    late = delay_channels(tone, ["b"], 0.004).data
    np.testing.assert_allclose(late, np.sin(2 * np.pi * 7 * (time - [0, 0.004])), atol=1e-9)


def test_an_earthquake_rises_by_80_decibels():
    data = simulate(ShearFrame(3), 100, 50, noise=0, load="earthquake").data[:, -1]
    stretches = data.reshape(20, -1).std(axis=1)
    assert 70 < 20 * np.log10(stretches.max() / stretches[:2].mean()) < 90


def test_a_repair_restores_the_stiffness_matrix():
    frame = ShearFrame(4, unevenness=0.2)
    np.testing.assert_allclose(
        frame.damaged(2, 0.2).stiffened(2, 1.25).stiffness, frame.stiffness, atol=1e-3
    )


def test_softening_lowers_the_frequency_with_the_level():
    data = simulate(ShearFrame(1), 2000, 20, level=100, noise=0, softening=0.1).data[:, 0]
    power = abs(np.fft.rfft(data)) ** 4
    peak = np.average(np.fft.rfftfreq(len(data), 1 / 20), weights=power)
    assert peak == pytest.approx(2 * 0.9**2, rel=0.01)
