"""What a PC does to a signal around the smoother (csrc/host/repair.h)."""

from typing import NamedTuple

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core import cpu
from pydependshm.core.binding import ffi, lib, pointer
from pydependshm.core.smoother import Signal


class Split(NamedTuple):
    level: Signal
    vibration: Signal
    bad: BoolArray
    bad_count: int


def split_level(
    samples: FloatArray, marked: BoolArray, mean: float, scale: float, span: int
) -> Split:
    """Split (samples - mean) / scale into a level, straight between the means of each `span`
    samples, and the vibration about it."""
    samples, marked = np.ascontiguousarray(samples, np.float64), np.ascontiguousarray(marked, bool)
    if not samples.flags.aligned:
        samples = samples.copy()
    count = len(samples)
    if samples.shape != (count,) or marked.shape != (count,) or span < 1:
        raise ValueError("a channel and its marks must be equally long, and its span positive")
    level, vibration = np.empty(count, np.float32), np.empty(count, np.float32)
    bad = np.empty(count, bool)
    bad_count = lib.dsh_host_split_level(
        ffi.new(
            "dsh_host_channel *", [pointer(samples), pointer(marked), count, mean, scale, span]
        ),
        ffi.new("double[]", count // span + 3),
        pointer(level),
        pointer(vibration),
        pointer(bad),
        cpu.use_vectors,
    )
    return Split(level, vibration, bad, bad_count)


def autoregress(weights: FloatArray, history: Signal, steps: int) -> FloatArray:
    """Steps x channels that follow `history`, samples x channels and 0 before its start.

    Each is `weights`, channels x (order * channels), times the samples before it, oldest first.
    """
    size, order = len(weights), weights.shape[1] // len(weights)
    rows, known = np.zeros((order + steps, size)), history[-order:]
    rows[order - len(known) : order] = known
    weights = np.ascontiguousarray(weights, np.float64)
    lib.dsh_host_autoregress(pointer(weights), size, order, steps, pointer(rows))
    return rows[order:]
