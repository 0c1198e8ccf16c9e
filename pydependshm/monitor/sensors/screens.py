"""Stuck, clipped and coarse values, in a file's own samples.

Rounding a round to 16 bits flattens its quiet stretches, and resampling smooths rails and steps.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.digest import LOG_ONE, PARTS, Block, Digest
from pydependshm.core.verdict import BYTE_LOG_STEP, CONSTANT, profile_of, profiles_of
from pydependshm.monitor.sensors import limits

_OCTAVE = LOG_ONE // BYTE_LOG_STEP


def runs_of(mask: BoolArray) -> NDArray[np.int64]:
    """Rows of start and stop."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def flat_runs(signal: FloatArray, shortest: int) -> NDArray[np.int64]:
    repeats = signal[1:] == signal[:-1]
    runs = runs_of(repeats if np.count_nonzero(repeats) >= shortest - 1 else repeats[:0])
    runs[:, 1] += 1
    return runs[runs[:, 1] - runs[:, 0] >= shortest]


def smallest_step(signal: FloatArray) -> float:
    """Infinite for a constant."""
    steps = abs(np.diff(signal))
    return float(np.min(steps, where=steps > 0, initial=np.inf))


def at_rails(signal: FloatArray) -> BoolArray:
    """The samples at the highest or the lowest value, where more lie than just short of it."""
    low, high = np.fmin.reduce(signal), np.fmax.reduce(signal)
    found = np.zeros(len(signal), bool)
    for rail in (low, high):
        if (excess := np.count_nonzero(on_it := signal == rail) - limits.RAIL_PILE_UP) > 0:
            reach = max((high - low) / 40, 1.5 * smallest_step(signal))
            if high - low > 4 * reach and excess > np.sum(abs(signal[~on_it] - rail) < reach):
                found |= on_it
    return found


def correct_profiles(
    digests: Sequence[Digest | None],
    blocks: Sequence[Block | None],
    own: FloatArray,
    quantum: float,
    stride: float,
) -> None:
    """Measures again what the 16-bit blocks may have misjudged. `stride` own samples make one."""
    rounded = [
        (sensor, digest, block)
        for sensor, (digest, block) in enumerate(zip(digests, blocks, strict=True))
        if digest is not None and block is not None and not (block.is_exact and stride == 1)
    ]
    found = profiles_of([digest for _, digest, _ in rounded])["part"]
    # Rounding can only add runs, rails and steps.
    is_coarse = found["grain"] + 7.0 * _OCTAVE > found["spread"]  # over 1/8 of it
    in_doubt = (is_coarse | (found["flat"] >= 3 * _OCTAVE)).any(axis=1) | (stride != 1)
    for sensor, digest, block in compress(rounded, np.asarray(in_doubt)):
        parts = profile_of(digest)["part"]
        span = max(len(own), round(digest.plan.round_samples * stride))
        for index, part in enumerate(parts):
            signal = own[span * index // PARTS : span * (index + 1) // PARTS, sensor]
            if (known := np.isfinite(signal).sum()) < 2:
                continue
            longest = np.diff(flat_runs(signal, 2)).max(initial=1) / stride
            steps = np.log2(smallest_step(signal) / quantum) - block.scale / LOG_ONE
            rails = (signal == np.fmin.reduce(signal)) | (signal == np.fmax.reduce(signal))
            part["flat"] = round(_OCTAVE * np.log2(max(longest, 1)))
            part["grain"] = round(np.clip(_OCTAVE * steps, 0, CONSTANT))
            part["rails"] = 255 * rails.sum() // known


def screen_transient(
    signal: FloatArray, envelope: FloatArray, usual_step: float
) -> tuple[str, str] | None:
    """The fault and its evidence. A stretch counts by its share of the others' `envelope`."""
    if not np.isfinite(signal).any():
        return None
    step, spread = smallest_step(signal), float(signal[np.isfinite(signal)].std())
    if step == np.inf:
        return "stuck", "one value throughout"
    if step > max(spread / 4, usual_step):
        return "precision", f"steps of {step / spread:.2g} standard deviations"
    if spread < limits.MOVING_STEPS / 2 * step:
        return None
    arrived = np.concatenate([[0], np.cumsum(envelope)]) / (envelope.sum() + 1e-300)
    runs = flat_runs(signal, limits.LEAST_STUCK_RUN)
    # A run that ends as the shaking starts must not be charged with the stretch that they share.
    stretches = runs * len(envelope) / len(signal)
    first, last = np.ceil(stretches[:, 0]).astype(int), stretches[:, 1].astype(int)
    missed = np.maximum(arrived[last] - arrived[first], 0).sum()
    if missed > limits.STUCK_ENERGY:
        return "stuck", f"one value during {missed:.0%} of the shaking"
    railed = at_rails(signal)
    if railed.any() and len(runs_of(railed)) > 1:
        return "clipping", f"{railed.sum()} samples at the highest or lowest value"
    return None
