"""Likelihood ratios between health and a few faults, from a sensor's transmissibilities."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pydependshm.arrays import BoolArray, ComplexArray, FloatArray
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.sensors.ratios import UNKNOWN, Ratios, Transmissibility, Witnesses, wrapped
from pydependshm.monitor.settings import TRANSMISSIBILITY as SETTINGS

_FLAT = 3  # The first hypotheses are a reversal, and a gain either way.
_LAGS = np.array([2, 3, 4, 6, 8, 11])  # samples
_CORNERS = np.array([0.007, 0.015, 0.03])  # of a low-pass filter, in cycles a sample


class _Hypothesis(NamedTuple):
    kind: kinds.Kind
    size: float
    evidence: FloatArray  # each witness's log likelihood ratio against health


def weigh_hypotheses(
    change: Ratios, healthy: Transmissibility, usable: BoolArray, is_vetting: bool = False
) -> list[Finding]:
    """The clearest fault is settled first, and that sensor is then no witness for the rest.

    Healthy recordings under vetting are blamed more warily, and need no confirming.
    """
    witnesses, usable = healthy.witnesses, usable.copy()
    fits = [_Fit(*each, healthy.centres) for each in zip(change.logs, change.variance, strict=True)]
    needed = SETTINGS.blame_log_likelihood * (SETTINGS.vetting_factor if is_vetting else 1)
    tested = [n for n, fit in enumerate(fits) if usable[n] and (fit.strays or not is_vetting)]
    best = {sensor: fits[sensor].likeliest(usable[witnesses[sensor]]) for sensor in tested}

    def is_proven(sensor: int) -> bool:
        evidence, heard = best[sensor].evidence, usable[witnesses[sensor]]
        if evidence.sum() < SETTINGS.explained_share * fits[sensor].healthy_misfit @ heard:
            return False
        if evidence.sum() - evidence.max() > needed:
            return True
        # One witness is enough only if the others confirm that witness.
        chief = int(witnesses[sensor, evidence.argmax()])
        others = usable[witnesses[chief]] & (witnesses[chief] != sensor)
        return evidence.sum() > 2 * needed and fits[chief].is_confirmed(others)

    findings = []
    while proven := [sensor for sensor in best if is_proven(sensor)]:
        worst = max(proven, key=lambda sensor: best[sensor].evidence.sum())
        kind, size, evidence = best.pop(worst)
        accusers = _foremost(witnesses[worst], evidence)
        findings.append(Finding(worst, kind, size, evidence.sum() / needed, accusers))
        usable[worst] = False
        for sensor in best:
            if worst in witnesses[sensor]:
                best[sensor] = fits[sensor].likeliest(usable[witnesses[sensor]])
    for sensor, (_, _, evidence) in best.items():
        if fits[sensor].is_confirmed(heard := usable[witnesses[sensor]]):
            support = -fits[sensor].evidence[:_FLAT].max(axis=0) * heard
            confirmers, score = _foremost(witnesses[sensor], support), evidence.sum() / needed
            findings.append(
                Finding(sensor, kinds.CONFIRMED, np.nan, score, confirmers, is_usable=True)
            )
    return findings


def healthy_misfit(change: Ratios, used: BoolArray) -> float:
    """The negative log likelihood of health. `used` is sensors x witnesses."""
    return float(np.sum(_misfit(change.logs, change.variance) * used))


def level_weights(variance: FloatArray) -> FloatArray:
    level_variance = _level_variance(variance)
    return np.asarray(_discount(level_variance) / level_variance)


def median_gain(logs: FloatArray, weights: FloatArray) -> float:
    """The weighted median of log ratios, as a factor."""
    return float(np.exp(np.quantile(logs, 0.5, weights=weights, method="inverted_cdf")))


def _level_variance(variance: FloatArray) -> FloatArray:
    """Unrelated sensors share no phase, but their levels still rise together."""
    return np.where(variance < UNKNOWN, np.minimum(variance, SETTINGS.unrelated_error**2), variance)


def _discount(level_variance: FloatArray) -> FloatArray:
    return 1 / (1 + level_variance / SETTINGS.correlated_error**2)


def _misfit(residuals: ComplexArray, variance: FloatArray) -> FloatArray:
    """Summed over the bands. Student's t keeps a few wild bands from deciding."""
    level_variance = _level_variance(variance)
    squares = residuals.real**2 / level_variance + residuals.imag**2 / variance
    return np.asarray(np.sum(np.log1p(squares / 2) * _discount(level_variance), axis=-1))


def _foremost(witnesses: Witnesses, evidence: FloatArray) -> tuple[int, ...]:
    order = np.argsort(-evidence, kind="stable")
    return tuple(witnesses[order[: max(np.sum(evidence > evidence.max() / 4), 1)]].tolist())


class _Fit:
    """How well each hypothesis fits one sensor. Arrays are witnesses x bands."""

    def __init__(self, logs: ComplexArray, variance: FloatArray, centres: FloatArray) -> None:
        self._logs, self._variance, self._centres = logs, variance, centres
        self.healthy_misfit = _misfit(logs, variance)
        self.strays = self.healthy_misfit.sum() > 0.6 * _discount(_level_variance(variance)).sum()

    @cached_property
    def _effects(self) -> dict[tuple[kinds.Kind, float], ComplexArray]:
        centres, gain = self._centres, SETTINGS.least_gain_factor**2
        flat = np.ones(len(centres), complex)
        return {
            (kinds.POLARITY, -1.0): 1j * np.pi * flat,
            **{(kinds.GAIN, size): np.log(size) * flat for size in (gain, 1 / gain)},
            **{(kinds.LAG, float(lag)): -2j * np.pi * centres * lag for lag in (*_LAGS, *-_LAGS)},
            **{(kinds.DEBONDING, float(f)): -np.log(1 + 1j * centres / f) for f in _CORNERS},
        }

    @cached_property
    def evidence(self) -> FloatArray:
        """Hypotheses x witnesses."""
        return self._evidence_for(np.array([*self._effects.values()]))

    def _evidence_for(self, effects: ComplexArray) -> FloatArray:
        residuals = wrapped(self._logs - effects[:, None])
        return self.healthy_misfit - _misfit(residuals, self._variance)

    def likeliest(self, heard: BoolArray) -> _Hypothesis:
        faults, evidence = list(self._effects), self.evidence.copy()
        if heard.any():
            gain = median_gain(self._logs[heard].real, level_weights(self._variance[heard]))
            if abs(np.log(gain)) > np.log(SETTINGS.least_gain_factor):
                # The measured size takes the place of the two that were tried.
                faults[1:_FLAT] = (kinds.GAIN, gain), (kinds.GAIN, -gain)
                evidence[1:_FLAT] = self._evidence_for(np.log([[gain + 0j], [-gain + 0j]]))
        best = int(np.argmax(evidence @ heard))
        return _Hypothesis(*faults[best], evidence[best] * heard)

    def is_confirmed(self, heard: BoolArray) -> bool:
        evidence = self.evidence @ heard
        is_flat_refuted = evidence[:_FLAT].max() < -SETTINGS.confirm_log_likelihood
        return bool(is_flat_refuted and evidence.max() < SETTINGS.blame_log_likelihood / 2)
