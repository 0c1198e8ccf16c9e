"""A control chart of the frequencies: a round's own test, on the median of recent rounds."""

from dataclasses import replace
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray, zero_nan
from pydependshm.history import limits
from pydependshm.history.charts.ewma import Signal
from pydependshm.monitor.damage.residual import Residual, frequencies_alone
from pydependshm.monitor.damage.weather import Weathered, against_weather
from pydependshm.monitor.environment.expectation import Expectation, alike_and_own
from pydependshm.monitor.environment.residuals import medians
from pydependshm.monitor.settings import WEATHER

_MOST_KEPT = 96
_MEDIAN_VARIANCE = np.pi / 2  # over that of a mean


class FrequencyChart:
    """It remembers at least so many `rounds`, and all those of the last `hours`."""

    def __init__(
        self, hertz: FloatArray, memory: tuple[float, int], false_alarms: float, state: Any
    ) -> None:
        self._hertz, self._memory, self._false_alarms = hertz, memory, false_alarms
        modes, state = len(hertz), state or {}
        self._ages_s = np.array(state.get("ages_s", []), float)
        # For each round: its log frequencies less those of the expectation, and of the spare one.
        self._left = np.array(state.get("left", []), float).reshape(-1, 2, modes)
        self._lasting = np.array(state.get("lasting", np.zeros((2, modes, modes))), float)

    def state(self) -> dict[str, Any]:
        left = np.where(np.isnan(self._left), None, self._left)  # type: ignore[call-overload]
        lasting = self._lasting.tolist()
        return {"ages_s": self._ages_s.tolist(), "left": left.tolist(), "lasting": lasting}

    def add(self, residual: Residual, expectation: Expectation, elapsed_s: float) -> None:
        logs = np.full(len(self._hertz), np.nan)
        logs[residual.modes] = residual.shifts + np.log(residual.healthy_hz)
        both = expectation, expectation.spare or expectation
        left = np.array([logs - np.log(each.hertz) for each in both])
        ages_s, (hours, rounds) = np.append(self._ages_s + elapsed_s, 0), self._memory
        kept = np.flatnonzero((ages_s <= 3600 * hours) | (np.arange(len(ages_s))[::-1] < rounds))
        kept = kept[::-1][:: 1 + (len(kept) > _MOST_KEPT)][::-1]
        self._ages_s, self._left = ages_s[kept], np.concatenate([self._left, [left]])[kept]
        # Limits that were wide for one round stay so for as long as it is remembered.
        lasting = np.array([each.lasting for each in both])
        self._lasting += (lasting - self._lasting) * min(2 / len(kept), 1)

    def pooled(self, residual: Residual, expectation: Expectation) -> Weathered:
        """The residual with the medians in place of its shifts. `expectation` is the latest."""
        counts = np.isfinite(self._left[:, 0]).sum(axis=0)
        is_seen = counts >= limits.FEWEST_PRESENT * len(self._left)
        left = np.where(is_seen, medians(self._left), np.nan)
        noise = np.sqrt(_MEDIAN_VARIANCE / np.maximum(counts, 1))
        passing = max(noise.min() ** 2, 1 / (1 + self._ages_s[0] / (3600 * limits.PASSING_H)))
        # While frost comes and goes, each mode's median may be that of another round.
        frozen = WEATHER.frost_sigmas * np.sqrt(expectation.covariance.mean())
        rises = np.maximum(zero_nan(medians(self._left[:, 0].T)) - frozen, 0)
        mismatch = (WEATHER.own_share * rises.std()) ** 2 * np.eye(len(noise))

        def of_medians(latest: Expectation, at: int, spare: Expectation | None) -> Expectation:
            frost = latest.frost
            return replace(
                latest,
                hertz=expectation.hertz * np.exp(left[0] - left[at]),
                lasting=self._lasting[at] + mismatch,
                passing=passing * latest.passing,
                noise=latest.noise * np.outer(noise, noise),
                frost=alike_and_own(len(noise), 1, WEATHER.own_share) if frost is None else frost,
                spare=spare,
            )

        spare = expectation.spare and of_medians(expectation.spare, 1, None)
        shifts = (np.log(expectation.hertz) + left[0])[residual.modes] - np.log(residual.healthy_hz)
        residual = replace(residual, shifts=shifts, shift_covariance=0 * residual.shift_covariance)
        pooled = of_medians(expectation, 0, spare)
        return against_weather(residual, pooled, self._false_alarms, len(self._left))

    def signal(self, expectation: Expectation) -> tuple[Signal, bool] | None:
        """With whether a rise may be hiding a fall; None while too few rounds had a say."""
        alone = frequencies_alone(np.arange(len(self._hertz)), self._hertz, 0 * self._hertz)
        residual, shift, doubt = self.pooled(alone, expectation)
        if not np.isfinite(residual.shifts).any():
            return None
        pulls = residual.shift_whitener.T @ residual.shift_whitener @ shift.modes
        latest = np.where(np.isnan(self._left[-1, 0]), residual.shifts, self._left[-1, 0])
        now, pooled = (pulls @ zero_nan(each) for each in (latest, residual.shifts))
        size, hertz = float(np.expm1(residual.shifts[shift.modes].mean())), self._hertz[shift.modes]
        which = f"the modes from {hertz[0]:.3g} to {hertz[-1]:.3g} Hz are"
        evidence = (
            f"{which if hertz[1:].size else f'the {hertz[0]:.3g} Hz mode is'} {abs(size):.1%} "
            f"{'above' if size > 0 else 'below'} what the weather explains "
            f"({abs(shift.deviations):.1f} standard deviations)"
        )
        is_supported = bool(now * pooled > limits.SUPPORT * pooled**2)
        return Signal(shift.score, is_supported, evidence, None, abs(size)), doubt is not None
