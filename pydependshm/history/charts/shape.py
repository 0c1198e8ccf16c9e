"""A control chart of the mode shapes, judged as a single round's are but with far less noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.history import limits
from pydependshm.history.charts.ewma import Pool, Signal, kept_share, tamed
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.covariance import Scatter, Whitener
from pydependshm.monitor.damage.detect import Reading, Ruling
from pydependshm.monitor.environment.limits import GAIN_DRIFT
from pydependshm.monitor.environment.shapes import ShapeSeasons
from pydependshm.monitor.modal.shapes import Joined
from pydependshm.monitor.results import Departure, StructureVerdict

_UNKNOWN_SHIFT = 0.05  # deviation given to a frequency that was seldom seen
_WORTH_JUDGING = 0.8  # share of the limit, below which no explanation could reach it


@dataclass(frozen=True, eq=False)
class _PooledScatter(Scatter):
    whole: Whitener

    def whitener(self, joined: Joined, used: BoolArray, *_: Any, **__: Any) -> Whitener:
        if np.array_equal(used, np.isfinite(self.whole.variance)):
            return self.whole
        return Whitener(np.where(used, self.whole.variance, np.inf), self.whole.patterns)


class ShapeChart:
    def __init__(self, baseline: Baseline, state: dict[str, Any]) -> None:
        self._model, learnt = baseline.structure, baseline.environment
        self._seasons = learnt.shapes if learnt else ShapeSeasons.unlearnt(self._model)
        self._drift = GAIN_DRIFT[bool(learnt)]
        self._pool = Pool.restored(state.get("pool"), *self._model.scatter.variance.shape)
        self._wary = state.get("wary", 0)

    def state(self) -> dict[str, Any]:
        return {"wary": self._wary, "pool": self._pool.state()}

    def add(
        self,
        departure: Departure,
        usual: FloatArray | float,
        frequencies: tuple[FloatArray, FloatArray],
        elapsed_s: float,
    ) -> Signal | None:
        """`usual` is the season's change, and `frequencies` the pooled shifts and covariance."""
        model, seasons, pool = self._model, self._seasons, self._pool
        change = departure.change - usual
        seen = np.isfinite(change)
        alone = seasons.whitener(model, seen, departure.noisiness, self._drift)
        distance = float(np.sum(alone(np.nan_to_num(change)[..., None]) ** 2))
        factor, self._wary = tamed(distance, _freedom(seen), self._wary)
        if factor is None:
            return None
        keep = kept_share(limits.SHAPE_MEMORY, elapsed_s)
        pool.add(factor * change, departure.noisiness[:, None], keep)
        used = seen & (pool.presence >= limits.FEWEST_PRESENT)
        if not _freedom(used):
            return None
        share = np.max(pool.share, axis=1, where=used, initial=0)
        whitener = seasons.whitener(model, used, share, self._drift)
        mean = np.where(used, pool.mean, 0)
        scores, latest = np.moveaxis(whitener(np.stack([mean, np.nan_to_num(change)], 2)), 2, 0)
        is_supported = bool(np.sum(scores * latest) > limits.SUPPORT * np.sum(scores**2))
        bend, likeness = _bend(float(np.sum(scores**2)), used), self._likeness(scores, whitener)
        if max(bend, likeness) < _WORTH_JUDGING:
            return Signal(max(bend, likeness), is_supported)
        return _signal(*self._rule(mean, used, whitener, *frequencies), is_supported)

    def _likeness(self, scores: FloatArray, whitener: Whitener) -> float:
        """To a change of stiffness at any one site, as a share of the limit."""
        if not (signatures := self._model.signatures) or not len(signatures.sensors):
            return 0.0
        columns = whitener(signatures.changes).reshape(scores.size, -1)
        fits = scores.ravel() @ columns / (np.linalg.norm(columns, axis=0) + 1e-100)
        return float(max(fits.max(), -fits.min() / limits.RISE)) / limits.SITE

    def _rule(
        self,
        mean: FloatArray,
        used: BoolArray,
        whitener: Whitener,
        shifts: FloatArray,
        covariance: FloatArray,
    ) -> tuple[Ruling, StructureVerdict]:
        model, tracked = self._model, self._model.healthy.tracked
        shifts, covariance = shifts[tracked], covariance[np.ix_(tracked, tracked)]
        covariance = covariance + np.diag(np.isnan(shifts) * _UNKNOWN_SHIFT**2)
        shifts, ones, none = np.nan_to_num(shifts), np.ones(mean.shape), np.zeros(len(mean), bool)
        joined = Joined(
            model.tracked_shapes, mean, used, ones, ones, ones, ones[:, 0], shifts, none
        )
        # Each round was corrected for its own place among its lines, so none is left to correct.
        reading = Reading(joined, shifts, none, shifts, 1.0, limits.SMALLEST_CHANGE)
        fields = {name: getattr(model.scatter, name) for name in Scatter.__dataclass_fields__}
        scatter = _PooledScatter(**fields, whole=whitener)
        return model.rule(reading, scatter, model.frequencies.with_covariance(covariance, False))


def _freedom(used: BoolArray) -> int:
    return int(np.maximum(used.sum(axis=1) - 1, 0).sum())


def _bend(squared_distance: float, used: BoolArray) -> float:
    """0 for the healthy scatter, and 1 at the limit."""
    (chance, margin), freedom = limits.BENT, max(_freedom(used), 1)
    limit = np.sqrt(margin * chdtri(freedom, chance) / freedom)
    return float(max(np.sqrt(squared_distance / freedom) - 1, 0) / (limit - 1))


def _signal(ruling: Ruling, verdict: StructureVerdict, is_supported: bool) -> Signal:
    """A sensor that explains the change has been set aside by now."""
    bend = _bend(ruling.scatters**2 * _freedom(ruling.used), ruling.used)
    likeness = np.sqrt(ruling.found.evidence) / limits.SITE
    if sites := verdict.damage or verdict.stiffer:
        score = max(bend, likeness / (limits.RISE if verdict.stiffer else 1))
        said = f"{verdict.headline} in the mean of recent rounds"
        return Signal(score, is_supported, said, sites[0].sensor)
    said = f"mode shapes differ by {ruling.scatters:.1f} times their healthy scatter"
    return Signal(max(bend, min(likeness, _WORTH_JUDGING)), is_supported, said)
