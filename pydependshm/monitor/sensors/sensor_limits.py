"""What each sensor's own samples looked like while it was healthy."""

import numpy as np

from pydependshm.arrays import FloatArray, mean_of_known, root_mean_square
from pydependshm.core.digest import LOG_ONE
from pydependshm.core.verdict import SENSOR_REFERENCE, Records
from pydependshm.monitor.sensors.profiles import OCTAVE, OFFSET_ONE, Profiles, largest
from pydependshm.monitor.settings import SCREENS

TREND_WEIGHTS = np.array([-3, -1, 1, 3]) * 2 / 5  # the least-squares rise over four quarters


def to_words(values: FloatArray) -> FloatArray:
    return np.asarray(np.rint(np.nan_to_num(values).clip(-32767, 32767)))


def learn_sensor_references(profiles: Profiles, round_samples: int, margin: float) -> Records:
    """`margin` is 1 for a long baseline, and widens the limits of a short one."""
    sensors = np.zeros(profiles.level.shape[1], SENSOR_REFERENCE)
    over_time = (0, 2)
    sensors["level"] = to_words(mean_of_known(profiles.level, over_time))

    offset, spread = profiles.offset, profiles.spread
    mean = mean_of_known(offset, 2)[..., None]
    trend = (offset * TREND_WEIGHTS).sum(axis=2, keepdims=True)
    whole_spread = mean_of_known(spread, 2)[..., None]
    _set_limit(
        sensors["offset"],
        mean,
        whole_spread,
        SCREENS.least_offset_sigmas,
        margin * SCREENS.offset_scatter_sigmas,
    )
    _set_limit(
        sensors["trend"],
        trend,
        whole_spread,
        SCREENS.least_trend_sigmas,
        margin * SCREENS.trend_scatter_sigmas,
    )
    _set_limit(
        sensors["part_offset"],
        offset,
        spread,
        SCREENS.least_quarter_offset_sigmas,
        margin * SCREENS.quarter_offset_scatter_sigmas,
    )

    sensors["grain"] = to_words(largest(profiles.grain, over_time) + 1.25 * LOG_ONE)
    # The highest and the lowest sample are always at a rail, which matters in a short quarter.
    least_rails = 255 * max(SCREENS.rail_share, 4 * 8 / round_samples)
    sensors["rails"] = to_words(np.maximum(3 * largest(profiles.rails, over_time), least_rails))
    least_flat = OCTAVE * np.log2(min(SCREENS.stuck_samples, round_samples / 8))
    flat = largest(profiles.flat, over_time) + 2 * OCTAVE
    sensors["flat"] = to_words(np.clip(flat, least_flat, OCTAVE * np.log2(round_samples / 8)))
    spikes = largest(np.nansum(profiles.spikes, axis=2), 0)
    sensors["spikes"] = to_words(np.maximum(3 * margin * spikes, round_samples / 2500))
    return sensors


def _set_limit(
    records: Records, offsets: FloatArray, spread: FloatArray, least: float, sigmas: float
) -> None:
    """Wander grows with the round's spread, but an offset that merely moved does not."""
    over_time = (0, 2)
    relative = sigmas * root_mean_square(offsets, over_time)
    records["relative"] = to_words(np.fmax(relative, least * OFFSET_ONE))
    quanta = offsets / OFFSET_ONE * 2 ** (spread / LOG_ONE)
    absolute = sigmas * root_mean_square(quanta, over_time)
    records["absolute"] = to_words(LOG_ONE * np.log2(np.fmax(absolute, 2.0**-30)))
