"""A drifting clock, which is a mote's crystal or its view of the network's time, and timers."""

import math
import random
from numbers import Real

from pydependshm.core.arguments import plain, refuse
from pydependshm.emulator.events import MICROSECOND, MILLISECOND, SECOND, EventQueue, nanoseconds
from pydependshm.emulator.hardware import ClockSpec
from pydependshm.emulator.ledger import Ledger
from pydependshm.emulator.processor import Processor, Task

TICK_HZ = 32768


class Clock:
    """Reads the true time when the mote boots, and keeps it until told otherwise."""

    def __init__(self, events: EventQueue, processor: Processor) -> None:
        self._events = events
        self._processor = processor
        self._rate = SECOND  # local nanoseconds in a true second
        self._true_origin = self._local_origin = events.now
        self._timers: list[Timer] = []

    @property
    def drift_ppm(self) -> float:
        return (self._rate - SECOND) / 1000

    @property
    def now_ms(self) -> int:
        return self.local_ns(self._processor.now) // MILLISECOND

    def count(self, hz: int) -> int:
        """The reading in whole ticks of 1/`hz` s."""
        return self.local_ns(self._processor.now) * hz // SECOND

    def convert(self, count: int, hz: int, other: "Clock") -> int:
        """What `other` reads at the moment when this clock comes to `count`."""
        return other.local_ns(self.true_ns(-(-count * SECOND // hz))) * hz // SECOND

    def stop_timers(self) -> None:
        for timer in self._timers:
            timer.stop()

    def local_ns(self, true_ns: int) -> int:
        return self._local_origin + (true_ns - self._true_origin) * self._rate // SECOND

    def true_ns(self, local_ns: int) -> int:
        """The first instant at which the clock shows `local_ns`."""
        return self._true_origin - (self._local_origin - local_ns) * SECOND // self._rate

    def timer(self, fired: Task) -> "Timer":
        self._timers.append(Timer(self._events, self._processor, self, fired))
        return self._timers[-1]

    def adjust(self, error_us: float, drift_ppm: float) -> None:
        """Be this far ahead of the true time now. Timers stay due at the same reading."""
        self._true_origin = self._events.now
        self._local_origin = max(0, self._true_origin + nanoseconds(error_us, MICROSECOND))
        self._rate = SECOND + round(drift_ppm * 1000)
        for timer in self._timers:
            if timer.due_ms is not None:
                timer.start_at(timer.due_ms, timer.period_ms)


class SyncService:
    """Stands for a protocol such as FTSP: its errors and its charge, but not its frames."""

    def __init__(
        self, events: EventQueue, clock: Clock, ledger: Ledger, spec: ClockSpec, rng: random.Random
    ) -> None:
        self._events = events
        self._clock = clock
        self._ledger = ledger
        self._spec = spec
        self._rng = rng

    def start(self) -> None:
        self._set_clock()
        first_s = self._rng.random() * self._spec.sync_period_s
        self._events.at(self._events.now + nanoseconds(first_s), self._exchange)

    def _exchange(self) -> None:
        if not self._ledger.closed:
            self._set_clock()
            self._ledger.bill_sync()
            due = self._events.now + nanoseconds(self._spec.sync_period_s)
            self._events.at(due, self._exchange)

    def _set_clock(self) -> None:
        spec, uniform = self._spec, self._rng.uniform
        self._clock.adjust(spec.sync_error_us * uniform(-1, 1), spec.residual_ppm * uniform(-1, 1))


def _time(milliseconds: int, keyword: str) -> int:
    """numpy's integers would overflow as nanoseconds."""
    if type(milliseconds) is int:
        return milliseconds
    if not isinstance(milliseconds, Real) or not math.isfinite(milliseconds):
        refuse(keyword, "a number of milliseconds", milliseconds)
    number: int = plain(milliseconds)
    return number


class Timer:
    """Timer<TMilli>, at 1,000 ticks a second. Starting a running timer restarts it."""

    def __init__(self, events: EventQueue, processor: Processor, clock: Clock, fired: Task) -> None:
        self._events = events
        self._processor = processor
        self._clock = clock
        self._fired = fired
        self._generation = 0  # an event from before the latest start or stop is stale
        self.due_ms: int | None = None
        self.period_ms: int | None = None

    @property
    def running(self) -> bool:
        return self.due_ms is not None

    def start_one_shot(self, delay_ms: int) -> None:
        self.start_at(self._clock.now_ms + _time(delay_ms, "delay_ms"))

    def start_periodic(self, period_ms: int) -> None:
        self.start_at(self._clock.now_ms + _time(period_ms, "period_ms"), period_ms)

    def start_at(self, due_ms: int, period_ms: int | None = None) -> None:
        """Fire when the mote's clock shows `due_ms`, or at once if that has passed."""
        due_ms = _time(due_ms, "due_ms")
        if period_ms is not None and (period_ms := _time(period_ms, "period_ms")) < 1:
            refuse("period_ms", "at least 1 ms", period_ms)
        self._arm(int(due_ms * MILLISECOND), due_ms, period_ms)

    def start_ticks(self, ticks: int) -> None:
        """As an Alarm<T32khz>: fire once, at the tick that many after the present one."""
        due_ns = -(-(self._clock.count(TICK_HZ) + ticks) * SECOND // TICK_HZ)
        self._arm(due_ns, due_ns // MILLISECOND, None)

    def _arm(self, due_ns: int, due_ms: int, period_ms: int | None) -> None:
        self._generation += 1
        self.due_ms, self.period_ms = due_ms, period_ms
        processor = self._processor
        due = max(self._clock.true_ns(due_ns), processor.now)
        processor.alarms[self] = due
        self._events.at(due, self._interrupt, self._generation)

    def stop(self) -> None:
        self._generation += 1
        self.due_ms = None
        self._processor.alarms.pop(self, None)

    def _interrupt(self, generation: int) -> None:
        if generation == self._generation:
            self._processor.signal(0, self._fire, generation)

    def _fire(self, generation: int) -> None:
        if generation != self._generation or self.due_ms is None:
            return
        if self.period_ms is None:
            self.stop()
        else:
            self.start_at(self.due_ms + self.period_ms, self.period_ms)
        self._fired()
