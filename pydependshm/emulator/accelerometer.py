"""One axis of an accelerometer: TinyOS's Read and ReadStream over the caller's signal."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pydependshm.arrays import FloatArray
from pydependshm.constants import GRAVITY
from pydependshm.core.arguments import real_array, real_number, refuse, require
from pydependshm.emulator.clock import Clock
from pydependshm.emulator.events import MICROSECOND, MILLISECOND, SECOND, EventQueue, nanoseconds
from pydependshm.emulator.hardware import AccelerometerSpec
from pydependshm.emulator.ledger import Ledger
from pydependshm.emulator.processor import Processor
from pydependshm.emulator.program import MoteProgram, Status
from pydependshm.emulator.switch import Switch

NO_SAMPLE = -32768

Counts = NDArray[np.int16]
# From the true times of the samples in seconds to m/s2. NaN becomes NO_SAMPLE.
SignalSource = Callable[[FloatArray], ArrayLike]


def digitise(spec: AccelerometerSpec, signal: ArrayLike, rng: np.random.Generator) -> Counts:
    """The counts that the sensor gives for `signal` in m/s2: with noise, rounded and clipped."""
    require(spec, "spec", AccelerometerSpec, "one of a Hardware's accelerometers")
    require(rng, "rng", np.random.Generator, "a numpy Generator")
    milli_g = real_array(signal, "signal") * (1000 / GRAVITY)
    if spec.noise_mg:
        milli_g = milli_g + spec.noise_mg * rng.standard_normal(milli_g.shape)
    most = 2 ** (spec.bits - 1) - 1
    counts = np.clip(np.rint(milli_g / spec.step_mg), -most, most)
    return np.where(np.isnan(counts), NO_SAMPLE, counts).astype(np.int16)


@dataclass
class _Stream:
    first_ns: int
    period_ns: float
    taken: int = 0

    def time_ns(self, sample: int) -> int:
        return self.first_ns + round(sample * self.period_ns)


class Accelerometer(Switch):
    def __init__(
        self,
        program: MoteProgram,
        events: EventQueue,
        processor: Processor,
        ledger: Ledger,
        clock: Clock,
        spec: AccelerometerSpec,
        source: SignalSource | None,
        seed: tuple[int, ...],
    ) -> None:
        super().__init__(events, processor, program.sensor_started, program.sensor_stopped)
        self.spec = spec
        self.source = source  # without one, the sensor lies still
        # Each is called with the true times in seconds and the counts of whatever is sampled.
        self.observers: list[Callable[[FloatArray, Counts], object]] = []
        self._program = program
        self._ledger = ledger
        self._clock = clock
        self._noise, self._timing = np.random.default_rng(seed).spawn(2)
        self._buffers: deque[int] = deque()
        self._stream: _Stream | None = None
        self._busy = False

    @property
    def step(self) -> float:
        """One count in m/s2."""
        return self.spec.step_mg * GRAVITY / 1000

    def read(self) -> Status:
        """Take one sample, which needs one period of the fastest rate."""
        status = self._claim()
        if status == Status.SUCCESS:
            ready = self._processor.now + nanoseconds(1 / self.spec.max_rate_hz)
            self._events.at(ready, self._converted)
        return status

    def post_buffer(self, samples: int) -> Status:
        """Queue a buffer. One posted from `buffer_done` comes too late to prolong the stream."""
        require(samples, "samples", Integral, "a whole number")
        if samples < 1:
            return Status.ESIZE
        self._buffers.append(int(samples))
        return Status.SUCCESS

    def read_stream(self, period_us: float) -> Status:
        """Fill the posted buffers without a break, at a period kept by the mote's own clock."""
        period_us = real_number(period_us, "period_us")
        if not 1e6 / self.spec.max_rate_hz <= period_us + 1 < np.inf or period_us <= 0:
            return Status.EINVAL
        status = self._claim() if self._buffers else Status.ENOMEM
        if status == Status.SUCCESS:
            jitter = nanoseconds(self._timing.random() * self.spec.start_jitter_us, MICROSECOND)
            period_ns = period_us * MICROSECOND / (1 + self._clock.drift_ppm * 1e-6)
            self._stream = _Stream(self._processor.now + jitter, period_ns)
            self._await_buffer(self._stream)
        return status

    def _claim(self) -> Status:
        if not self.on:
            return Status.EOFF
        if self._busy:
            return Status.EBUSY
        self._busy = True
        return Status.SUCCESS

    def _power_up(self) -> None:
        self._ledger.set_sensor("on")
        self._events.at(self._events.now + nanoseconds(self.spec.start_ms, MILLISECOND), self._warm)

    def _warm(self) -> None:
        failed = self._timing.random() < self.spec.start_failure
        if failed:
            self._ledger.set_sensor("off")
        self._report_start(Status.FAIL if failed else Status.SUCCESS)

    def _power_down(self) -> None:
        self._ledger.set_sensor("off")
        if self._stream is not None:
            for _ in range(len(self._buffers)):
                nothing = np.empty(0, np.int16)
                self._processor.signal(0, self._program.buffer_done, Status.ECANCEL, nothing)
            self._end_stream(Status.ECANCEL)
        self._buffers.clear()
        self._report_stop()

    def _sample(self, times_s: FloatArray) -> Counts:
        signal = real_array(0.0 if self.source is None else self.source(times_s), "source's result")
        if signal.shape not in ((), (1,), times_s.shape):
            refuse("source", f"a function that gives {len(times_s)} values here", signal.shape)
        counts = digitise(self.spec, np.broadcast_to(signal, times_s.shape), self._noise)
        for observer in self.observers:
            observer(times_s, counts.copy())
        return counts

    def _converted(self) -> None:
        if self.on and self._processor.alive:
            status, count = Status.SUCCESS, self._sample(np.array([self._events.now / SECOND]))[0]
        else:
            status, count = Status.ECANCEL, NO_SAMPLE
        self._processor.signal(0, self._release, self._program.read_done, status, int(count))

    def _await_buffer(self, stream: _Stream) -> None:
        self._events.at(stream.time_ns(stream.taken + self._buffers[0]), self._filled, stream)

    def _filled(self, stream: _Stream) -> None:
        if stream is not self._stream or not self._processor.alive:
            return
        samples = stream.taken + np.arange(self._buffers.popleft(), dtype=np.float64)
        stream.taken += len(samples)
        counts = self._sample(stream.first_ns / SECOND + samples * (stream.period_ns / SECOND))
        more = bool(self._buffers)
        self._processor.signal(0, self._program.buffer_done, Status.SUCCESS, counts)
        if more:
            self._await_buffer(stream)
        else:
            self._end_stream(Status.SUCCESS)

    def _end_stream(self, status: Status) -> None:
        self._stream = None
        self._processor.signal(0, self._release, self._program.stream_done, status)

    def _release(self, done: Callable[..., object], *arguments: object) -> None:
        self._busy = False
        done(*arguments)
