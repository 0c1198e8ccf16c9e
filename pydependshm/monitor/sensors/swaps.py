"""Finds pairs of channels whose exchange restores every mode shape.

Shapes are modes x sensors and may be complex. `variance` is that of a healthy entry in each mode.
`trusted` sensors anchor the shapes, and any `usable` one may be part of a swap.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.modal.complex_shapes import Shapes, aligned
from pydependshm.monitor.settings import WIRING

_CANDIDATES = 10  # the sensors that stray most
_MOST_SWAPS = 4


class Swap(NamedTuple):
    pair: tuple[int, int]
    score: float


def order_of(swaps: Sequence[Swap], sensors: int) -> NDArray[np.int64]:
    """The column that holds each sensor's samples."""
    order = np.arange(sensors)
    for (first, second), _ in swaps:
        order[[first, second]] = second, first
    return order


def find_swaps(
    now: Shapes, healthy: Shapes, variance: FloatArray, trusted: BoolArray, usable: BoolArray
) -> list[Swap]:
    swaps: list[Swap] = []
    while len(swaps) < _MOST_SWAPS:
        order = order_of(swaps, len(usable))
        is_settled = order != np.arange(len(usable))
        anchors, free = trusted | is_settled, usable & ~is_settled
        anchors = anchors if anchors.sum() > 2 else anchors | free
        if not (swap := _likeliest_swap(now[:, order], healthy, variance, anchors, free)):
            break
        swaps.append(swap)
    return swaps


def _likeliest_swap(
    now: Shapes, healthy: Shapes, variance: FloatArray, anchors: BoolArray, free: BoolArray
) -> Swap | None:
    squares = abs(aligned(now, healthy, anchors) - healthy) ** 2 / variance[:, None]
    ranked = np.argsort(-np.log1p(squares).sum(axis=0)).tolist()
    candidates = [sensor for sensor in ranked if free[sensor]][:_CANDIDATES]
    by_chance, worst = 2 * len(now), np.sort(squares[:, candidates].sum(axis=0))[-2:]
    if len(worst) < 2 or worst[0] < by_chance or worst.sum() < WIRING.least_chi_square + by_chance:
        return None
    # All pairs are tried at once, along the first axis.
    pairs = [*combinations(sorted(candidates), 2)]
    first, second = (np.array(pairs)[:, side, None] == np.arange(len(free)) for side in (0, 1))
    exchanged = now[:, [order_of([Swap(pair, 0)], len(free)) for pair in pairs]].swapaxes(0, 1)
    rest = anchors & ~first & ~second

    def distance(shapes: Shapes, used: BoolArray) -> FloatArray:
        errors = (aligned(shapes, healthy, used[:, None]) - healthy) * used[:, None]
        return np.asarray(np.vecdot(errors, errors).real)

    # Damage, another fault or a faint mode makes the other sensors stray too.
    others = distance(now, rest)
    allowed = np.maximum(variance, others / np.maximum(rest.sum(axis=1, keepdims=True) - 1, 1))

    def chi_square(shapes: Shapes, added: BoolArray) -> FloatArray:
        return np.asarray(np.sum((distance(shapes, rest | added) - others) / allowed, axis=1))

    before, after = chi_square(now, first | second), chi_square(exchanged, first | second)
    both_stray = np.minimum(chi_square(now, first), chi_square(now, second))
    is_swap = (both_stray > np.maximum(after, before / 20)) & (
        after - by_chance < WIRING.residual_share * before
    )
    if not is_swap.any():
        return None
    # An exchange mirrors the pair's entries. A far turn of a housing looks alike, but does not.
    then, present = healthy[:, pairs], aligned(now, healthy, rest[:, None])
    present = np.take_along_axis(present, np.array(pairs)[:, None], axis=2) / allowed[..., None]
    is_swap &= np.linalg.det(np.einsum("mpa,pmb->pab", then.conj(), present).real) < 0
    scores = (before - after) * is_swap / WIRING.least_chi_square
    return Swap(pairs[scores.argmax()], float(scores.max())) if scores.max() > 1 else None
