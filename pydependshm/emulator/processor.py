"""The PXA271 under the TinyOS scheduler: one queue of tasks, run to completion.

A task's Python code runs at the instant the task begins. Cycles move `free_at` ahead, and commands
take effect from there, so a frame sent after a long computation leaves after it.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pydependshm.emulator.events import (
    FOREVER,
    MICROSECOND,
    MILLISECOND,
    EventQueue,
    nanoseconds,
)
from pydependshm.emulator.hardware import ProcessorSpec
from pydependshm.emulator.ledger import Ledger
from pydependshm.emulator.program import Status
from pydependshm.errors import InputError

if TYPE_CHECKING:
    from pydependshm.emulator.clock import Timer

Task = Callable[[], object]


class Processor:
    __slots__ = (
        "__dict__",
        "_events",
        "_ledger",
        "_queue",
        "alive",
        "asleep",
        "free_at",
        "mhz",
        "sleeps_by_itself",
        "task_cycles",
    )

    def __init__(self, events: EventQueue, ledger: Ledger, spec: ProcessorSpec) -> None:
        self.alive = True
        self.asleep = False  # by the program's own wish, until a reset
        self.free_at = events.now
        self.mhz = spec.mhz[0]
        self.task_cycles = spec.task_cycles
        self.sleeps_by_itself = True
        self._events = events
        self._ledger = ledger
        self._queue: deque[tuple[float, Callable[..., object], tuple[Any, ...]]] = deque()
        self._spec = spec
        self._wake_ns = nanoseconds(spec.wake_ms, MILLISECOND)
        self._posted: set[Task] = set()
        self.alarms: dict[Timer, int] = {}  # when each running timer is due

    @property
    def now(self) -> int:
        """The time that the running task has reached."""
        now = self._events.now
        return self.free_at if self.free_at > now else now

    def driver_cycles(self, payload_bytes: int) -> float:
        """For moving one frame to or from the radio or the serial port."""
        return self._spec.frame_cycles + self._spec.byte_cycles * payload_bytes

    def post(self, task: Task) -> Status:
        if task in self._posted:
            return Status.EBUSY
        self._posted.add(task)
        self.signal(0, self._run_posted, task)
        return Status.SUCCESS

    def signal(self, cycles: float, handler: Callable[..., object], *arguments: Any) -> None:
        """Run `handler` as a task, after `cycles` of driver work."""
        if not self.alive or self.asleep:
            return
        if not self._queue:
            if self.free_at <= self._events.now:
                self._run(cycles, handler, arguments)
                return
            self._events.at(self.free_at, self._run_next)
        self._queue.append((cycles, handler, arguments))

    def spend(self, kernel: str, cycles: float) -> None:
        if not 0 <= cycles < math.inf:
            raise InputError(f"kernel {kernel} cannot take {cycles} cycles")
        if self.asleep or not self.alive:
            return
        if self.free_at <= self._events.now:
            raise RuntimeError("only a task or an event of the mote's program can spend cycles")
        start = self.free_at
        self.free_at += round(cycles * MICROSECOND / self.mhz)
        self._ledger.bill_kernel(kernel, start, self.free_at, self.mhz)

    def set_clock(self, mhz: int) -> Status:
        if mhz not in self._spec.mhz:
            return Status.EINVAL
        self.mhz = mhz
        self._events.at(self.now, self._ledger.set_clock, mhz)
        return Status.SUCCESS

    def sleep(self, until: int, booted: Task) -> None:
        """Nothing runs after this task. The reset begins at `until`."""
        self.asleep = True
        self.stop_timers()
        self._ledger.wake()
        self._ledger.asleep.add(self.now, until)
        self._ledger.waking.add(until, until + self._wake_ns)
        self._events.at(until + self._wake_ns, self._reset, booted)

    def _reset(self, booted: Task) -> None:
        self.asleep = False
        self._posted.clear()
        if self.mhz != self._spec.mhz[0]:
            self.set_clock(self._spec.mhz[0])
        self.signal(0, booted)

    def stop_timers(self) -> None:
        while self.alarms:
            next(iter(self.alarms)).stop()

    def lose_power(self) -> None:
        self.alive = self.asleep = False
        self.mhz = self._spec.mhz[0]
        self.free_at = self._events.now
        self.stop_timers()
        self._queue.clear()
        self._posted.clear()

    def _run_posted(self, task: Task) -> None:
        self._posted.discard(task)
        task()

    def _run_next(self) -> None:
        if not self.alive or self.asleep:
            self._queue.clear()
            return
        if self.free_at > self._events.now:  # the task grew after the next one was queued
            self._events.at(self.free_at, self._run_next)
            return
        # The task stays queued while it runs, so that whatever it posts lines up behind it.
        self._run(*self._queue[0])
        if self.alive:
            self._queue.popleft()
            if self.asleep:
                self._queue.clear()
            if self._queue:
                self._events.at(self.free_at, self._run_next)

    def _run(self, cycles: float, handler: Callable[..., object], arguments: Any) -> None:
        ledger, now = self._ledger, self._events.now
        if not ledger.held_awake:
            ledger.wake()
        self.free_at = end = now + int((cycles + self.task_cycles) * MICROSECOND / self.mhz)
        ledger.overhead.add(now, end)
        handler(*arguments)
        if self.sleeps_by_itself and not (ledger.held_awake or self.asleep) and self.alive:
            self._plan_sleep()

    def _plan_sleep(self) -> None:
        """Sleep deeply if there is time to wake before the next timer. A task cuts it short."""
        due = min(self.alarms.values(), default=FOREVER)
        if due - self._wake_ns > self.free_at:
            self._ledger.asleep.add(self.free_at, due - self._wake_ns)
            self._ledger.waking.add(due - self._wake_ns, due)
