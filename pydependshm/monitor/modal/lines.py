"""How long a round and a segment are, and which spectral lines follow which mode."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import MAX_LINES, MAX_SEGMENTS, Plan
from pydependshm.core.shape import MAX_MODES
from pydependshm.monitor.modal import limits
from pydependshm.monitor.results import Mode

_SEGMENT_LOG2 = (6, 14)
_SEGMENTS = 20  # in a default round
_FEWEST_SEGMENTS = 9
_DEFAULT_LINES = 128
_FEWEST_LINES = 24  # sensors are compared on these lines too, however few the modes
_LINES_A_MODE = 6
_SENSORS_A_WAVE = 8  # in each half wave of the highest mode that is preferred to a lower one


def default_window(modes: Sequence[Mode], fs: float, total_samples: int) -> int:
    """Samples in a round: twenty segments, but no more than a third of the baseline."""
    return min((_SEGMENTS + 1) * _resolving_segment(modes, fs) // 2, total_samples // 3)


def choose_lines(
    modes: Sequence[Mode],
    fs: float,
    round_samples: int,
    max_lines: int | None,
    tracked: Sequence[int] = (),
) -> tuple[int, tuple[int, ...]]:
    """The segment length, and the rising FFT bins that a digest keeps for the `tracked` modes."""
    segment = _resolving_segment(modes, fs)
    # A long round affords finer lines, and more segments would only make its digest larger.
    while segment < 2 ** _SEGMENT_LOG2[1] and (
        (round_samples >= (_SEGMENTS + 1) * segment and segment < 2 * _resolving_segment(modes, fs))
        or round_samples > MAX_SEGMENTS * segment // 2
    ):
        segment *= 2
    while segment > 2 ** _SEGMENT_LOG2[0] and 2 * round_samples < (_FEWEST_SEGMENTS + 1) * segment:
        segment //= 2
    budget = min(max_lines or _DEFAULT_LINES, MAX_LINES, segment // 2 - 2)
    tracked = tracked or _worth_tracking(modes, fs, segment, budget)
    bands = [_band(modes, index, fs, segment) for index in tracked]
    bins = {bin_ for band in _thinned(bands, budget) for bin_ in band}
    top = min(1.2 * max(bins), 0.4 * segment) if len(bands) > 1 else 0.4 * segment
    spare = [
        bin_ for bin_ in range(max(min(bins, default=0) // 2, 2), int(top)) if bin_ not in bins
    ]
    wanted = min(min(budget, _FEWEST_LINES) - len(bins), len(spare))
    bins.update(spare[round(at)] for at in np.linspace(0, len(spare) - 1, max(wanted, 0)))
    return segment, tuple(sorted(bins))


def tracked_bands(
    modes: Sequence[Mode], plan: Plan, fs: float, chosen: Sequence[int] = ()
) -> dict[int, slice]:
    """For each mode that the plan's lines can follow: the run of them that does."""
    tracked = {}
    for index in chosen or _worth_tracking(modes, fs, plan.segment, len(plan.line_bins)):
        lines = np.flatnonzero(np.isin(plan.line_bins, _band(modes, index, fs, plan.segment)))
        if len(lines) >= 3:
            tracked[index] = slice(int(lines[0]), int(lines[-1]) + 1)
    return tracked


def can_be_tracked(modes: Sequence[Mode], index: int, fs: float, segment: int) -> bool:
    """Whether a mode has lines of its own, with room to move among them."""
    logs = np.log([mode.frequency_hz for mode in modes])
    gap = abs(np.delete(logs, index) - logs[index]).min(initial=math.inf)
    return bool(gap > limits.LINES_GAP and len(_band(modes, index, fs, segment)))


def follow_modes(
    plan: Plan, bands: NDArray[np.int64], centres: FloatArray, shifts: FloatArray, edges: FloatArray
) -> tuple[Plan, FloatArray] | None:
    """The plan with each mode's lines moved after it, and by what share; None if all still serve.

    `centres` are the healthy peaks in bins. `shifts` are NaN for modes that stay with their lines.
    """
    reach = np.minimum(abs(edges), limits.LINES_REACH)
    if not np.any((shifts < -reach[:, 0]) | (shifts > reach[:, 1])):
        return None
    moves = np.rint(np.nan_to_num(shifts) * centres)
    middles = bands[:, 0] + (bands[:, 1] - 1) / 2
    bins, lines = np.array(plan.line_bins), np.arange(len(plan.line_bins))
    wanted = bins + moves[abs(lines[:, None] - middles).argmin(axis=1)]
    moved = _rising(wanted, 2, plan.segment // 2 - 1)
    band_edges = np.array(plan.band_edges)
    stretch = np.interp(band_edges, centres, 1 + moves / centres)
    # The top band ends at half the sampling rate, wherever the modes are.
    stretched = np.append(np.rint(band_edges * stretch)[:-1], band_edges[-1])
    followed = replace(
        plan,
        band_edges=tuple(_rising(stretched, 2, band_edges[-1]).tolist()),
        line_bins=tuple(moved.tolist()),
    )
    done = [np.mean((moved - bins)[first : first + count]) for first, count in bands]
    return None if followed == plan else (followed, np.array(done) / centres)


def _rising(values: FloatArray, lowest: int, highest: int) -> NDArray[np.int64]:
    """The nearest whole numbers that rise within the limits."""
    steps = np.arange(len(values))
    slack = np.clip(values - steps, lowest, highest - steps[-1])
    middle = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.asarray(np.floor(middle) + steps, np.int64)


def _worth_tracking(modes: Sequence[Mode], fs: float, segment: int, lines: int) -> list[int]:
    """The lowest modes; but a dense array resolves short waves, which damage bends the most."""
    room = lines // _LINES_A_MODE if lines <= _FEWEST_LINES else lines // 5
    limit = min(max(room, 1), MAX_MODES)
    resolved = [index for index in range(len(modes)) if len(_band(modes, index, fs, segment))]
    if len(resolved) <= limit:
        return resolved
    reach = min(max(len(modes[0].shape) // _SENSORS_A_WAVE, limit), 2 * limit, len(resolved))
    # Neighbouring modes have no node in common, so no place is hidden from all of them.
    return [resolved[0], *resolved[reach - limit + 1 : reach]]


def _resolving_segment(modes: Sequence[Mode], fs: float) -> int:
    """Long enough to hold ten cycles of the first mode and to part the lowest ones."""
    lowest = np.array([mode.frequency_hz for mode in modes[:4]] or [fs / 50], np.float64)
    step = np.clip(np.diff(lowest).min(initial=math.inf) / 2, lowest[0] / 20, lowest[0] / 10)
    return 1 << min(max(math.ceil(math.log2(fs / step)), 9), _SEGMENT_LOG2[1])


def _band(modes: Sequence[Mode], index: int, fs: float, segment: int) -> NDArray[np.int64]:
    """The bins where a mode may be found. They stop halfway to the next, if that leaves three."""
    centres = [mode.frequency_hz * segment / fs for mode in modes]
    centre = centres[index]
    if not 2.5 <= centre <= segment / 2 - 2.5:
        return np.arange(0)
    width = 2.5 * min(modes[index].damping or 0, 0.06)
    low = centre - max(centre * max(limits.LINES_SPAN[0], width), 2)
    high = centre + max(centre * max(limits.LINES_SPAN[1], width), 2)
    if index:
        low = max(low, (centre + centres[index - 1]) / 2)
    if index + 1 < len(modes):
        high = min(high, (centre + centres[index + 1]) / 2)
    first, last = min(round(low), round(centre) - 1), max(round(high), round(centre) + 1)
    return np.arange(max(first, 2), min(last, segment // 2 - 1) + 1)


def _thinned(bands: list[NDArray[np.int64]], budget: int) -> list[list[int]]:
    """Takes lines from the densest band until all fit; a wide band loses its edges too."""
    counts = np.array([len(band) for band in bands])
    widths = counts.copy()
    while counts.sum() > budget:
        counts[np.argmax(counts / widths**0.4)] -= 1
    thinned = []
    for band, count in zip(bands, counts, strict=True):
        # Hann lines two bins apart still overlap, so the edges go before the gaps grow past that.
        span = min(len(band) - 1, max(2 * (count - 1), round(0.7 * (len(band) - 1))))
        start = band[0] + round(0.7 * (len(band) - 1 - span))
        thinned.append([int(start + round(at)) for at in np.linspace(0, span, count)])
    return thinned
