"""Verdicts on the sensors under shaking unlike the baseline's, such as an earthquake's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.repair.response import Response
from pydependshm.monitor.results import SensorVerdict
from pydependshm.monitor.sensors import limits
from pydependshm.monitor.sensors.excitation import noise_floors
from pydependshm.monitor.sensors.likelihood import Outcome, compete, likeliest_gain, weights_of
from pydependshm.monitor.sensors.screens import screen_transient
from pydependshm.monitor.sensors.transmissibility import UNKNOWN, Ratios, Transmissibility

UNVOUCHED = "nothing wrong in its own samples, but under this shaking no sensor can confirm it"


def screen_all(own: FloatArray, spectrum: Fourier, usual_steps: FloatArray) -> dict[int, Outcome]:
    """The sensors whose own samples show a fault."""
    found = (
        screen_transient(signal, spectrum.envelope, step)
        for signal, step in zip(np.ascontiguousarray(own.T), usual_steps, strict=True)
    )
    return {n: Outcome(fault[0], evidence=fault[1]) for n, fault in enumerate(found) if fault}


def judge_transient(
    data: FloatArray,
    spectrum: Fourier,
    ratios: Transmissibility,
    floors: FloatArray,
    usable: BoolArray,
    caution: float = 1.0,
) -> list[Outcome]:
    """`floors` are the healthy `noise_floors`. Blame takes `caution` times the usual evidence."""
    rises = _floor_rises(data, spectrum, floors, usable)
    # Noise fills the quiet stretches, while a gain leaves them as quiet beside the strong ones.
    fill = noise_floors(spectrum) / spectrum.scales
    is_noisy = (rises > 0) & (fill > limits.FLOOR_RISE * _most_others(fill, usable))
    change = ratios.measure(spectrum)
    outcomes = compete(change, ratios.centres, ratios.witnesses, usable & ~is_noisy, caution)
    is_sound = usable & ~is_noisy & [outcome.fault is None for outcome in outcomes]
    for sensor, outcome in enumerate(outcomes):
        if outcome.fault == "gain" and outcome.size > 0:
            heard = is_sound[ratios.witnesses[sensor]]
            each = Ratios(change.logs[sensor, heard], change.variance[sensor, heard])
            outcomes[sensor] = _with_response(outcome, each, ratios.centres, data[:, sensor])
    for sensor in np.flatnonzero(rises).tolist():
        if outcomes[sensor].fault is None:
            evidence = f"noise floor {rises[sensor]:.2g} times as high"
            outcomes[sensor] = Outcome("noise", evidence=evidence)
    return outcomes


def _with_response(
    outcome: Outcome, change: Ratios, centres: FloatArray, signal: FloatArray
) -> Outcome:
    """If the gain differs between bands, its size is that of the signal as a whole."""
    if len(change.logs) < 2:
        return outcome
    bands = zip(change.logs.real.T, weights_of(change.variance).T, strict=True)
    logs = np.log([likeliest_gain(*band) / outcome.size for band in bands])
    logs[(change.variance >= UNKNOWN).all(axis=0)] = 0
    smoothed = np.convolve(logs, [0.25, 0.5, 0.25], "same")
    # The lowest bands may hold nothing but the sensor's own wander.
    if abs(smoothed[len(logs) // 4 :]).max() < np.log(limits.UNEVEN_GAIN):
        return outcome
    response = Response(centres, outcome.size * np.exp(logs))
    size = float(np.nanstd(signal) / np.nanstd(response.removed(signal)))
    evidence = f"gain {size:.3g} overall, and uneven over the frequencies,"
    return replace(outcome, size=size, evidence=evidence, response=response)


def _most_others(values: FloatArray, usable: BoolArray) -> float:
    return float(np.quantile(values[usable], 0.7, method="lower")) if usable.any() else np.inf


def _floor_rises(
    data: FloatArray, spectrum: Fourier, floors: FloatArray, usable: BoolArray
) -> FloatArray:
    """Of the sensors whose floor has risen alone, and far enough to matter; 0 for the rest."""
    now = noise_floors(spectrum)
    rises = now / np.where(floors > 0, floors, np.inf)
    rises *= usable & (rises > limits.FLOOR_RISE * max(_most_others(rises, usable), 1))
    lowest, low = np.quantile(spectrum.envelopes, [0.05, 0.3], axis=0)
    rises *= low < limits.STEADY_FLOOR * lowest
    for sensor in np.flatnonzero(rises):
        rises[sensor] *= now[sensor] > limits.NOISY_FLOOR * np.nanstd(data[:, sensor])
    return np.asarray(rises)


def explain_outcome(name: str, outcome: Outcome, names: Sequence[str]) -> SensorVerdict:
    witnesses = ", ".join(names[witness] for witness in outcome.witnesses)
    if outcome.fault is None:
        if not witnesses:
            return SensorVerdict(name, "unverified", evidence=UNVOUCHED)
        return SensorVerdict(name, "ok", evidence=f"agrees with {witnesses}")
    size = outcome.size
    evidence = (
        outcome.evidence
        or {
            "gain": f"gain {size:.3g}",
            "polarity": "reversed",
            "lag": f"{abs(size):.0f} samples {'late' if size > 0 else 'early'}",
            "debonding": "low-pass filtered and late",
        }[outcome.fault]
    )
    return SensorVerdict(
        name, "faulty", outcome.fault, evidence + f" against {witnesses}" * bool(witnesses)
    )
