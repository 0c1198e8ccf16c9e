"""What was learnt of the weather, and what it expects of a round."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.monitor.damage.reference import StructureModel
from pydependshm.monitor.environment import limits
from pydependshm.monitor.environment.conditions import Conditions
from pydependshm.monitor.environment.expectation import (
    Expectation,
    alike_and_own,
    common_shift,
    new_season,
)
from pydependshm.monitor.environment.regression import Curves, fit_curves
from pydependshm.monitor.environment.residuals import DAY_S, Spread, learn_spread, mistracked
from pydependshm.monitor.environment.shapes import ShapeSeasons, learn_shape_seasons
from pydependshm.monitor.results import json_number
from pydependshm.recordings.notes import listing

YEAR_DAYS = 365.2425
LAGS = len(limits.LAGS_H)


@dataclass(frozen=True, eq=False)
class Observations:
    """Healthy rounds in order of time, kept so that more can be added."""

    columns: NDArray[np.str_]
    epochs: FloatArray
    features: FloatArray  # rounds x (columns x lags); NaN where the table said nothing
    shifts: FloatArray  # rounds x modes; NaN where one was not found
    changes: NDArray[np.float32]  # rounds x tracked modes x sensors
    noise: FloatArray  # variance of measuring each mode's shift


@dataclass(frozen=True, eq=False)
class Environment:
    observed: Observations
    together: Spread  # of the shifts themselves, for when no column is known
    shapes: ShapeSeasons
    curves: Curves | None = None
    remaining: Spread | None = None  # of what the curves leave

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.observed.columns.tolist())

    @cached_property
    def used_columns(self) -> tuple[str, ...]:
        """Those that the frequencies were found to follow."""
        used = np.unique(self.curves.features // LAGS) if self.curves else ()
        return tuple(self.columns[column] for column in used)

    @cached_property
    def ranges(self) -> FloatArray:
        """2 x lagged columns: the least and the greatest values that were learnt."""
        known = self.observed.features[np.isfinite(self.observed.features).all(axis=1)]
        return np.array([known.min(axis=0), known.max(axis=0)])

    @cached_property
    def _followed(self) -> FloatArray:
        """0 for each mode that was found often enough, and NaN for the rest."""
        shares = np.isfinite(self.observed.shifts).mean(axis=0)
        return np.where(shares >= limits.FEWEST_SEEN, 0, np.nan)

    @cached_property
    def _common_range(self) -> FloatArray:
        shifts = self.observed.shifts + self._followed - self.together.mean
        return np.quantile([*map(common_shift, shifts)], [0.01, 0.99])

    @cached_property
    def _newness(self) -> FloatArray:
        """For each day of the year: 0 if such days were learnt, 1 if none near it was."""
        learnt = np.unique((self.observed.epochs / DAY_S % YEAR_DAYS).astype(int))
        apart = abs((np.arange(366)[:, None] - learnt + 183) % 366 - 183).min(axis=1)
        return np.asarray(np.clip((apart - 3) / limits.UNSEEN_DAYS, 0, 1))

    def to_dict(self) -> dict[str, Any]:
        """`scatter` is what remains of each mode's frequency from day to day, as a share of it."""
        spread = self.remaining if self.remaining and self.used_columns else self.together
        scatter = np.sqrt(np.diag(spread.lasting)) + self._followed
        ranges = self.ranges[:, ::LAGS].T.tolist() if self.curves else []
        return {
            "rounds": len(self.observed.epochs),
            "days": round(float(np.ptp(self.observed.epochs)) / DAY_S, 1),
            "columns": [
                {"name": name, "low": json_number(low), "high": json_number(high)}
                for name, (low, high) in zip(self.columns, ranges, strict=False)
                if name in self.used_columns
            ],
            "scatter": [*map(json_number, scatter.tolist())],
        }

    def expect(
        self, epoch: float | None, conditions: Conditions | None, measured: FloatArray
    ) -> Expectation:
        """`conditions` has this model's columns. `measured` are the round's own shifts."""
        newness = 1.0 if epoch is None else self._newness[int(epoch / DAY_S % YEAR_DAYS)]
        if not (self.curves and self.remaining and self.used_columns):
            return self._without_columns(newness, measured, None)
        if conditions is None or epoch is None:
            cause = "the round has no date" if epoch is None else "no table was given"
            why = f"{listing(self.used_columns)} is not known, as {cause}"
            return self._without_columns(newness, measured, why)
        values, guessed = conditions.at(epoch)
        known = {
            name: v
            for name, v in zip(self.columns, values[::LAGS].tolist(), strict=True)
            if np.isfinite(v)
        }
        if lacking := [name for name in self.used_columns if name not in known]:
            why = f"the table has no {listing(lacking)} for this time"
            return replace(self._without_columns(newness, measured, why), conditions=known)
        outside, why_wider = self._outside(values)
        if outside >= limits.FAR_OUTSIDE:
            return replace(self._without_columns(1, measured, why_wider), conditions=known)

        curves, remaining, (low, high) = self.curves, self.remaining, self.ranges
        trials = [values, np.clip(values, low, high), values + guessed * (high - low) / 6]
        shifts, *others = curves(np.array(trials)) + remaining.mean
        errors, modes = np.array(others) - shifts, len(shifts)
        weather = abs(common_shift(shifts + self._followed - self.together.mean))
        lasting = remaining.lasting + errors.T @ errors
        lasting += alike_and_own(modes, *weather * np.array(limits.MODEL_ERROR))
        lasting += alike_and_own(modes, outside, limits.OWN_SHARE * outside)
        lasting += new_season(modes, limits.UNSEEN_WITH_COLUMNS * newness)
        return Expectation(
            shifts + self._followed,
            lasting,
            remaining.daily,
            self.observed.noise,
            True,
            why_wider,
            known,
        )

    def _outside(self, values: FloatArray) -> tuple[float, str | None]:
        """The deviation to add for columns beyond their learnt range, and why."""
        assert self.curves is not None
        (low, high), used = self.ranges, self.curves.features
        beyond = (np.maximum(low - values, values - high) / (high - low + 1e-300))[used]
        if beyond.max() <= limits.EDGE:
            return 0.0, None
        worst = used[beyond.argmax()]
        hours = limits.LAGS_H[worst % LAGS]
        name = self.columns[worst // LAGS] + (f" over the last {hours:g} h" if hours else "")
        learnt = f"the learnt {low[worst]:.3g} to {high[worst]:.3g}"
        return limits.OUTSIDE * float(
            beyond.max()
        ), f"{name} is {values[worst]:.3g}, outside {learnt}"

    def _without_columns(
        self, newness: float, measured: FloatArray, why: str | None
    ) -> Expectation:
        """The modes vouch for each other, since weather moves them in a learnt proportion."""
        together, modes = self.together, len(measured)
        common = common_shift(measured + self._followed - together.mean)
        beyond = abs(common - np.clip(common, *self._common_range))
        # Part of a year may not have shown all the weather even of its own season.
        share = max(newness, self._newness.mean() / 2)
        lasting = (1 + 3 * share) * together.lasting + new_season(modes, share, beyond)
        lasting += alike_and_own(modes, 0, limits.MODEL_ERROR[1] * abs(common))
        if newness > 0.5 and not why:
            why = "this time of the year was not learnt"
        shifts = together.mean + self._followed
        return Expectation(shifts, lasting, together.daily, self.observed.noise, False, why)


def learn_environment(observed: Observations, structure: StructureModel) -> Environment:
    epochs, noise = observed.epochs, observed.noise
    is_followed = np.isfinite(observed.shifts).mean(axis=0) >= limits.FEWEST_SEEN
    shifts = np.where(is_followed, observed.shifts, np.nan)
    shifts += mistracked(shifts, noise)
    tracked = observed.shifts[:, structure.healthy.tracked]
    shapes = learn_shape_seasons(structure, observed.changes.astype(float), tracked, epochs)
    learnt = Environment(observed, learn_spread(shifts, epochs, noise), shapes)
    rows = np.isfinite(observed.features).all(axis=1)
    if not len(observed.columns) or rows.sum() < limits.FEWEST_ROUNDS:
        return learnt
    curves, left = fit_curves(observed.features[rows], shifts[rows])
    remaining = learn_spread(left, epochs[rows], noise)
    return replace(learnt, curves=curves, remaining=replace(remaining, mean=0 * remaining.mean))
