"""Each mode's shift as a sum of straight pieces of the lagged columns.

Pieces are added one at a time while they help on rounds that were held out, so a bend such as
frost's appears only where the data shows one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.environment import limits

_KNOTS = (0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3, 0.4)  # quantiles
_FOLDS = 6
_STRETCHES = 24  # held out whole, since neighbouring rounds share their weather
_BEND_HANDICAP = 0.9  # a whole line is the better guide beyond the learnt range
_PATIENCE = 2  # a step is two bends, and the first alone may not help


@dataclass(frozen=True, eq=False)
class Curves:
    features: NDArray[np.int64]  # of each piece: its lagged column
    knots: FloatArray
    sides: FloatArray  # 1 for a piece above its knot, -1 below it, 0 for a whole line
    weights: FloatArray  # (1 + pieces) x modes

    def __call__(self, features: FloatArray) -> FloatArray:
        """Rounds x lagged columns to rounds x modes."""
        pieces = _pieces(features, self.features, self.knots, self.sides)
        return np.asarray(self.weights[0] + pieces @ self.weights[1:])


def _pieces(
    values: FloatArray, features: NDArray[np.int64], knots: FloatArray, sides: FloatArray
) -> FloatArray:
    beyond = values[:, features] - knots
    return np.where(sides == 0, beyond, np.maximum(sides * beyond, 0))


def fit_curves(values: FloatArray, shifts: FloatArray) -> tuple[Curves, FloatArray]:
    """The curves, and what they leave of each round when it is held out.

    Rounds are in order of time. `shifts` may hold NaN.
    """
    features, knots, sides = _candidates(values)
    pieces = _pieces(values, features, knots, sides)
    centres, sizes = pieces.mean(axis=0), pieces.std(axis=0) + 1e-300
    pieces = (pieces - centres) / sizes
    seen = np.isfinite(shifts)
    folds = np.arange(len(values)) * _STRETCHES // len(values) % _FOLDS

    def held_out(chosen: list[int]) -> FloatArray:
        return _held_out(pieces[:, chosen], shifts, seen, folds)

    least_gain = max(limits.LEAST_GAIN, limits.CHANCE_GAIN / len(values))
    chosen = _grown(pieces, np.where(sides == 0, 1, _BEND_HANDICAP), held_out, least_gain)
    # A column that is no use by itself would still be needed for every later round.
    columns = features // len(limits.LAGS_H)
    for column in np.unique(columns[chosen]):
        rest = [piece for piece in chosen if columns[piece] != column]
        if _gain(held_out(rest), held_out(chosen)) < limits.COLUMN_GAIN * least_gain:
            chosen = rest
    weights = _solved(pieces[:, chosen], shifts, seen)
    weights[1:] /= sizes[chosen, None]
    weights[0] -= centres[chosen] @ weights[1:]
    return Curves(features[chosen], knots[chosen], sides[chosen], weights), held_out(chosen)


def _grown(
    pieces: FloatArray,
    favour: FloatArray,
    held_out: Callable[[list[int]], FloatArray],
    least_gain: float,
) -> list[int]:
    chosen, best, unexplained = list[int](), 0, pieces.copy()
    best_left = left = held_out(chosen)
    while len(chosen) < min(limits.MOST_TERMS, len(pieces) // 6, best + 1 + _PATIENCE):
        room = np.sum(unexplained**2, axis=0)
        scores = np.nan_to_num(left) / np.sqrt(_mean_squares(left))
        gains = favour * np.sum((unexplained.T @ scores) ** 2, axis=1) / (room + 1e-3 * len(pieces))
        gains[chosen] = 0
        if not gains.any():
            break
        chosen.append(int(gains.argmax()))
        axis = unexplained[:, chosen[-1]] / np.sqrt(room[chosen[-1]] + 1e-300)
        unexplained -= np.outer(axis, axis @ unexplained)
        if _gain(best_left, left := held_out(chosen)) > least_gain:
            best, best_left = len(chosen), left
    return chosen[:best]


def _gain(before: FloatArray, after: FloatArray) -> float:
    """The share of the squared error that has gone, in the typical mode."""
    return 1 - float(np.mean(_mean_squares(after) / _mean_squares(before)))


def _candidates(values: FloatArray) -> tuple[NDArray[np.int64], FloatArray, FloatArray]:
    shares = np.array([q for q in _KNOTS if q * len(values) >= limits.FEWEST_BEYOND_KNOT])
    knots = np.quantile(values, np.concatenate([[0.5], shares, 1 - shares]), axis=0)
    sides = np.repeat([0.0, -1.0, 1.0], [1, len(shares), len(shares)])
    count = values.shape[1]
    return np.tile(np.arange(count), len(sides)), knots.ravel(), np.repeat(sides, count)


def _mean_squares(left: FloatArray) -> FloatArray:
    counts = np.maximum(np.isfinite(left).sum(axis=0), 1)
    return np.asarray(np.nansum(left**2, axis=0) / counts + 1e-12)


def _solved(pieces: FloatArray, shifts: FloatArray, used: BoolArray) -> FloatArray:
    design = np.column_stack([np.ones(len(pieces)), pieces])
    # A light ridge keeps a piece that no used round reaches from running wild.
    ridge = np.diag([1e-9, *[0.05] * pieces.shape[1]])
    return np.column_stack(
        [
            np.linalg.solve(design[rows].T @ design[rows] + ridge, mode[rows] @ design[rows])
            for mode, rows in zip(shifts.T, used.T, strict=True)
        ]
    )


def _held_out(
    pieces: FloatArray, shifts: FloatArray, seen: BoolArray, folds: NDArray[np.int64]
) -> FloatArray:
    left = shifts.copy()
    for fold in range(_FOLDS):
        is_out = folds == fold
        weights = _solved(pieces, shifts, seen & ~is_out[:, None])
        left[is_out] -= weights[0] + pieces[is_out] @ weights[1:]
    return left
