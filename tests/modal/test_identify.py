import numpy as np
import pytest
from scipy import signal

from pydependshm import InputError, read
from pydependshm.monitor.modal.identify import identify_modes
from pydependshm.monitor.modal.lines import choose_lines, default_window
from pydependshm.monitor.results import Mode
from pydependshm.structures import Beam, ShearFrame, simulate

FRAME = ShearFrame(6, frequency_hz=3.0, unevenness=0.2, seed=1)


@pytest.fixture(scope="module")
def record():
    return simulate(FRAME, 300, excitation="ambient", seed=1).data


def frequencies(records, fs=100.0, **options):
    return np.array([mode.frequency_hz for mode in identify_modes(records, fs, **options)])


def misses(found, wanted):
    return abs(np.asarray(found)[:, None] / wanted - 1).min(axis=0)


@pytest.mark.parametrize(
    ("structure", "excitation", "count"),
    [(FRAME, "base", 5), (FRAME, "ambient", 6), (Beam(60), "ambient", 6)],
)
def test_modes_match_the_eigenproblem(structure, excitation, count):
    modes = identify_modes([simulate(structure, 400, excitation=excitation, seed=2).data], 100)
    true_hz, shapes = structure.modes()
    assert count <= len(modes) <= 6
    for mode, frequency, shape in zip(modes[:count], true_hz, shapes.T, strict=False):
        assert mode.frequency_hz == pytest.approx(frequency, rel=0.006)
        assert mode.damping == pytest.approx(0.015, abs=0.007)
        assert abs(mode.shape @ shape) > 0.995 * np.linalg.norm(mode.shape) * np.linalg.norm(shape)


def test_the_low_modes_survive_among_fifty():
    tall = ShearFrame(50, frequency_hz=0.5, unevenness=0.2)
    modes = identify_modes([simulate(tall, 300, excitation="ambient", seed=1).data], 100)
    for mode, shape in zip(modes[:6], tall.modes().shapes.T, strict=False):
        assert abs(mode.shape @ shape) > 0.95 * np.linalg.norm(mode.shape) * np.linalg.norm(shape)
    assert len(modes) >= 6


def test_close_modes_are_told_apart():
    rng = np.random.default_rng(0)
    motion = [signal.lfilter(*signal.iirpeak(f, 35, 50), rng.normal(size=30000)) for f in (2, 2.06)]
    data = np.transpose(motion) @ [[1, 0.8, 0.2], [0.3, -0.5, 1]] + rng.normal(0, 0.01, (30000, 3))
    assert frequencies([data], 50) == pytest.approx([2, 2.06], rel=0.006)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_gaps_offsets_wander_and_a_dead_channel_do_no_harm(record, scale):
    rng = np.random.default_rng(0)
    data = record + 9.81 + np.cumsum(rng.normal(0, 0.01, record.shape), axis=0)
    data[4000:4300, 1], data[:, 2] = np.nan, 0.3
    modes = identify_modes(np.array_split(scale * data, 3), 100)
    assert misses([mode.frequency_hz for mode in modes], FRAME.modes()[0][:4]).max() < 0.01
    assert np.isnan(modes[0].shape).tolist() == [False, False, True, False, False, False]


def test_machinery_is_no_mode_unless_it_is_named(record):
    phase = 2 * np.pi * 5.5 * np.arange(len(record)) / 100
    shapes = np.random.default_rng(0).normal(0, 0.3 * record.std(), (3, 6))
    data = record + np.sin(np.outer(phase, [1, 2, 3])) @ shapes
    assert frequencies([data]) == pytest.approx(FRAME.modes()[0], rel=0.01)
    assert misses(frequencies([data], include=[5.45]), [5.5]) < 0.005


def test_named_frequencies(record):
    true_hz = FRAME.modes()[0]
    found = frequencies([record], include=[true_hz[0]], exclude=[1.02 * true_hz[1]])
    assert found == pytest.approx(np.delete(true_hz, 1), rel=0.01)
    assert misses(frequencies([record], include=[49.9, 0.01]), [49.9, 0.01]).max() <= 0.031
    with pytest.raises(InputError, match="between 0 and 50 Hz"):
        frequencies([record], include=[60])


@pytest.mark.parametrize("size", [(10, 3), (300, 2), (3000, 30), (20000, 4)])
def test_noise_and_silence_have_no_modes(size):
    for data in np.random.default_rng(0).normal(size=size), np.ones(size), np.full(size, np.nan):
        assert identify_modes([data], 100) == ()


@pytest.mark.parametrize("hertz", [[], [1.0], [1.2, 1.25, 4.0], [1, 4, 9, 16, 25, 36], [0.01, 49]])
@pytest.mark.parametrize("budget", [None, 6, 24])
def test_lines_keep_to_the_budget(hertz, budget):
    modes = [Mode(frequency, np.ones(100), 0.015) for frequency in hertz]
    for samples in 320, default_window(modes, 100, 60000), 2**19:
        segment, bins = choose_lines(modes, 100, samples, budget)
        assert 2 * samples // segment - 1 >= 9
        assert 0 < len(bins) <= (budget or 128)
        assert list(bins) == sorted(set(bins)) and bins[0] > 0 and bins[-1] < segment // 2


@pytest.mark.parametrize(
    ("path", "fs", "share", "published", "tolerance"),
    [
        ("palisaden/ambient.npy", 100, 1, [1.882, 2.421, 2.689], 0.015),
        ("heritage_court/dherita2.asc", 40, 1, [1.23, 1.29, 1.45, 3.86, 4.27], 0.02),
        ("heritage_court/dherita2.asc", 40, 2 / 3, [1.23, 1.29, 1.45, 3.86, 4.27], 0.02),
    ],
)
def test_published_modes(measured, path, fs, share, published, tolerance):
    data = read(measured / path, fs=fs).data
    found = frequencies([data[: int(share * len(data))]], fs)
    assert found[: len(published)] == pytest.approx(published, rel=tolerance)


def test_a_rotor_is_not_the_tower(measured):
    tower = read(measured / "wind_tower/tower.tdms")
    found = frequencies([tower.data], tower.fs)
    assert misses(found, [0.38, 3.88]).max() < 0.02
    assert misses(found, [0.81, 1.61, 2.40, 3.21, 4.01]).min() > 0.025
