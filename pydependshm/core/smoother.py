"""The motes' fixed-point smoother, which rebuilds one signal from others (csrc/dsp/smoother.h)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.core import cpu
from pydependshm.core.binding import checked, ffi, lib, pointer

Words = NDArray[np.int16]
Signal = NDArray[np.floating[Any]]

MAX_INPUTS: int = lib.DSH_SMOOTHER_MAX_INPUTS
FULL_SCALE = 32767
WEIGHT_ONE = 32768
TINY = 2.0**-100  # stands for a size of 0, and can still be inverted in single precision
LOG_ONE: int = lib.DSH_LOG_ONE


@dataclass(frozen=True, eq=False)
class SmootherFilter:
    """A filter as the words that a mote is sent."""

    words: Words

    def __post_init__(self) -> None:
        checked(lib.dsh_smoother_check(pointer(self.words), len(self.words)), "read the filter")

    @classmethod
    def from_weights(cls, weights: FloatArray, lag: int) -> Self:
        """Round inputs x taps weights, oldest sample first, of which `lag` lie in the future."""
        inputs, taps = weights.shape
        sizes = np.abs(weights)
        # Rounding may add half a step to every weight.
        step = np.maximum(
            sizes.sum(axis=1) / (lib.DSH_SMOOTHER_MAX_WEIGHT - taps / 2),
            sizes.max(axis=1) / FULL_SCALE,
        )
        gains = np.ceil(LOG_ONE * np.log2(np.maximum(step * WEIGHT_ONE, TINY)))
        rounded = np.rint(weights * (WEIGHT_ONE / np.exp2(gains / LOG_ONE))[:, None])
        body = np.column_stack([gains, rounded]).ravel()
        return cls(np.concatenate([[inputs, taps, lag], body]).astype(np.int16))

    @property
    def inputs(self) -> int:
        return int(self.words[0])

    @property
    def taps(self) -> int:
        return int(self.words[1])

    @property
    def lag(self) -> int:
        return int(self.words[2])

    @cached_property
    def weights(self) -> FloatArray:
        """Inputs x taps, as rounded."""
        body = self.words[lib.DSH_SMOOTHER_HEADER_WORDS :].reshape(self.inputs, -1).astype(float)
        return body[:, 1:] * np.exp2(body[:, :1] / LOG_ONE) / WEIGHT_ONE

    def run(
        self,
        samples: Sequence[Words],
        offsets: Sequence[int] | None = None,
        scales: Sequence[int] | None = None,
    ) -> Words:
        """One estimate for each sample of the inputs. The arguments are those of `Smoother`."""
        smoother = Smoother(self, offsets, scales)
        return np.concatenate([smoother.push(samples), smoother.finish()])

    def apply(self, signals: Signal) -> FloatArray:
        """Filter finite inputs x samples of floats, each scaled to fill 16 bits."""
        peaks = np.maximum(signals.max(axis=1), -signals.min(axis=1)).astype(np.float64)
        scales = _log_step(np.maximum(peaks, TINY))
        scaled = signals * np.exp2(-scales / LOG_ONE).astype(signals.dtype)[:, None]
        samples = list(np.rint(scaled, out=scaled).astype(np.int16))
        bound = np.abs(self.weights).sum(axis=1) @ peaks
        output_scale = int(_log_step(np.maximum(bound, TINY)))
        estimates = self.run(samples, scales=(scales - output_scale).tolist())
        return np.asarray(estimates * np.exp2(output_scale / LOG_ONE))


def _log_step(peaks: FloatArray) -> NDArray[np.int64]:
    return np.asarray(np.ceil(LOG_ONE * np.log2(peaks / FULL_SCALE)), np.int64)


class Smoother:
    """A filter running over a stream.

    `offsets` are the inputs' resting levels. `scales` are 256 log2 of each input's step over the
    output's, for samples whose block scale changes from round to round.
    """

    def __init__(
        self,
        design: SmootherFilter,
        offsets: Sequence[int] | None = None,
        scales: Sequence[int] | None = None,
    ) -> None:
        inputs = ffi.new("dsh_smoother_input[]", design.inputs)
        for index, entry in enumerate(inputs):
            entry.offset = 0 if offsets is None else offsets[index]
            entry.scale = 0 if scales is None else scales[index]
        self._design = design
        self._words = pointer(design.words)
        self._history = ffi.new("int16_t[]", lib.dsh_smoother_history_words(self._words))
        self._native = ffi.new("dsh_smoother *")
        code = lib.dsh_smoother_start(
            self._native, self._words, len(self._words), inputs, self._history, len(self._history)
        )
        checked(code, "start the smoother")
        lib.dsh_host_smoother_accelerate(self._native, cpu.use_vectors)

    def push(self, samples: Sequence[Words]) -> Words:
        """Take the next samples of each input; return the estimates that they complete."""
        rows = [pointer(np.ascontiguousarray(row)) for row in samples]
        if len(rows) != self._design.inputs or len({len(row) for row in rows}) != 1:
            raise ValueError(f"the filter needs {self._design.inputs} inputs of equal length")
        estimates = np.empty(len(rows[0]), np.int16)
        count = lib.dsh_smoother_push(self._native, rows, len(estimates), pointer(estimates))
        return estimates[:count]

    def finish(self) -> Words:
        """The estimates still held back by the lag."""
        estimates = np.empty(self._design.lag, np.int16)
        return estimates[: lib.dsh_smoother_finish(self._native, pointer(estimates))]
