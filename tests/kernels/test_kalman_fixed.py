"""The mote's integer Kalman filter against the floating-point one."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.signal import lfilter

from pydependshm import kalman_filter
from pydependshm.core.binding import ffi
from pydependshm.core.digest import NO_SAMPLE
from pydependshm.core.kalman_fixed import (
    LEAST_NOISE,
    MAX_MODES,
    ONE,
    SENSORS,
    FixedKalman,
    native_model,
)


class Case:
    """A random structure, with the matrices that its model's words stand for."""

    def __init__(self, seed, modes, sensors, noise, common, damping):
        self.rng = rng = np.random.default_rng(seed)
        poles = np.exp(rng.uniform(0.03, 2.8, modes) * (1j - damping))
        loads = np.sqrt(common) * np.exp(2j * np.pi * rng.random(modes))
        shapes = rng.normal(size=(sensors, modes))
        self.model = native_model(poles, loads, shapes, noise * np.linalg.norm(shapes, axis=1))
        words = list(self.model.mode)[:modes]
        self.poles = np.array([complex(*mode.pole) for mode in words]) / ONE
        self.loads = np.array([complex(*mode.load) for mode in words]) / ONE
        self.shapes = np.array([list(mode.shape)[:sensors] for mode in words]).T / ONE
        self.noise = np.maximum(np.array(list(self.model.noise)[:sensors]) / ONE, LEAST_NOISE)
        self.own = 1 - abs(self.poles) ** 2 - abs(self.loads) ** 2 / 2
        self.sensors = range(sensors)

    def readings(self, count, peak=20_000):
        """Sensors x samples, in codes."""
        normal, force = self.rng.standard_normal, self.rng.standard_normal(count)
        states = [
            lfilter([1], [1, -pole], load * force + np.sqrt(own) * normal(2 * count).view(complex))
            for pole, load, own in zip(self.poles, self.loads, self.own, strict=True)
        ]
        y = self.shapes @ np.real(states) + self.noise[:, None] * normal((len(self.noise), count))
        return np.rint(y * peak / abs(y).max()).astype(np.int16)

    def in_floating_point(self, codes, **options):
        """Sensors x samples of estimates, and the last covariance."""
        F = np.zeros((2 * len(self.poles),) * 2)
        for at, pole in zip(range(0, len(F), 2), self.poles, strict=True):
            F[at : at + 2, at : at + 2] = [[pole.real, -pole.imag], [pole.imag, pole.real]]
        H, load = np.kron(self.shapes, [1, 0]), self.loads.view(float)
        Q = np.outer(load, load) + np.diag(np.repeat(self.own, 2))
        y = np.where(codes == NO_SAMPLE, np.nan, codes).T
        result = kalman_filter(F, H, Q, self.noise**2, y, **(options or {"P0": 1}))
        self.largest_prediction = abs(H @ F @ result.states.T).max()
        return H @ result.states.T, result.covariance

    def in_integers(self, codes, may_freeze):
        running = FixedKalman(self.model, may_freeze=may_freeze)
        return running.run(dict(enumerate(codes)), self.sensors, codes.shape[1]), running


def cases(noises=(0.02, 0.1, 1), dampings=(0.005, 0.02, 0.1)):
    return st.builds(
        Case,
        st.integers(0, 2**32),
        st.integers(1, MAX_MODES),
        st.integers(1, SENSORS),
        st.sampled_from(noises),
        st.sampled_from([0, 0.95]),
        st.sampled_from(dampings),
    )


def snr_db(found, expected):
    return 10 * np.log10(np.sum(expected**2) / np.sum((found - expected) ** 2))


def assert_positive(covariance):
    np.testing.assert_array_equal(covariance, covariance.T)
    assert np.linalg.eigvalsh(covariance)[0] > 0


@given(cases(), st.sampled_from([(32767, 60), (200, 35)]))
def test_estimates_and_covariance_follow_floating_point(case, level):
    peak, least_db = level  # at 200 codes, rounding the estimates alone leaves about 45 dB
    codes = case.readings(400, peak)
    expected, covariance = case.in_floating_point(codes)
    found, running = case.in_integers(codes, may_freeze=False)
    assert snr_db(found, expected.clip(-32767, 32767)) > least_db
    np.testing.assert_allclose(running.covariance, covariance, atol=2e-4)
    assert running.propagations == 400


@given(cases(), st.integers(0, 2**SENSORS - 1), st.sampled_from([0, 0.1, 0.9]))
def test_any_subset_may_be_missing_throughout_or_at_any_sample(case, absent, gaps):
    codes = case.readings(300)
    codes[case.rng.random(codes.shape) < gaps] = NO_SAMPLE
    present = {sensor: codes[sensor].copy() for sensor in case.sensors if not absent >> sensor & 1}
    codes[[sensor not in present for sensor in case.sensors]] = NO_SAMPLE
    expected, covariance = case.in_floating_point(codes)
    running = FixedKalman(case.model, may_freeze=False)
    found = running.run(present, case.sensors, 300)
    assert (
        np.sqrt(np.mean((found - expected.clip(-32767, 32767)) ** 2)) < 0.5 + 2e-3 * expected.std()
    )
    np.testing.assert_allclose(running.covariance, covariance, atol=5e-4)
    assert_positive(running.covariance)


@given(cases(noises=(0.02, 0.1)))
def test_a_frozen_gain_rebuilds_a_sensor_nearly_as_well(case):
    codes = case.readings(3000)
    true, codes[0] = codes[0].astype(float), NO_SAMPLE
    best = 1 - np.var(case.in_floating_point(codes)[0][0] - true) / np.var(true)
    found, running = case.in_integers(codes, may_freeze=True)
    assert 1 - np.var(found[0] - true) / np.var(true) > best - 0.02
    assert running.propagations < 500 or len(case.sensors) == 1


def test_the_covariance_predicts_the_quality_and_a_gap_thaws_it():
    case = Case(0, 6, 5, 0.1, 0, 0.02)
    codes = case.readings(20_000)
    true, codes[0] = codes[0].astype(float), NO_SAMPLE
    found, running = case.in_integers(codes, may_freeze=True)
    r2 = 1 - np.var(found[0] - true) / np.var(true)
    assert running.expected_r2(0) == pytest.approx(r2, abs=0.03)
    settled, before = running.propagations, running.expected_r2(0)
    running.run({1: codes[1, :500]}, [], 500)
    assert running.propagations > settled and running.expected_r2(0) < before - 0.05


@given(cases(), st.integers(0, 200))
def test_it_does_not_matter_how_the_samples_are_split(case, cut):
    codes, running = case.readings(200), FixedKalman(case.model)
    parts = [
        running.run(dict(enumerate(part)), case.sensors, part.shape[1])
        for part in np.split(codes, [cut], axis=1)
    ]
    np.testing.assert_array_equal(np.hstack(parts), case.in_integers(codes, True)[0])


def square_waves(case, resonates):
    """No structure moves like this: at the first mode's frequency or at random, in any phase."""
    angle = np.angle(case.poles[0]) * np.arange(600) + case.rng.uniform(0, 7, (len(case.noise), 1))
    signs = np.sign(np.sin(angle) if resonates else case.rng.normal(size=angle.shape))
    return (32767 * signs).astype(np.int16)


@given(cases(noises=(0.2, 1), dampings=(0, 0.005, 0.5)), st.booleans())
def test_full_scale_square_waves_give_the_floating_point_answer(case, resonates):
    codes = square_waves(case, resonates)
    expected, _ = case.in_floating_point(codes)
    assume(case.largest_prediction < 2**16)  # beyond twice full scale, innovations may saturate
    found, _ = case.in_integers(codes, may_freeze=False)
    assert snr_db(found, expected.clip(-32767, 32767)) > 50


@given(cases(noises=(0, 0.01), dampings=(0, 0.005, 0.5)), st.booleans(), st.booleans())
def test_on_noiseless_sensors_they_saturate_but_overflow_nothing(case, resonates, may_freeze):
    """Under `make sanitize`, a signed overflow also stops the test."""
    running = FixedKalman(case.model, may_freeze=may_freeze)
    for part in np.split(square_waves(case, resonates), 20, axis=1):
        running.run(dict(enumerate(part)), [], part.shape[1])
        assert max(map(abs, running._filter.state)) <= 2**29 + SENSORS * 2**27
        assert_positive(running.covariance)
        assert running.covariance.diagonal().max() < 2.1


def test_after_a_million_steps_it_still_agrees():
    case = Case(1, 3, 2, 0.05, 0.95, 0.01)
    codes = case.readings(10**6)
    found, running = case.in_integers(codes, may_freeze=False)
    expected, covariance = case.in_floating_point(codes[:, -50_000:], steady_state=True)
    assert running.propagations == 10**6
    assert snr_db(found[:, -10_000:], expected[:, -10_000:]) > 70
    np.testing.assert_allclose(running.covariance, covariance, atol=1e-4)
    assert_positive(running.covariance)


@pytest.mark.parametrize(
    "fields",
    [
        {"modes": MAX_MODES + 1},
        {"modes": 1, "mode": [{"pole": [-32768, -32768]}]},
        {"modes": 1, "mode": [{"pole": [32000, 0], "load": [20_000, 0]}]},
        {"modes": 2, "mode": [{"shape": [20_000]}, {"shape": [-20_000]}]},
    ],
)
def test_a_model_that_could_overflow_is_refused(fields):
    with pytest.raises(ValueError, match="cannot use this model"):
        FixedKalman(ffi.new("dsh_kalman_modes *", fields))
