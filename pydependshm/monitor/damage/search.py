"""The fewest losses of stiffness in one model that explain a residual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydependshm.arrays import TINY, FloatArray
from pydependshm.monitor.damage.residual import Residual
from pydependshm.monitor.damage.sensitivity import LOSSES, Effects, ModalModel
from pydependshm.monitor.settings import STRUCTURE

MOST_SITES = 4
_TAILS = 6  # degrees of freedom of Student's t, so that one mode that is wrong cannot decide
_RETRIED = 3  # of the likeliest parts, whose effects are solved exactly
# Each tabulated effect is also tried at these multiples, which bridge the gaps in the table.
_MULTIPLES = np.array([0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4])

Losses = dict[int, float]


class Site(NamedTuple):
    part: int
    loss: float  # negative for a gain of stiffness
    score: float  # standard deviations
    deviances: FloatArray  # with each part of the model in its place


@dataclass(frozen=True, eq=False)
class Explanation:
    search: "Search"
    losses: Losses
    deviance: float  # minus twice the log likelihood, less that of no change


class Search:
    """Forward selection with backfitting, over the parts of one model."""

    def __init__(self, residual: Residual, model: ModalModel, error: float) -> None:
        """The model predicts a change to within the share `error`."""
        self.model, self._error = model, error
        self.residual = residual.with_model_error(error).with_free_mixing(model, error / 5)
        self._own_squares = np.sum(self.residual.shape_scores**2, axis=1)
        self._healthy = self._student(self._own_squares, self.residual.shift_scores)
        self._table = self._whitened(model.table)
        # Scatter alone would leave this much, were the change explained in full.
        squares, shifts = self.residual.expected_squares(residual)
        squares = np.minimum(squares, self._own_squares)
        shifts = np.minimum(np.sqrt(shifts), abs(self.residual.shift_scores))
        self.explainable = max(float(self._healthy - self._student(squares, shifts)), TINY)

    def best(self, price: float, sign: int) -> Explanation:
        """Losses if `sign` is 1, and gains if it is -1. Each must lower the deviance by `price`."""
        found = Explanation(self, {}, 0.0)
        while len(found.losses) < MOST_SITES:
            # What a model's error leaves of the first losses grows with them.
            needed = max(price, -STRUCTURE.further_share * found.deviance)
            needed = max(needed, (self.explainable + found.deviance) / 4 * bool(found.losses))
            more = self._with_one_more(found.losses, sign)
            if found.losses and more.deviance < found.deviance - needed / 2:
                # The best single part may have lain between two real ones.
                for part in [*more.losses]:
                    others = {n: loss for n, loss in more.losses.items() if n != part}
                    again = self._with_one_more(others, sign) if part in more.losses else more
                    more = min(more, again, key=lambda each: each.deviance)
            if more.deviance > found.deviance - needed:
                break
            found = more
        return found

    def promise(self, sign: int) -> float:
        """By how much the best single part lowers the deviance, roughly."""
        return -float(self.scan({}, sign)[0].min())

    def likeness(self, part: int) -> FloatArray:
        """The correlation of each part's effects with this one's."""
        shapes, shifts = (each[..., 1 :: len(LOSSES)] for each in self._table)
        columns = np.vstack([shapes.reshape(-1, shapes.shape[-1]), shifts])
        columns /= np.linalg.norm(columns, axis=0) + TINY
        return np.asarray(columns[:, part] @ columns)

    def sites(self, found: Explanation) -> list[Site]:
        """The clearest first."""
        sites = []
        for part, loss in found.losses.items():
            others = {n: each for n, each in found.losses.items() if n != part}
            deviances = self.scan(others, int(np.sign(loss)))[0]
            deviances[part] = min(deviances[part], found.deviance)
            gain = self._exact([others])[0] - found.deviance
            sites.append(Site(part, loss, float(np.sqrt(max(gain, 0))), deviances))
        return sorted(sites, key=lambda site: -site.score)

    def scan(self, given: Losses, sign: int) -> tuple[FloatArray, FloatArray]:
        """For each part, added to the given ones: the least deviance, and its loss."""
        parts = len(self.model.parts)
        losses = np.array(LOSSES)
        is_tried = np.tile(np.sign(losses) == sign, parts)
        shapes, shifts = (each[..., is_tried] for each in self._table)
        given_shapes, given_shifts = self._whitened(self.model.effects([given]))
        scores = self.residual.shape_scores[..., None]

        def dot(first: FloatArray, second: FloatArray) -> FloatArray:
            return np.asarray(np.einsum("ms...,ms...->m...", first, second)[..., None])

        deviances = self._deviance(
            dot(scores, given_shapes) + _MULTIPLES * dot(scores, shapes),
            dot(given_shapes, given_shapes)
            + 2 * _MULTIPLES * dot(given_shapes, shapes)
            + _MULTIPLES**2 * dot(shapes, shapes),
            given_shifts[..., None] + _MULTIPLES * shifts[..., None],
        ).reshape(parts, -1, len(_MULTIPLES))
        # Only the smallest loss is so nearly linear that it can be scaled far down.
        deviances[:, 1:, _MULTIPLES < 0.7] = deviances[[*given]] = np.inf
        flat, losses = deviances.reshape(parts, -1), losses[np.sign(losses) == sign]
        odds = np.outer(losses / (1 - np.maximum(losses, 0)), _MULTIPLES).ravel()
        return flat.min(axis=1), (odds / (1 + np.maximum(odds, 0)))[flat.argmin(axis=1)]

    def refined(self, losses: Losses) -> Explanation:
        """By a pattern search over the logs of each loss's odds."""
        best = np.inf
        for step in (2.0, 1.4, 1.15) if len(losses) > 1 else (1.4, 1.15):
            for part in reversed(losses):
                odds = losses[part] / (1 - max(losses[part], 0)) * step ** np.arange(-1.0, 2)
                cases = [losses | {part: each / (1 + max(each, 0))} for each in odds.tolist()]
                deviances = self._exact(cases)
                losses, best = cases[deviances.argmin()], float(deviances.min())
        return Explanation(self, losses, best)

    def _with_one_more(self, given: Losses, sign: int) -> Explanation:
        deviances, losses = self.scan(given, sign)
        parts = np.argsort(deviances)[:_RETRIED].tolist()
        trials = (self.refined(given | {part: losses[part]}) for part in parts)
        return min(trials, key=lambda trial: trial.deviance)

    def _exact(self, cases: Sequence[Losses]) -> FloatArray:
        shapes, shifts = self._whitened(self.model.effects(cases))
        products = np.einsum("ms,msc->mc", self.residual.shape_scores, shapes)
        return self._deviance(products, np.sum(shapes**2, axis=1), shifts)

    def _deviance(
        self, products: FloatArray, squares: FloatArray, shifts: FloatArray
    ) -> FloatArray:
        """From the predictions' products with the scores and with themselves, and their shifts.

        The size of the prediction for each mode is uncertain, and is integrated out.
        """
        cases = (slice(None), *[None] * (products.ndim - 1))
        spread = 1 + (2 * self._error) ** 2 * squares
        misfits = self._own_squares[cases] - 2 * products + squares
        misfits -= (products - squares) ** 2 * (1 - 1 / spread) / (squares + TINY)
        fit = self._student(np.maximum(misfits, 0), self.residual.shift_scores[cases] - shifts)
        return np.asarray(fit + np.log(spread).sum(axis=0) - self._healthy)

    def _student(self, shape_squares: FloatArray, shift_scores: FloatArray) -> FloatArray:
        weights = _TAILS + self.residual.freedoms
        shapes = np.tensordot(weights, np.log1p(shape_squares / _TAILS), 1)
        return np.asarray(shapes + (_TAILS + 1) * np.log1p(shift_scores**2 / _TAILS).sum(axis=0))

    def _whitened(self, effects: Effects) -> tuple[FloatArray, FloatArray]:
        modes = self.residual.modes
        shapes = self.residual.whitener(effects.changes[:, modes].transpose(1, 2, 0))
        return shapes, self.residual.shift_whitener @ effects.shifts[:, modes].T
