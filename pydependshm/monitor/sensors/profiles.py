"""The profiles of many rounds as plain numbers, with NaN where there is none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.digest import LOG_ONE, Plan
from pydependshm.core.verdict import (
    BYTE_LOG_STEP,
    NO_LEVEL,
    PROFILE,
    Digests,
    profile_of,
    signed_words,
)

OFFSET_ONE = 64


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each is rounds x sensors x quarters, in the units of csrc/detect/profile.h unless noted."""

    level: FloatArray  # x bands; a log
    offset: FloatArray
    spread: FloatArray  # the whole round's, as a log
    grain: FloatArray  # a log, in quanta
    rails: FloatArray
    flat: FloatArray
    spikes: FloatArray


def gather_profiles(rounds: Sequence[Digests]) -> Profiles:
    raw = np.zeros((len(rounds), len(rounds[0])), PROFILE)
    raw["part"]["level"] = NO_LEVEL
    for row, digests in enumerate(rounds):
        for sensor, digest in enumerate(digests):
            if digest is not None:
                raw[row, sensor] = profile_of(digest)
    part = raw["part"]
    known = np.where(part["level"][..., 0] == NO_LEVEL, np.nan, 1.0)
    top, scale, spread = (signed_words(raw[name])[..., None] for name in ("top", "scale", "spread"))
    return Profiles(
        level=top[..., None] - known[..., None] * part["level"] * BYTE_LOG_STEP,
        offset=known * signed_words(part["offset"]),
        spread=known * spread,
        grain=known * part["grain"] * BYTE_LOG_STEP + scale,
        rails=known * part["rails"],
        flat=known * part["flat"],
        spikes=known * part["spikes"],
    )


def spread_of_levels(plan: Plan, levels: FloatArray) -> FloatArray:
    """The standard deviation within the bands, in quanta, from sensors x band levels."""
    share = 2 * np.diff(plan.band_edges) / plan.segment
    return np.asarray(np.sqrt(2.0 ** (levels / LOG_ONE) @ share))


def mean_of_known(values: FloatArray, axis: int | tuple[int, ...]) -> FloatArray:
    """numpy's nanmean, without the warning where nothing is known."""
    known = np.isfinite(values)
    count = known.sum(axis=axis)
    total = np.where(known, values, 0).sum(axis=axis)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def median_of_known(values: FloatArray, known: BoolArray, otherwise: float) -> FloatArray:
    """Along the first axis."""
    return np.nanmedian(np.where(known, values, np.where(known.any(axis=0), np.nan, otherwise)), 0)


def root_mean_square(values: FloatArray, axis: int | tuple[int, ...]) -> FloatArray:
    return np.sqrt(mean_of_known(values**2, axis))


def largest(values: FloatArray, axis: int | tuple[int, ...]) -> FloatArray:
    """The largest known value, or 0."""
    return np.asarray(np.nan_to_num(np.fmax.reduce(values, axis=axis)))
