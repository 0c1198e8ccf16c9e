"""What each mote's accelerometer makes of the motion: its timing, its noise and its faults.

The converter's noise is added here, before the faults, because a stuck or coarse sensor hides it.
So the network's accelerometers must add none of their own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.constants import GRAVITY
from pydependshm.core.arguments import near_match
from pydependshm.emulator import NO_SAMPLE, Counts, Hardware, digitise
from pydependshm.errors import InputError
from pydependshm.scenarios.motion import DEFAULT_ROUND_SAMPLES, Motion
from pydependshm.scenarios.truth import Purpose, Truth
from pydependshm.schemes.deployment import Schedule
from pydependshm.structures import apply_fault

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


@dataclass
class _Take:
    """One mote's readings in one round."""

    first_s: float
    period_s: float
    readings: FloatArray
    healthy: FloatArray  # what they would have been without a fault


class SignalFeed:
    """Answers the motes as they sample. It holds one round at a time.

    A round's motion starts when its first mote does, so only the differences between the motes'
    clocks show, and every scheme meets the same motion, noise and faults.
    """

    def __init__(
        self,
        sensors: Sensors,
        schedule: Schedule,
        samples: int,
        truths: Sequence[Truth],
        seed: int,
        interpolates: bool = False,
    ) -> None:
        self._interpolates = interpolates  # for single conversions at the chip's own rate
        self._sensors, self._schedule, self._samples = sensors, schedule, samples
        self._truths, self._seed = truths, seed
        self._fs = sensors.motion.fs
        self._round = -1
        self._origin_s = 0.0
        self._motion = np.empty((0, 0))
        self._takes: dict[int, _Take] = {}

    def source(self, sensor: int) -> Callable[[FloatArray], FloatArray]:
        return lambda times_s: self._read(sensor, times_s)

    def round_at(self, time_s: float) -> int:
        """The round whose sampling is nearest."""
        schedule = self._schedule
        middle_s = schedule.setup_s + self._samples / self._fs / 2
        return min(max(round((time_s - middle_s) / schedule.period_s), 0), schedule.rounds - 1)

    def healthy_readings(self, sensor: int) -> FloatArray:
        """In the latest round. A mote that did not sample gets those that it would have had."""
        return (self._takes.get(sensor) or self._take(sensor, np.array([self._origin_s]))).healthy

    def _read(self, sensor: int, times_s: FloatArray) -> FloatArray:
        if (round_index := self.round_at(times_s[0])) != self._round:
            truth = self._truths[round_index]
            self._motion = self._sensors.motion.in_round(round_index, self._samples, truth)
            self._round, self._origin_s, self._takes = round_index, times_s[0], {}
        if sensor not in self._takes:
            self._takes[sensor] = self._take(sensor, times_s)
        take = self._takes[sensor]
        places = (times_s - take.first_s) / take.period_s
        if self._interpolates and len(places) == 1:
            return resample(take.readings, places)
        return take.readings.take(np.rint(places).astype(np.int64), mode="wrap")

    def _take(self, sensor: int, times_s: FloatArray) -> _Take:
        period_s = np.ptp(times_s) / (len(times_s) - 1) if len(times_s) > 1 else 1 / self._fs
        slip = (period_s * self._fs - 1) * np.arange(self._samples)
        shifts = (times_s[0] - self._origin_s) * self._fs + slip
        rng = np.random.default_rng([Purpose.SENSOR, self._round, sensor, self._seed])
        readings = healthy = self._sensors.pick_up(self._motion[sensor], shifts, rng)
        for fault in self._truths[self._round].faults:
            if fault.sensor == self._sensors.motion.names[sensor]:
                start = int(fault.onset * self._samples)
                readings = apply_fault(readings, fault.kind, rng, fault.size, start)
        return _Take(times_s[0], period_s, readings, healthy)
