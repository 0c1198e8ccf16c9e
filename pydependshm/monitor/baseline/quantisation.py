"""A first look at healthy recordings: which channels live, their means, and their resolution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.notes import listing
from pydependshm.recordings.recording import Recording

LEAST_SAMPLES = 960
_STEPS_IN_A_SPREAD = 256
_GLANCE = 4096  # samples that show a converter's step
_LARGEST_VALUE = 1e30


@dataclass(frozen=True, eq=False)
class Quantisation:
    alive: BoolArray
    means: FloatArray
    quantum: float  # the unit of the integer arithmetic

    def without_dead(self, data: FloatArray) -> FloatArray:
        """A round in which the channels that stand still are missing, so they set no limits."""
        still = np.fmax.reduce(data) == np.fmin.reduce(data)
        return np.where(still, np.nan, data) if still.any() else data


def check_values(recordings: Sequence[Recording], source: str) -> None:
    names, fs = recordings[0].names, recordings[0].fs
    samples = sum(len(recording.data) for recording in recordings)
    if samples < LEAST_SAMPLES:
        raise InputError(
            f"{source}: too short to learn from: {samples} samples ({samples / fs:g} s); at least "
            f"{LEAST_SAMPLES} are needed, and some minutes give a useful baseline"
        )
    for recording in recordings:
        sizes = np.fmax.reduce(abs(recording.data), initial=0)
        if sizes.max() > _LARGEST_VALUE:
            name = names[sizes.argmax()]
            raise InputError(f"{recording.source}: {name} holds values beyond {_LARGEST_VALUE:g}")


def quantisation_of(
    recordings: Sequence[Recording], source: str, warnings: list[str]
) -> Quantisation:
    names = recordings[0].names
    means, spreads, steps = np.zeros(len(names)), np.zeros(len(names)), []
    for channel, name in enumerate(names):
        signals = [recording.data[:, channel] for recording in recordings]
        values = np.concatenate(signals)
        values = values[np.isfinite(values)]
        if not values.size or values.min() == values.max():
            state = "constant" if values.size else "empty"
            warnings.append(f"{source}: {name} is dead ({state}): it cannot be checked or rebuilt")
            means[channel] = values[0] if values.size else 0
            continue
        if still := [r.source for r, s in zip(recordings, signals, strict=True) if np.ptp(s) == 0]:
            warnings.append(f"{listing(still)}: {name} is dead (constant) there")
        means[channel], spreads[channel] = values.mean(), values.std()
        steps.append(_converter_step(values[:_GLANCE]))
    alive = spreads > 0
    if alive.sum() < 2:
        raise InputError(
            f"{source}: fewer than 2 channels hold a signal; the rest are constant or empty"
        )
    # Counting in the converter's own steps lets a mote's codes through unchanged.
    is_one_converter = min(steps) > 0 and max(steps) < 1.000001 * min(steps)
    quantum = min(steps) if is_one_converter else np.median(spreads[alive]) / _STEPS_IN_A_SPREAD
    return Quantisation(alive, means, float(quantum))


def _converter_step(values: FloatArray) -> float:
    """The step of which all values are 16-bit multiples, or 0."""
    levels = np.unique(values)
    if len(levels) < 2:
        return 0.0
    step = np.diff(levels).min()
    if np.abs(levels).max() > 32767 * step:
        return 0.0
    codes = np.rint(levels / step)
    step = codes @ levels / (codes @ codes)
    return float(step) if np.abs(levels / step - codes).max() < 0.001 else 0.0
