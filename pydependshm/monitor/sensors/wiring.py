"""Changes of the mode shapes that no structure makes: swapped channels, and delays.

Shapes are modes x sensors and may be complex. `variance` is that of a healthy entry in each mode.
`trusted` sensors anchor the shapes; the other `usable` ones are in doubt, and take part only if
the explanation accounts for them.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, ComplexArray, FloatArray
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.shapes import TINY

Shapes = NDArray[Any]

_CANDIDATES = 10  # the sensors that stray most
_MOST_STEPS = 4  # swaps, or groups with a delay of their own
_STEPS_A_PERIOD = 48  # of the highest mode, in the search for a delay


@dataclass(frozen=True)
class GroupDelay:
    sensors: tuple[int, ...]
    seconds: float


def aligned(now: Shapes, healthy: Shapes, used: BoolArray) -> Shapes:
    """`now` with the size and phase of `healthy` at the `used` sensors."""
    reference = healthy * used
    overlap = np.vecdot(now, reference)
    sizes = (np.vecdot(reference, reference).real + TINY) / (np.vecdot(now, now * used).real + TINY)
    return np.asarray(now * (overlap * np.sqrt(sizes) / (abs(overlap) + TINY))[..., None])


def _misfits(now: Shapes, healthy: Shapes, used: BoolArray) -> FloatArray:
    """Each mode's squared distance. Leading axes are cases."""
    errors = (aligned(now, healthy, used) - healthy) * used
    return np.asarray(np.vecdot(errors, errors).real)


def find_swaps(
    now: Shapes, healthy: Shapes, variance: FloatArray, trusted: BoolArray, usable: BoolArray
) -> list[tuple[int, int]]:
    now, trusted, free = now.copy(), trusted.copy(), usable.copy()
    swaps: list[tuple[int, int]] = []
    while len(swaps) < _MOST_STEPS and (pair := _best_swap(now, healthy, variance, trusted, free)):
        swaps.append(pair)
        now[:, pair] = now[:, pair[::-1]]
        trusted[list(pair)], free[list(pair)] = True, False
    return swaps


def _best_swap(
    now: Shapes, healthy: Shapes, variance: FloatArray, trusted: BoolArray, free: BoolArray
) -> tuple[int, int] | None:
    anchors = trusted if trusted.sum() > 2 else trusted | free
    strays = abs(aligned(now, healthy, anchors) - healthy) ** 2 / variance[:, None]
    scores = np.log1p(strays).sum(axis=0)
    candidates = [n for n in np.argsort(-scores).tolist() if free[n]][:_CANDIDATES]
    worst = np.sort(strays[:, candidates].sum(axis=0))[-2:]
    if (
        len(candidates) < 2
        or worst[0] < 2 * len(now)
        or worst.sum() < limits.MISWIRED + 2 * len(now)
    ):
        return None
    pairs = np.array([*combinations(sorted(candidates), 2)])
    first, second = (pairs[:, side, None] == np.arange(len(free)) for side in (0, 1))
    order = np.arange(len(free)) + (first * 1 - second) * np.diff(pairs)
    undone = now[:, order].swapaxes(0, 1)
    rest = anchors & ~first & ~second

    def misfit(shapes: Shapes, *members: BoolArray) -> FloatArray:
        return _misfits(shapes, healthy, np.logical_or.reduce([rest, *members])[:, None])

    others = misfit(now)
    # Damage, another fault or a faint mode makes the other sensors stray too.
    allowed = np.maximum(variance, others / np.maximum(rest.sum(axis=1, keepdims=True) - 1, 1))
    before, after, first_alone, second_alone = (
        np.sum((misfit(shapes, *members) - others) / allowed, axis=1)
        for shapes, members in (
            (now, (first, second)),
            (undone, (first, second)),
            (now, (first,)),
            (now, (second,)),
        )
    )
    left = after - 2 * len(now)
    is_swap = (before - after > limits.MISWIRED) & (left < limits.MISWIRED_LEFT * before)
    is_swap &= np.minimum(first_alone, second_alone) > np.maximum(after, before / 20)
    if not is_swap.any():
        return None
    best = pairs[np.argmax((before - after) * is_swap)]
    return int(best[0]), int(best[1])


def find_delays(
    now: ComplexArray,
    healthy: ComplexArray,
    variance: FloatArray,
    hertz: FloatArray,
    trusted: BoolArray,
    usable: BoolArray,
) -> list[GroupDelay]:
    """Against the largest group of sensors, or of two equal ones the earlier.

    Damage leaves mode shapes real, while a delay turns each mode in step with its frequency.
    """
    turns = 2 * np.pi * hertz[:, None]
    anchors = trusted if trusted.sum() > 1 else usable
    twists = _twists(now, healthy, variance, anchors)
    excess = twists[usable].sum() - len(now) * np.count_nonzero(usable)
    if len(now) < 2 or excess < limits.MISWIRED:
        return []
    # Every sensor is compared with one that moves well in all modes.
    strength = abs(healthy) ** 2 / variance[:, None]
    anchor = int(np.argmax(np.where(anchors, np.log1p(strength).sum(axis=0), -1)))
    products, anchor_strength = now * healthy.conj(), strength[:, anchor, None]
    angles = np.angle(products * products[:, anchor, None].conj())
    weights = strength * anchor_strength / (strength + anchor_strength + TINY)
    weights = weights / (1 + weights / 400) * usable  # no one mode may decide
    grid, waves = _delay_grid(tuple(hertz.tolist()))
    # A reversed entry counts almost as an aligned one, since damage can move a node past it.
    turned = np.exp(-1j * angles)
    harmonics = np.concatenate([weights * turned, weights / 2 * turned**2])
    fits, reach = np.ascontiguousarray(harmonics.T).view(np.float64) @ waves, len(grid) // 2
    chosen = np.full(len(usable), reach)
    for _ in range(_MOST_STEPS - 1):
        gains = np.maximum(fits - fits[np.arange(len(usable)), chosen, None], 0)
        best = int(gains.sum(axis=0).argmax())
        if gains[:, best].sum() < limits.MISWIRED / 4:
            break
        chosen[gains[:, best] > 0] = best
    seconds = _refined(now, healthy, variance, turns, grid[chosen], anchors | (chosen != reach))

    def twist(delays: FloatArray) -> float:
        undone = now * np.exp(1j * turns * delays)
        return float(_twists(undone, healthy, variance, anchors)[anchors | (seconds != 0)].sum())

    # Damage twists the shapes a little too, so each group must earn its place.
    as_found = twists[anchors | (seconds != 0)].sum()
    least = twist(seconds) + max(limits.MISWIRED, limits.GROUP_EXPLAINS * as_found)
    for delay in set(seconds[seconds != 0].tolist()):
        nearest = min(set(seconds.tolist()) - {delay}, key=lambda other: abs(other - delay))
        if twist(merged := np.where(seconds == delay, nearest, seconds)) < least:
            seconds = merged
    if not seconds.any():
        return []
    undone = now * np.exp(1j * turns * seconds)
    moved, both = seconds != 0, anchors | (seconds != 0)
    strays = abs(aligned(undone, healthy, anchors) - healthy) ** 2 / variance[:, None]
    strays = np.log1p(strays).sum(axis=0)
    # A sensor in doubt joins a group only if that puts it back among the others.
    is_back = strays < median(strays[anchors].tolist()) + len(now)
    members = anchors | (moved & is_back & usable)
    if not moved[members].any():
        return []
    before, after = (_twists(x, healthy, variance, members)[members].sum() for x in (now, undone))
    left = after - len(now) * both.sum()
    if before - after < limits.MISWIRED or left > limits.MISWIRED_LEFT * before:
        return []
    return _groups(seconds, members, limits.LEAST_DELAY / float(turns.max()))


@lru_cache(maxsize=2)
def _delay_grid(hertz: tuple[float, ...]) -> tuple[FloatArray, FloatArray]:
    """The delays to try, and the cosine and sine of each mode's turn, then of twice that turn."""
    step = 1 / (max(hertz) * _STEPS_A_PERIOD)
    grid = step * np.arange(-(reach := int(0.4 / min(hertz) / step)), reach + 1)
    turns = 2 * np.pi * np.outer(grid, np.outer([1, 2], hertz))
    return np.asarray(grid, np.float64), np.ascontiguousarray(np.exp(1j * turns).view(np.float64).T)


def _twists(
    now: ComplexArray, healthy: ComplexArray, variance: FloatArray, used: BoolArray
) -> FloatArray:
    """For each sensor, the squared deviations at right angles to the healthy entries."""
    across = (aligned(now, healthy, used) * healthy.conj()).imag / (abs(healthy) + TINY)
    return np.asarray((2 / variance) @ across**2)


def _refined(
    now: ComplexArray,
    healthy: ComplexArray,
    variance: FloatArray,
    turns: FloatArray,
    seconds: FloatArray,
    used: BoolArray,
) -> FloatArray:
    """Each group as a whole against the anchor's, which is more precise than any two sensors."""
    products = now * np.exp(1j * turns * seconds) * healthy.conj() * used / variance[:, None]
    reference = products[:, seconds == 0].sum(axis=1)
    refined = seconds.copy()
    for delay in set(seconds[seconds != 0].tolist()):
        group = products[:, seconds == delay].sum(axis=1)
        weights = abs(group * reference) / (abs(group) + abs(reference) + TINY)
        angles = np.angle((group * reference.conj()) ** 2) / 2
        slope = turns[:, 0] * weights
        refined[seconds == delay] -= slope @ angles / (slope @ turns[:, 0] + TINY)
    return refined


def _groups(seconds: FloatArray, members: BoolArray, least: float) -> list[GroupDelay]:
    ordered = sorted(np.flatnonzero(members).tolist(), key=lambda sensor: seconds[sensor])
    breaks = np.flatnonzero(np.diff(seconds[ordered]) > least) + 1
    groups = np.split(np.array(ordered), breaks)
    largest = max(groups, key=len)
    zero = np.median(seconds[largest])
    return [
        GroupDelay(tuple(sorted(group.tolist())), float(np.median(seconds[group]) - zero))
        for group in groups
        if group is not largest
    ]
