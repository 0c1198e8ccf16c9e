import numpy as np
import pytest
from scipy import linalg, signal

from pydependshm.errors import InputError
from pydependshm.structures import Beam, ShearFrame, simulate
from pydependshm.structures.response import AMBIENT_DENSITY, base_response


def test_frame_frequencies_match_the_closed_form():
    roots = np.sin((2 * np.arange(1, 11) - 1) * np.pi / 42)
    assert ShearFrame(10).modes().frequencies_hz == pytest.approx(2 * roots / roots[0])


def test_beam_modes_are_sines_at_square_frequencies():
    frequencies, shapes = Beam(100).modes()
    assert frequencies[:6] == pytest.approx(np.arange(1, 7) ** 2, rel=1e-4)
    sine = np.sin(3 * np.pi * np.arange(1, 101) / 101)
    assert shapes[:, 2] / np.linalg.norm(shapes[:, 2]) == pytest.approx(sine / np.linalg.norm(sine))


@pytest.mark.parametrize("kind", [ShearFrame, Beam])
def test_matrices_hold_the_same_modes(kind):
    structure = kind(8, unevenness=0.3, seed=1).damaged(3, 0.4).scaled_frequencies(0.97)
    squares = linalg.eigh(structure.stiffness, structure.mass, eigvals_only=True)
    assert structure.modes().frequencies_hz == pytest.approx(np.sqrt(squares) / (2 * np.pi))


def test_frame_damage_softens_only_the_storey_under_the_floor():
    frame = ShearFrame(6)
    lost = (frame.stiffness - frame.damaged("s4", 0.25).stiffness) / frame.stiffness[-1, -1]
    expected = np.zeros((6, 6))
    expected[2:4, 2:4] = [[0.25, -0.25], [-0.25, 0.25]]
    assert lost == pytest.approx(expected, abs=1e-9)


def test_beam_damage_raises_the_curvature_at_its_sensor():
    beam = Beam(40)
    before, after = (np.diff(b.modes().shapes[:, 0], 2) for b in (beam, beam.damaged(12, 0.3)))
    assert np.argmax(after / before) + 2 == 12


def test_base_response_matches_scipy_on_the_full_equations():
    frame, fs = ShearFrame(5, unevenness=0.2, seed=3), 100
    ground = np.r_[0, np.random.default_rng(0).standard_normal(499)]
    spring = np.linalg.solve(frame.mass, frame.stiffness)
    restoring = -np.hstack([spring, 2 * frame.damping * linalg.sqrtm(spring).real])
    dynamics = np.vstack([np.eye(5, 10, 5), restoring])
    load = np.r_[np.zeros(5), -np.ones(5)][:, None]
    system = (dynamics, load, restoring, np.zeros((5, 1)))
    _, expected, _ = signal.lsim(system, ground, np.arange(500) / fs)
    assert base_response(frame, ground, fs) == pytest.approx(expected.T, abs=1e-8)


def test_slow_base_motion_carries_a_beam_along_despite_dropped_modes():
    ground = np.linspace(0, 1, 20_000) ** 2
    assert base_response(Beam(30), ground, 100)[:, -1] == pytest.approx(1, abs=1e-3)


def test_ambient_variance_of_one_mass_matches_the_closed_form():
    one = ShearFrame(1, frequency_hz=2, damping=0.02)
    data = simulate(one, 8000, 100, "ambient", noise=0).data
    resonance, direct = np.pi * 2 / (4 * 0.02), 50
    assert data.var() == pytest.approx(AMBIENT_DENSITY**2 * (resonance + direct), rel=0.05)


def test_noise_is_a_share_or_a_floor_over_the_same_motion():
    clean, share, floor = (
        simulate(ShearFrame(), 100, seed=4, **noise).data
        for noise in ({"noise": 0}, {"noise": 0.2}, {"noise_floor": 0.01})
    )
    assert (share - clean).std(axis=0) == pytest.approx(0.2 * clean.std(axis=0), rel=0.03)
    assert (floor - clean).std(axis=0) == pytest.approx(0.01, rel=0.03)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ShearFrame().damaged(11, 0.1), "from 1 to 10"),
        (lambda: ShearFrame().damaged(1, 1.0), "below 1"),
        (lambda: simulate(ShearFrame(), 10, fs=2), "misses the first mode"),
        (lambda: simulate(ShearFrame(), 10, excitation="wind"), "'wind'"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
