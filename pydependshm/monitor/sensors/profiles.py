"""Profiles, which are the statistics of each quarter of a round in a digest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import LOG_ONE, PARTS, Block, Digest, Plan
from pydependshm.core.verdict import (
    BYTE_LOG_STEP,
    CONSTANT,
    NO_LEVEL,
    PROFILE,
    Digests,
    profile_of,
    signed_words,
)
from pydependshm.monitor.rounds import Round, to_digests
from pydependshm.monitor.sensors.runs import flat_runs, smallest_step

OFFSET_ONE = 64
OCTAVE = LOG_ONE // BYTE_LOG_STEP


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each is rounds x sensors x quarters, in the units of csrc/detect/profile.h; NaN if absent."""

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


def largest(values: FloatArray, axis: int | tuple[int, ...]) -> FloatArray:
    """The largest known value, or 0."""
    return np.asarray(np.nan_to_num(np.fmax.reduce(values, axis=axis)))


def exact_digests(
    plan: Plan, blocks: Sequence[Block | None], round_: Round, quantum: float
) -> list[Digest | None]:
    """Digests whose runs, rails and steps are measured on the file's own samples.

    Rounding to 16 bits flattens quiet stretches, and resampling smooths rails and steps.
    """
    digests, own, stride = to_digests(plan, blocks), round_.own, round_.stride
    span = max(len(own), round(plan.round_samples * stride))
    for sensor, (digest, block) in enumerate(zip(digests, blocks, strict=True)):
        if digest is None or block is None:
            continue
        parts = profile_of(digest)["part"]
        # Rounding can only add runs and steps, so a profile without any is right already.
        is_smooth = parts["flat"].max() < 3 * OCTAVE and all(
            parts["grain"] + 7.0 * OCTAVE <= parts["spread"]
        )
        if stride == 1 and (block.is_exact or is_smooth):
            continue
        for index, part in enumerate(parts):
            signal = own[span * index // PARTS : span * (index + 1) // PARTS, sensor]
            if (known := np.isfinite(signal).sum()) < 2:
                continue
            longest = np.diff(flat_runs(signal, 2)).max(initial=1) / stride
            steps = np.log2(smallest_step(signal) / quantum) - block.scale / LOG_ONE
            rails = (signal == np.fmin.reduce(signal)) | (signal == np.fmax.reduce(signal))
            part["flat"] = round(OCTAVE * np.log2(max(longest, 1)))
            part["grain"] = round(np.clip(OCTAVE * steps, 0, CONSTANT))
            part["rails"] = 255 * rails.sum() // known
    return digests
