"""Which explanation fits each sensor's transmissibility: health, or one of a few faults."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pydependshm.arrays import BoolArray, ComplexArray, FloatArray
from pydependshm.monitor.repair.response import Response
from pydependshm.monitor.sensors import limits
from pydependshm.monitor.sensors.transmissibility import UNKNOWN, Ratios, Witnesses, wrapped

_PLAIN = 3  # the first faults tried: a reversal, and a gain either way
_LAGS = np.array([2, 3, 4, 6, 8, 11])  # samples
_CORNERS = np.array([0.007, 0.015, 0.03])  # cycles a sample


@dataclass(frozen=True)
class Outcome:
    fault: str | None
    size: float = 0.0  # a factor, samples, or a corner in cycles a sample
    witnesses: tuple[int, ...] = ()  # who accuses or vouches; none if the sensor is unverified
    evidence: str = ""  # where the size does not say it
    response: Response | None = None  # of a gain that differs between bands


def compete(
    change: Ratios,
    centres: FloatArray,
    witnesses: Witnesses,
    usable: BoolArray,
    caution: float = 1.0,
    *,
    blame_only: bool = False,
) -> list[Outcome]:
    """The plainest fault is settled first, and that sensor is no witness for the rest."""
    trials = [_Trial(change.logs[n], change.variance[n], centres) for n in range(len(usable))]
    usable, needed = usable.copy(), caution * limits.BLAME_EVIDENCE
    outcomes: dict[int, Outcome] = {}
    cases = {
        n: trials[n].case(usable[witnesses[n]])
        for n in np.flatnonzero(usable).tolist()
        if not blame_only or trials[n].strays
    }

    def is_proven(sensor: int) -> bool:
        evidence = cases[sensor][2]
        heard = usable[witnesses[sensor]]
        if evidence.sum() < limits.FAULT_EXPLAINS * trials[sensor].misfit(heard):
            return False
        chief = int(witnesses[sensor, evidence.argmax()])
        if evidence.sum() - evidence.max() > needed:
            return True
        others = usable[witnesses[chief]] & (witnesses[chief] != sensor)
        return evidence.sum() > 2 * needed and trials[chief].is_cleared(others)

    while proven := [sensor for sensor in cases if is_proven(sensor)]:
        worst = max(proven, key=lambda sensor: cases[sensor][2].sum())
        fault, size, evidence = cases.pop(worst)
        outcomes[worst] = Outcome(fault, size, _foremost(witnesses[worst], evidence))
        usable[worst] = False
        for sensor in cases:
            if worst in witnesses[sensor]:
                cases[sensor] = trials[sensor].case(usable[witnesses[sensor]])
    for sensor in cases:
        heard = usable[witnesses[sensor]]
        support = -trials[sensor].evidence[:_PLAIN].max(axis=0) * heard
        is_cleared = trials[sensor].is_cleared(heard)
        outcomes[sensor] = Outcome(None, 0, _foremost(witnesses[sensor], support) * is_cleared)
    return [outcomes.get(sensor, Outcome(None)) for sensor in range(len(usable))]


def total_misfit(change: Ratios, centres: FloatArray, used: BoolArray) -> float:
    """Of health. `used` is sensors x witnesses."""
    trials = (_Trial(*each, centres) for each in zip(change.logs, change.variance, strict=True))
    return sum(trial.misfit(heard) for trial, heard in zip(trials, used, strict=True))


def _foremost(witnesses: Witnesses, evidence: FloatArray) -> tuple[int, ...]:
    order = np.argsort(-evidence, kind="stable")
    return tuple(witnesses[order[: max(np.sum(evidence > evidence.max() / 4), 1)]].tolist())


def weights_of(variance: FloatArray) -> FloatArray:
    """For the levels of ratios. Unrelated sensors have no phase, but still rise together."""
    capped = _level_variance(variance)
    return np.asarray(1 / capped / (1 + capped / limits.TELLING_ERROR**2))


def _level_variance(variance: FloatArray) -> FloatArray:
    return np.where(variance < UNKNOWN, np.minimum(variance, limits.UNRELATED_SPREAD**2), variance)


def likeliest_gain(logs: FloatArray, weights: FloatArray) -> float:
    """The weighted median of log ratios, as a factor."""
    order = np.argsort(logs, axis=None)
    running = np.cumsum(weights.ravel()[order])
    return float(np.exp(logs.ravel()[order[np.searchsorted(running, running[-1] / 2)]]))


class _Trial:
    """One sensor. Arrays are witnesses x bands, and evidence is a log likelihood ratio."""

    def __init__(self, logs: ComplexArray, variance: FloatArray, centres: FloatArray) -> None:
        self._logs, self._variance = logs, variance
        self._centres, self._level_variance = centres, _level_variance(variance)
        self._weights = 1 / (1 + self._level_variance / limits.TELLING_ERROR**2)
        self._healthy = self._misfit(np.zeros((1, 1), complex))

    def misfit(self, heard: BoolArray) -> float:
        """That of health."""
        return float(self._healthy[0] @ heard)

    @property
    def strays(self) -> bool:
        """False if health fits so well that no fault could be proven."""
        return bool(self._healthy.sum() > 0.6 * self._weights.sum())

    @cached_property
    def _effects(self) -> dict[tuple[str, float], ComplexArray]:
        centres, gain = self._centres, limits.LEAST_TRANSFER_GAIN**2
        flat = np.ones(len(centres), complex)
        return {
            ("polarity", -1.0): 1j * np.pi * flat,
            **{("gain", size): np.log(size) * flat for size in (gain, 1 / gain)},
            **{("lag", float(lag)): -2j * np.pi * centres * lag for lag in (*_LAGS, *-_LAGS)},
            **{("debonding", float(f)): -np.log(1 + 1j * centres / f) for f in _CORNERS},
        }

    @cached_property
    def evidence(self) -> FloatArray:
        """Faults x witnesses."""
        return self._healthy - self._misfit(np.array([*self._effects.values()]))

    def _misfit(self, effects: ComplexArray) -> FloatArray:
        """Effects x witnesses. Heavy tails keep a few wild bands from deciding."""
        left = wrapped(self._logs - effects[:, None])
        squares = left.real**2 / self._level_variance + left.imag**2 / self._variance
        return np.asarray(np.sum(np.log1p(squares / 2) * self._weights, axis=2))

    def case(self, heard: BoolArray) -> tuple[str, float, FloatArray]:
        """The fault that fits best, its size, and each witness's evidence for it."""
        faults, evidence = list(self._effects), self.evidence
        if heard.any():
            gain = likeliest_gain(self._logs[heard].real, weights_of(self._variance[heard]))
            if abs(np.log(gain)) > np.log(limits.LEAST_TRANSFER_GAIN):
                # The measured size takes the place of the two that were tried.
                faults[1:_PLAIN] = ("gain", gain), ("gain", -gain)
                evidence = evidence.copy()
                evidence[1:_PLAIN] = self._healthy - self._misfit(
                    np.log([[gain + 0j], [-gain + 0j]])
                )
        best = int(np.argmax(evidence @ heard))
        return *faults[best], evidence[best] * heard

    def is_cleared(self, heard: BoolArray) -> bool:
        evidence = self.evidence @ heard
        is_plainly_right = evidence[:_PLAIN].max() < -limits.VOUCH_EVIDENCE
        return bool(is_plainly_right and evidence.max() < limits.BLAME_EVIDENCE / 2)
