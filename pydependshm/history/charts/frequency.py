"""A control chart of the frequencies: what remains of their shifts, pooled over rounds."""

from typing import Any

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.history import limits
from pydependshm.history.charts.ewma import Pool, Signal, kept_share, tamed
from pydependshm.monitor.environment.expectation import Expectation
from pydependshm.monitor.environment.residuals import fill

_CHARTS = ((limits.FREQUENCY_MEMORY, limits.DROP), (limits.QUICK_MEMORY, limits.QUICK_DROP))


class FrequencyChart:
    def __init__(self, healthy_hz: FloatArray, state: dict[str, Any]) -> None:
        modes = len(healthy_hz)
        self._hertz, self._wary = healthy_hz, state.get("wary", 0)
        self._memories = [
            _Memory(modes, memory, each)
            for (memory, _), each in zip(_CHARTS, state.get("memories", [{}, {}]), strict=True)
        ]
        # Damage lowers one mode, or several in a row.
        first, last = np.triu_indices(modes)
        self._runs = (np.arange(modes) >= first[:, None]) & (np.arange(modes) <= last[:, None])

    def state(self) -> dict[str, Any]:
        return {"wary": self._wary, "memories": [each.state() for each in self._memories]}

    def pooled(self) -> tuple[FloatArray, FloatArray]:
        """The remaining shifts, NaN for modes that were seldom seen, and their covariance."""
        return self._memories[0].pooled()

    def add(self, shifts: FloatArray, expectation: Expectation, elapsed_s: float) -> Signal | None:
        """None if the round has nothing to say."""
        left, covariance = shifts - expectation.shifts, expectation.covariance
        if not (seen := np.isfinite(left)).any():
            return None
        filled, lost = fill(left[None], covariance)
        distance = float(filled[0] @ np.linalg.solve(covariance, filled[0]))
        factor, self._wary = tamed(distance, int(seen.sum()), self._wary)
        if factor is None:
            return None
        for memory in self._memories:
            memory.add(factor * filled[0], seen, lost, expectation, elapsed_s)
        signals = [
            self._signal(*memory.pooled(), filled[0], limit)
            for memory, (_, limit) in zip(self._memories, _CHARTS, strict=True)
        ]
        return max(signals, key=lambda signal: signal.score)

    def _signal(
        self, mean: FloatArray, covariance: FloatArray, latest: FloatArray, limit: float
    ) -> Signal:
        if not (seen := np.isfinite(mean)).any():
            return Signal(0.0, False)
        runs = self._runs[:, seen][self._runs[:, seen].any(axis=1)]
        pulls = np.linalg.solve(covariance[np.ix_(seen, seen)], runs.T * 1.0).T
        precisions = np.sum(pulls * runs, axis=1)
        sizes = pulls @ mean[seen] / precisions
        deviations = sizes * np.sqrt(precisions)
        # One mode's rise is also a drop of those that it usually follows, so the clearest decides.
        best = int(np.argmax(np.maximum(-deviations, deviations / limits.CLEARER_RISE)))
        score = abs(deviations[best]) / limit / (limits.RISE if sizes[best] > 0 else 1)
        is_supported = pulls[best] @ latest[seen] / precisions[best] / sizes[best] > limits.SUPPORT
        hertz = self._hertz[seen][runs[best]]
        which = f"the modes from {hertz[0]:.3g} to {hertz[-1]:.3g} Hz are"
        return Signal(
            float(score),
            bool(is_supported),
            f"{which if hertz[1:].size else f'the {hertz[0]:.3g} Hz mode is'} "
            f"{abs(sizes[best]):.1%} {'above' if sizes[best] > 0 else 'below'} what the weather "
            f"explains ({abs(deviations[best]):.1f} standard deviations)",
        )


class _Memory:
    """A mode that a round lacks is filled in from the others, so that they stay comparable."""

    def __init__(self, modes: int, memory: tuple[float, int], state: dict[str, Any]) -> None:
        self._memory = memory
        # Rows: shifts, whether seen, noise, and then the covariances: lasting, daily, and lost.
        self._pool = Pool.restored(state.get("pool"), 3 + 3 * modes, modes)
        self._span_s: float = state.get("span_s", 0.0)

    def state(self) -> dict[str, Any]:
        return {"pool": self._pool.state(), "span_s": self._span_s}

    def add(
        self,
        filled: FloatArray,
        seen: BoolArray,
        lost: FloatArray,
        expectation: Expectation,
        elapsed_s: float,
    ) -> None:
        keep = kept_share(self._memory, elapsed_s)
        rows = [filled, seen, expectation.noise, expectation.lasting, expectation.daily, lost]
        self._pool.add(np.vstack(rows), 1.0, keep)
        self._span_s = keep * self._span_s + min(elapsed_s, 3600 * limits.PASSING_H)

    def pooled(self) -> tuple[FloatArray, FloatArray]:
        rows, share = self._pool.mean, self._pool.share[0, 0]
        (shifts, presence, noise), (lasting, daily, lost) = rows[:3], np.split(rows[3:], 3)
        passing = max(share, 1 / (1 + 2 * self._span_s / (3600 * limits.PASSING_H)))
        covariance = lasting + passing * daily + share * np.diag(noise)
        absence = np.sqrt(np.maximum(1 - presence, 0))
        covariance += lost * np.outer(absence, absence)
        return np.where(presence >= limits.FEWEST_PRESENT, shifts, np.nan), covariance
