import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from pydependshm import InputError, kalman_filter

pytestmark = pytest.mark.usefixtures("either_path")


def textbook(F, H, Q, R, y, x, P):
    states = []
    for row in y:
        x, P = F @ x, F @ P @ F.T + Q
        seen = ~np.isnan(row)
        h, r = H[seen], R[np.ix_(seen, seen)]
        gain = P @ h.T @ np.linalg.inv(h @ P @ h.T + r)
        keep = np.eye(len(x)) - gain @ h
        x, P = x + gain @ (row[seen] - h @ x), keep @ P @ keep.T + gain @ r @ gain.T
        states.append(x)
    return np.array(states), P


@st.composite
def problems(draw, missing=(0, 0.3, 0.9), radii=(0.5, 0.98, 1.0, 1.03)):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    size = draw(st.sampled_from([1, 2, 5, 8, 12, 15, 20, 23, 26, 41]))
    measurements = draw(st.integers(1, 10))
    F = rng.normal(size=(size, size))
    F *= draw(st.sampled_from(radii)) / np.abs(np.linalg.eigvals(F)).max()
    Q, R = (np.atleast_2d(np.cov(rng.normal(size=(n, 2 * n + 2)))) for n in (size, measurements))
    if draw(st.booleans()):
        R = np.diag(R.diagonal())
    y = rng.normal(size=(40, measurements))
    y[rng.random(y.shape) < draw(st.sampled_from(missing))] = np.nan
    return F, rng.normal(size=(measurements, size)), Q, R, y


@given(problems())
def test_matches_the_textbook_filter_with_any_subset_missing(problem):
    size = len(problem[0])
    x0, P0 = np.arange(size, dtype=float), 3 * np.eye(size)
    states, covariance = textbook(*problem, x0, P0)
    result = kalman_filter(*problem, x0, P0)
    np.testing.assert_allclose(result.states, states, rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(result.covariance, covariance, rtol=1e-7, atol=1e-7)


@given(problems(radii=(0.5, 0.98)))
def test_a_stable_model_starts_from_its_stationary_covariance(problem):
    F, _, Q, _, _ = problem
    states, _ = textbook(*problem, np.zeros(len(F)), solve_discrete_lyapunov(F, Q))
    np.testing.assert_allclose(kalman_filter(*problem).states, states, atol=1e-7)


@given(problems(), st.floats(-6, 6))
def test_does_not_depend_on_scale(problem, decades):
    F, H, Q, R, y = problem
    scale = 10**decades
    expected = kalman_filter(F, H, Q, R, y).states
    scaled = kalman_filter(F, H, Q * scale**2, R * scale**2, y * scale).states
    np.testing.assert_allclose(scaled / scale, expected, atol=1e-5 * np.abs(expected).max())


@given(problems())
def test_going_on_from_a_result_equals_one_run(problem):
    *model, y = problem
    first = kalman_filter(*model, y[:25], P0=1)
    second = kalman_filter(*model, y[25:], first.states[-1], first.covariance)
    whole = kalman_filter(*model, y, P0=1)
    np.testing.assert_allclose(second.states, whole.states[25:], atol=1e-8)


@given(problems(missing=(0,), radii=(0.5, 0.98)))
def test_the_steady_state_filter_is_the_settled_filter(problem):
    steady = kalman_filter(*problem, steady_state=True)
    settled = kalman_filter(*problem, P0=steady.covariance)
    np.testing.assert_allclose(steady.states, settled.states, atol=1e-7)
    np.testing.assert_allclose(steady.covariance, settled.covariance, atol=1e-7)


def test_the_covariance_is_symmetric_and_positive_after_a_million_steps():
    F = np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])
    H, Q, R = np.array([[1.0, 0, 0], [1, 1e-3, 0]]), np.diag([0, 0, 1e-8]), np.diag([1e-8, 1e-6])
    y = np.random.default_rng(0).normal(size=(1_000_000, 2))
    y[:-1000:7, 0] = y[:-1000:3, 1] = np.nan
    covariance = kalman_filter(F, H, Q, R, y, P0=1e8).covariance
    assert (covariance == covariance.T).all()
    assert np.linalg.eigvalsh(covariance).min() > 0
    predicted = solve_discrete_are(F.T, H.T, Q * 1e8, R * 1e8) / 1e8
    np.testing.assert_allclose(F @ covariance @ F.T + Q, predicted, rtol=1e-6)


def test_a_precise_measurement_of_a_vague_state_keeps_its_variance():
    """P - K H P would give 0 here, and ignore every later measurement."""
    result = kalman_filter(1, 1, 0, 1e-10, [1.0, 2.0, 6.0], P0=1e10)
    np.testing.assert_allclose(result.states[:, 0], [1, 1.5, 3])
    assert result.covariance[0, 0] == pytest.approx(1e-10 / 3)


def test_a_constant_is_estimated_by_the_running_mean():
    y = np.random.default_rng(1).normal(50, size=200)
    means = y.cumsum() / np.arange(1, 201)
    np.testing.assert_allclose(kalman_filter(1, 1, 0, 1, y).states[:, 0], means, rtol=1e-5)


@pytest.mark.parametrize("R", [np.zeros((2, 2)), np.ones((2, 2))])
def test_a_repeated_measurement_with_the_same_noise_adds_nothing(R):
    y = np.random.default_rng(2).normal(size=(30, 1))
    twice = kalman_filter(0.9, [[1], [1]], 1, R, np.hstack([y, y]))
    np.testing.assert_allclose(twice.states, kalman_filter(0.9, 1, 1, R[0, 0], y).states)


def test_no_steps_give_no_states():
    assert kalman_filter(np.eye(2), [1, 0], 1, 1, np.empty((0, 1))).states.shape == (0, 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"F": np.ones((2, 3))}, "F must be square"),
        ({"F": [[np.nan, 0], [0, 1]]}, "F holds a NaN"),
        ({"H": np.ones((2, 3))}, "H must be"),
        ({"Q": np.eye(3)}, "Q must be 2 x 2"),
        ({"Q": [[1, 0.5], [0, 1]]}, "not symmetric"),
        ({"R": [[1, 2], [2, 1]]}, "negative eigenvalue"),
        ({"R": -1e-12}, "negative eigenvalue"),
        ({"y": np.ones((5, 3))}, "y must be steps x 2"),
        ({"y": [[1, np.inf]]}, "infinite"),
        ({"x0": [1, 2, 3]}, "x0 must have 2"),
        ({"F": 9 * np.eye(2), "H": [[1, 0], [1, 0]], "y": np.ones((999, 2))}, "overflowed"),
        ({"y": [[1, np.nan]] + [[1, 1]] * 9, "steady_state": True}, "every measurement"),
        ({"P0": 1, "steady_state": True}, "no P0"),
        ({"F": 2 * np.eye(2), "H": [[1, 0], [1, 0]], "steady_state": True}, "no steady state"),
    ],
)
def test_bad_input_is_named(change, cause):
    good = dict.fromkeys("FHQRy", np.eye(2))
    with pytest.raises(InputError, match=cause):
        kalman_filter(**good | change)
