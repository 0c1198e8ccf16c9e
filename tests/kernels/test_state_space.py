"""Repair's closed forms against the step-by-step Kalman filter on the same state-space model."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from pydependshm import kalman_filter
from pydependshm.monitor.repair.covariances import Moments
from pydependshm.monitor.repair.design import FilterDesign, short_lag
from pydependshm.monitor.repair.gaps import bridge

CHANNELS, KEPT = 3, 25  # the state holds the last KEPT samples, so filtering smooths with that lag
rng = np.random.default_rng(0)
F = np.eye(CHANNELS * KEPT, k=-CHANNELS)
F[:CHANNELS, : 2 * CHANNELS] = 0.3 * rng.normal(size=(CHANNELS, 2 * CHANNELS))
Q = np.zeros_like(F)
Q[:CHANNELS, :CHANNELS] = np.cov(rng.normal(size=(CHANNELS, 6)))
H = np.eye(CHANNELS, len(F))
SIGNALS = rng.normal(size=(CHANNELS, 200))


@pytest.fixture(scope="module")
def design():
    stationary = solve_discrete_lyapunov(F, Q)[:CHANNELS].reshape(CHANNELS, KEPT, CHANNELS)
    return FilterDesign([Moments(stationary.transpose(1, 0, 2), 1e5)] * 2, fs=100.0)


def by_kalman(signals, missing, lag=KEPT - 1):
    """Channel 0 as estimated `lag` samples later."""
    measured = np.where(missing, np.nan, signals).T
    padded = np.vstack([measured, np.full((lag, CHANNELS), np.nan)])
    return kalman_filter(F, H, Q, 0, padded).states[lag:, lag * CHANNELS]


def test_the_fit_finds_the_model(design):
    whitener = design.model.whitener
    assert design.model.order == 2
    np.testing.assert_allclose(-np.linalg.solve(whitener[0], whitener[1]), F[:3, :3], atol=2e-3)


def test_the_fixed_point_smoother_is_the_settled_kalman_smoother(design):
    expected = by_kalman(SIGNALS, np.arange(CHANNELS)[:, None] == 0)
    np.testing.assert_allclose(
        design.smoother.apply(SIGNALS[1:])[40:-40], expected[40:-40], atol=0.01
    )


def test_a_motes_filter_is_the_kalman_smoother_over_its_window(design):
    taps = 12
    weights, _ = design.short_filter(taps)
    window = SIGNALS[:, :taps]
    expected = by_kalman(window, np.arange(CHANNELS)[:, None] == 0)[taps - 1 - short_lag(taps)]
    assert (weights * window[1:]).sum() == pytest.approx(expected, abs=0.01)


def test_bridging_gaps_is_the_time_varying_kalman_smoother(design):
    missing = np.random.default_rng(1).random(SIGNALS.shape) < 0.3
    missing[:, 100:110] = True
    wanted = np.flatnonzero(missing[0, 20:-20]) + 20
    found = bridge(design.gap_precision, SIGNALS * ~missing, missing, wanted)
    np.testing.assert_allclose(found, by_kalman(SIGNALS, missing)[wanted], atol=0.01)


def test_a_forecast_is_the_kalman_prediction(design):
    padded = np.vstack([SIGNALS.T, np.full((9, CHANNELS), np.nan)])
    expected = kalman_filter(F, H, Q, 0, padded).states[-9:, :CHANNELS]
    np.testing.assert_allclose(design.model.forecast(SIGNALS, 9).T, expected, atol=0.01)
