"""Changes of a whole recording that are the logger's doing: gravity, and the unit."""

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.constants import GRAVITY
from pydependshm.core.verdict import Digests
from pydependshm.monitor.baseline import Baseline
from pydependshm.monitor.faults.profiles import gather_profiles, mean_of_known, spread_of_levels

_UNIT_FACTORS = {GRAVITY: "g against m/s2", 100.0: "m/s2 against gal", 1000.0: "g against mg"}
_FAR = 20  # standard deviations: beyond any bias worth mistaking for gravity


def expected_means(baseline: Baseline, data: FloatArray) -> FloatArray:
    """The baseline's means, but the round's own where gravity came, went or changed its unit."""
    usual, spreads = baseline.means, baseline.spreads
    glance = mean_of_known(data[:: max(1, len(data) // 256)], 0)
    if not np.any(np.abs(glance - usual) > _FAR * spreads):
        return usual
    factors = [0, *_UNIT_FACTORS, *(1 / factor for factor in _UNIT_FACTORS)]
    shifts = [sign * gravity for sign in (1, -1) for gravity in (1, GRAVITY)]
    candidates = np.array([*(usual * f for f in factors), *(usual + shift for shift in shifts)])
    means, moves = mean_of_known(data, 0), np.abs(candidates - usual)
    is_near = np.abs(means - candidates) < 0.02 * moves
    return np.where((is_near & (moves > _FAR * spreads)).any(axis=0), means, usual)


def common_factor_note(baseline: Baseline, digests: Digests) -> str | None:
    """A warning if all channels differ from the baseline by one large factor."""
    levels = mean_of_known(gather_profiles([digests]).level[0], 1)
    ratios = baseline.quantum * spread_of_levels(baseline.plan, levels) / baseline.spreads
    ratios = ratios[np.isfinite(ratios)]
    if len(ratios) < 2:
        return None
    low, factor, high = np.quantile(ratios, [0.15, 0.5, 0.85])
    size = max(factor, 1 / factor)
    if size < 6.5 or high > 2 * low:
        return None
    units = [text for known, text in _UNIT_FACTORS.items() if 1 / 1.6 < size / known < 1.6]
    return (
        f"every channel is about {factor:.3g} times as large as in the baseline: another unit"
        f"{f' ({units[0]}?)' if units else ''} or another level of excitation; "
        "a factor common to all is no fault"
    )
