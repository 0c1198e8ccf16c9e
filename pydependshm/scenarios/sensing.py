"""What each mote's accelerometer makes of the motion: its timing, its noise and its faults.

The converter's noise is added here, before the faults, because a stuck or coarse sensor hides it.
So the network's accelerometers must add none of their own.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.constants import GRAVITY
from pydependshm.core.arguments import near_match
from pydependshm.core.mote import RESAMPLER_LAG, RESAMPLER_SETTLING_S
from pydependshm.emulator import NO_SAMPLE, Counts, Hardware, digitise
from pydependshm.errors import InputError
from pydependshm.scenarios.motion import DEFAULT_ROUND_SAMPLES, Motion
from pydependshm.scenarios.truth import Purpose

UNIT = "m/s2"
_HALF_TAPS = 16
_KAISER_BETA = 6.0
_DELAY_STEPS = 1024  # to a sample


@cache
def _delay_filter(step: int) -> FloatArray:
    lags = np.arange(-_HALF_TAPS, _HALF_TAPS + 1) - step / _DELAY_STEPS
    kernel = np.sinc(lags) * np.i0(_KAISER_BETA * np.sqrt(1 - (lags / (_HALF_TAPS + 1)) ** 2))
    return np.asarray(kernel / kernel.sum())


def resample(signal: FloatArray, shifts: FloatArray) -> FloatArray:
    """Band-limited values at `n + shifts[n]`. The signal wraps round, and its gaps stay gaps."""
    steps = np.rint(shifts * _DELAY_STEPS).astype(np.int64)
    result = np.empty(len(steps))
    edges = [0, *(np.flatnonzero(np.diff(steps)) + 1), len(steps)]
    for start, stop in pairwise(edges):
        whole = round(steps[start] / _DELAY_STEPS)
        near = signal.take(np.arange(start - _HALF_TAPS, stop + _HALF_TAPS) + whole, mode="wrap")
        values = np.correlate(near, _delay_filter(int(steps[start]) - whole * _DELAY_STEPS))
        result[start:stop] = np.where(np.isnan(values), near[_HALF_TAPS:-_HALF_TAPS], values)
    return result


def interpolate(signal: FloatArray, places: FloatArray) -> FloatArray:
    """Band-limited values at any places. The signal is mirrored at its ends, and gaps stay gaps."""
    nearest, last = np.rint(places), len(signal) - 1
    steps = np.rint((places - nearest) * _DELAY_STEPS).astype(np.int64)
    taps = nearest.astype(np.int64)[:, None] + np.arange(-_HALF_TAPS, _HALF_TAPS + 1)
    near = signal[last - np.abs(last - taps % (2 * last))]
    values = np.einsum("ij,ij->i", near, np.array([_delay_filter(step) for step in steps.tolist()]))
    return np.asarray(np.where(np.isnan(values), near[:, _HALF_TAPS], values))


class Sensors:
    """The accelerometers of one network, all of one kind."""

    def __init__(self, motion: Motion, hardware: Hardware, kind: str, place: str) -> None:
        if kind not in hardware.accelerometers:
            hint = near_match(kind, hardware.accelerometers)
            raise InputError(f"{place}: unknown accelerometer {kind!r}; {hint}")
        self.motion = motion
        self._spec = hardware.accelerometers[kind]
        if motion.fs > self._spec.max_rate_hz:
            raise InputError(f"{place}: {kind} samples at most at {self._spec.max_rate_hz:g} Hz")
        self._sync_error_us = hardware.clock.sync_error_us
        self._converter = self._spec.model_copy(update={"noise_mg": 0})
        self.quiet_hardware = hardware.changed({f"accelerometers.{kind}.noise_mg": 0})
        self.code_size = self._spec.step_mg * GRAVITY / 1000
        self.own_noise = self._spec.noise_mg * GRAVITY / 1000
        self.full_scale = self.code_size * 2 ** (self._spec.bits - 1)

    @property
    def lead_s(self) -> float:
        """In an image, from the chip's first conversion to the first sample."""
        return RESAMPLER_SETTLING_S - self._spec.start_ms / 1000 + RESAMPLER_LAG / self.motion.fs

    def pick_up(
        self, signal: FloatArray, shifts: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        """A healthy sensor's readings, each `shifts` samples late, before the converter."""
        noise = np.hypot(self.motion.noise(signal), self.own_noise)
        return np.asarray(resample(signal, shifts) + noise * rng.standard_normal(len(shifts)))

    def in_units(self, codes: Counts) -> FloatArray:
        return np.where(codes == NO_SAMPLE, np.nan, codes * self.code_size)

    def healthy_records(self, seed: int) -> list[FloatArray]:
        """Samples x sensors to learn from, with the timing errors that rounds will have."""
        rng = np.random.default_rng([Purpose.HEALTHY_SENSOR, seed])
        return [
            np.column_stack([self._healthy_channel(signal, rng) for signal in record])
            for record in self.motion.healthy(seed)
        ]

    def _healthy_channel(self, signal: FloatArray, rng: np.random.Generator) -> FloatArray:
        fs, window_s = self.motion.fs, self.motion.window_s
        window = max(round(window_s * fs), 64) if window_s else DEFAULT_ROUND_SAMPLES
        starts = len(signal) // window + 1
        late_us = self._sync_error_us * rng.uniform(-1, 1, starts)
        late_us += self._spec.start_jitter_us * rng.random(starts)
        shifts = np.repeat(late_us * 1e-6 * fs, window)[: len(signal)]
        return self.in_units(digitise(self._converter, self.pick_up(signal, shifts, rng), rng))
