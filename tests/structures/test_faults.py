import numpy as np
import pytest
from scipy import signal

from pydependshm.structures import REFERENCE_FAULTS, apply_fault

HEALTHY = 3 * np.random.default_rng(0).standard_normal(20_000)
HEALTHY -= HEALTHY.mean()
S = HEALTHY.std()


def faulty(kind, **options):
    return apply_fault(HEALTHY, kind, np.random.default_rng(1), **options)


@pytest.mark.parametrize(("kind", "size"), REFERENCE_FAULTS)
def test_a_fault_changes_only_its_span(kind, size):
    changed = np.flatnonzero(faulty(kind, size=size, start=500, stop=1500) != HEALTHY)
    assert 500 <= changed.min() <= changed.max() < 1500


def test_reference_sizes():
    assert faulty("bias") - HEALTHY == pytest.approx(2 * S)
    assert (faulty("drift") - HEALTHY)[[0, -1]] == pytest.approx([0, 4 * S])
    assert faulty("gain", size=1.5) == pytest.approx(1.5 * HEALTHY)
    assert (faulty("noise") - HEALTHY).std() == pytest.approx(S, rel=0.02)
    assert np.diff(np.unique(faulty("precision"))) == pytest.approx(1.5 * S)
    assert np.ptp(faulty("stuck")) == 0
    assert np.ptp(faulty("random")) == pytest.approx(4 * S, rel=0.01)
    assert faulty("polarity") == pytest.approx(-HEALTHY)
    assert faulty("clipping").max() == pytest.approx(0.8 * S)
    assert faulty("lag")[3:] == pytest.approx(HEALTHY[:-3])
    assert np.isclose(abs(faulty("spikes") - HEALTHY), 8 * S).sum() == 100
    assert np.isnan(faulty("missing")).all()


def test_debonding_halves_the_power_at_its_corner():
    frequencies, cross = signal.csd(HEALTHY, faulty("debonding"), nperseg=400)
    gain = abs(cross) / signal.welch(HEALTHY, nperseg=400)[1]
    assert gain[np.isclose(frequencies, 0.03)] == pytest.approx(0.5**0.5, rel=0.05)


def test_gaps_and_offsets_survive():
    result = apply_fault(np.array([9.0, np.nan, 11.0]), "polarity", np.random.default_rng(0))
    np.testing.assert_array_equal(result, [11, np.nan, 9])
