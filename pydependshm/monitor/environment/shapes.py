"""How healthy mode shapes move with the seasons, and how far a mean of many rounds may stray."""

from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.damage.covariance import Whitener, excess_scatter
from pydependshm.monitor.damage.reference import StructureModel
from pydependshm.monitor.environment import limits
from pydependshm.monitor.environment.residuals import day_means, day_numbers
from pydependshm.monitor.modal.limits import SPILL_ERROR

_POWERS = np.arange(3)
_DAYS_IN_A_SPELL = 4  # of weather: a mean over them shows what pooling a day leaves


@dataclass(frozen=True, eq=False)
class ShapeSeasons:
    """Arrays lead with the tracked modes. Changes are from the healthy shapes, in quanta."""

    trend: FloatArray  # x powers x sensors: the change as a polynomial of the mode's own shift
    reach: FloatArray  # x 2: the least and the greatest shift that was seen
    passing: FloatArray  # a round's variance, over that which the structure model gives
    lasting: FloatArray  # the variance that no pooling removes, likewise
    wander: FloatArray  # x sensors x patterns: the rest of what lasts

    @classmethod
    def unlearnt(cls, structure: StructureModel) -> "ShapeSeasons":
        scatter = structure.scatter
        modes, sensors = scatter.variance.shape
        return cls(
            np.zeros((modes, len(_POWERS), sensors)),
            np.zeros((modes, 2)),
            np.ones(modes),
            scatter.baseline_share + limits.UNLEARNT_LASTING,
            np.concatenate([scatter.wander, SPILL_ERROR * scatter.spill[..., None]], axis=2),
        )

    def usual_change(self, shifts: FloatArray) -> FloatArray:
        powers = np.clip(np.nan_to_num(shifts), *self.reach.T)[:, None] ** _POWERS
        return np.asarray(np.einsum("mp,mps->ms", powers, self.trend))

    def whitener(
        self, structure: StructureModel, used: BoolArray, share: FloatArray, drift: float
    ) -> Whitener:
        """For a mean that keeps this `share` of a round's variance in each mode."""
        scatter, shapes = structure.scatter, structure.tracked_shapes
        scale = (self.passing * share + self.lasting)[:, None]
        variance = scatter.variance * scale + (drift * shapes) ** 2
        patterns = [
            scatter.leakage * np.sqrt(scale)[..., None],
            scatter.wander * np.sqrt(share)[:, None, None],
            self.wander,
            shapes[..., None],  # a shape has no scale
        ]
        return Whitener(np.where(used, variance, np.inf), np.concatenate(patterns, axis=2))


def learn_shape_seasons(
    structure: StructureModel, changes: FloatArray, shifts: FloatArray, epochs: FloatArray
) -> ShapeSeasons:
    """`changes` is rounds x tracked modes x sensors, and `shifts` rounds x tracked modes."""
    modes, sensors = changes.shape[1:]
    shifts, trend = np.nan_to_num(shifts), np.zeros((modes, len(_POWERS), sensors))
    reach = np.quantile(shifts, [0.005, 0.995], axis=0).T
    left = changes.astype(np.float64)
    for mode in range(modes):
        unit = shifts[:, mode].std() + 1e-6
        powers = (np.clip(shifts[:, mode], *reach[mode])[:, None] / unit) ** _POWERS
        seen = np.isfinite(left[:, mode]) * 1.0
        normal = np.einsum("rs,rp,rq->spq", seen, powers, powers) + np.eye(len(_POWERS))
        fitted = np.linalg.solve(normal, (np.nan_to_num(left[:, mode]).T @ powers)[..., None])
        left[:, mode] -= powers @ fitted[..., 0].T
        trend[mode] = (fitted[..., 0] / unit**_POWERS).T

    live, ones = np.broadcast_to(structure.live, (modes, sensors)), np.ones(modes)
    plain = ShapeSeasons(trend, reach, ones, 0 * ones, np.zeros((modes, sensors, 0)))
    whitener = plain.whitener(structure, live, ones, 0)
    passing = np.maximum(_mean_square(whitener, left), 0.3)
    days = day_numbers(epochs)
    spells = days // max(min(_DAYS_IN_A_SPELL, (days[-1] + 1) // 12), 1)
    means, share = day_means(left, spells), passing * (spells[-1] + 1) / len(epochs)
    of_means = plain.whitener(structure, live, share, 0)
    wander, inflation = excess_scatter(of_means, means.transpose(1, 2, 0))
    lasting = (inflation - 1) * share + passing * len(_POWERS) / len(epochs)
    return ShapeSeasons(trend, reach, passing, lasting + limits.LEAST_LASTING_SHAPE, wander)


def _mean_square(whitener: Whitener, changes: FloatArray) -> FloatArray:
    """Of the whitened scores in each mode, without the wildest rounds."""
    squares = np.sum(whitener(np.nan_to_num(changes).transpose(1, 2, 0)) ** 2, axis=1)
    freedom = np.maximum(np.isfinite(changes).sum(axis=2) - 1, 0).sum(axis=0)
    ceiling = np.quantile(squares, 0.99, axis=1, keepdims=True)
    return np.asarray(np.minimum(squares, ceiling).sum(axis=1) / np.maximum(freedom, 1))
