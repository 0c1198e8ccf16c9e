"""Detectors that need only a sensor's own samples, at the file's full precision."""

from collections.abc import Iterator

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import LOG_ONE
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.features import Features
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.sensors.runs import at_rails, flat_runs, runs_of, smallest_step
from pydependshm.monitor.settings import SCREENS


def detect_gaps(baseline: Baseline, features: Features) -> Iterator[Finding]:
    """Rows that all sensors lack are the logger's doing, and count against none of them."""
    absent = ~np.isfinite(features.round.data)
    if not absent.any():
        return
    shares = absent.mean(axis=0)
    scores = (shares - absent.all(axis=1).mean()) / SCREENS.gap_share
    for sensor in np.flatnonzero(scores > 1).tolist():
        yield Finding(sensor, kinds.MISSING, shares[sensor], scores[sensor])


def detect_in_transient(baseline: Baseline, features: Features) -> list[Finding]:
    """The motes' limits would take the quiet start of an event for a stuck or coarse sensor."""
    if features.excitation.is_familiar:
        return []
    usual_steps = baseline.quantum * 2 ** (baseline.sensor_references["grain"] / LOG_ONE)
    return screen_transient(features.round.own, features.spectrum.envelope, usual_steps)


def screen_transient(
    samples: FloatArray, envelope: FloatArray, usual_steps: FloatArray
) -> list[Finding]:
    """`envelope` is the shaking's power over time, and `usual_steps` the coarsest healthy ones."""
    findings = (
        _screen_signal(sensor, signal, envelope, usual_steps[sensor])
        for sensor, signal in enumerate(np.ascontiguousarray(samples.T))
        if np.isfinite(signal).any()
    )
    return [finding for finding in findings if finding]


def _screen_signal(
    sensor: int, signal: FloatArray, envelope: FloatArray, usual_step: float
) -> Finding | None:
    step, spread = smallest_step(signal), float(signal[np.isfinite(signal)].std())
    if step == np.inf:
        return Finding(sensor, kinds.STUCK, len(signal), np.inf)
    if step > (limit := max(spread / 4, usual_step)):
        return Finding(sensor, kinds.PRECISION, step / spread, step / limit)
    if spread < SCREENS.moving_steps * step:
        return None
    runs = flat_runs(signal, SCREENS.stuck_samples)
    # A run that ends as the shaking starts must not be charged with the stretch that they share.
    stretches = runs * len(envelope) / len(signal)
    first, last = np.ceil(stretches[:, 0]).astype(int), stretches[:, 1].astype(int)
    arrived = np.concatenate([[0], np.cumsum(envelope)]) / (envelope.sum() + 1e-300)
    score = np.maximum(arrived[last] - arrived[first], 0).sum() / SCREENS.stuck_energy_share
    if score > 1:
        return Finding(sensor, kinds.STUCK, float(np.diff(runs).max()), score)
    railed = at_rails(signal)
    if (visits := len(runs_of(railed))) > 1:
        return Finding(sensor, kinds.CLIPPING, float(railed.mean()), visits)
    return None


DETECTORS = [detect_gaps, detect_in_transient]
