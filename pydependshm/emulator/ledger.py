"""A mote's account of time and charge.

A rare change (radio on, another clock) settles the part that changed. A frequent one (a task, a
frame) only adds to a TimeInState, so that it costs the emulation next to nothing.
"""

from collections import defaultdict

from pydependshm.emulator.currents import Currents
from pydependshm.emulator.events import EventQueue
from pydependshm.emulator.timeline import Interval
from pydependshm.emulator.usage import HOUR, Draw, Usage

_DEAD_PROCESSOR = Draw("cpu", "dead", "sleep", 0.0)
_DEAD_RADIO = Draw("radio", "off", "sleep", 0.0)
_DEAD_SENSOR = Draw("sensor", "off", "sleep", 0.0)
_SENSOR_OFF = Draw("sensor", "off", "sampling", 0.0)


class TimeInState:
    """Time spent in one state. Only the latest span may reach into the future."""

    __slots__ = ("end", "log", "start", "untaken")

    def __init__(self) -> None:
        self.untaken = self.start = self.end = 0
        self.log: list[tuple[int, int]] | None = None  # the spans before the latest

    def add(self, start: int, end: int) -> None:
        if self.log is not None:
            self.log.append((self.start, self.end))
        self.untaken += end - start
        self.start = start
        self.end = end

    def extend(self, start: int, end: int) -> None:
        """Like `add`, but the latest span may still lie ahead if this one follows straight on."""
        if start == self.end:
            self.untaken += end - start
            self.end = end
        else:
            self.add(start, end)

    def cut(self, now: int) -> None:
        """Drop what lies after `now`."""
        if self.end > now:
            end = self.start if self.start > now else now
            self.untaken -= self.end - end
            self.end = end

    def take(self, now: int) -> int:
        """The time up to `now` that no earlier call returned."""
        ahead = self.end - (self.start if self.start > now else now) if self.end > now else 0
        fresh, self.untaken = self.untaken - ahead, ahead
        return fresh


class _Steady:
    """What one part has drawn since its last change, if anything."""

    __slots__ = ("draw", "since")

    def __init__(self, now: int) -> None:
        self.draw: Draw | None = None
        self.since = now


class Ledger:
    __slots__ = ("__dict__", "held_awake", "overhead")

    def __init__(self, events: EventQueue, currents: Currents, sensor_ma: float) -> None:
        self.held_awake = False
        self.overhead = TimeInState()
        self.kernels = TimeInState()
        self.sampling = TimeInState()  # only an image runs code for each conversion
        self.asleep = TimeInState()
        self.waking = TimeInState()
        self.transmit = {level: TimeInState() for level in currents.transmit}

        self._events = events
        self._currents = currents
        self._sensor_on = Draw("sensor", "on", "sampling", sensor_ma)
        self._steady = tuple(_Steady(events.now) for _ in range(5))
        self._idle, self._radio, self._sensor, self._leds, self._resampler = self._steady
        self._keeps_memory = False
        self._opened = events.now
        self._draws_ns: defaultdict[Draw, int] = defaultdict(int)
        self._kernel_mah: defaultdict[str, float] = defaultdict(float)
        self._background: list[Interval] | None = None
        self.reopen()

    @property
    def peak_ma(self) -> float:
        """It draws no more than this, unless it is reopened."""
        return 0.0 if self._is_closed else self._currents.peak_ma + self._sensor_on.battery_ma

    def reopen(self) -> None:
        """The mote has power, and every part is as it is at boot."""
        self._is_closed = self._radio_is_on = self._serial_busy = False
        self._mhz, self._resampling = self._currents.lowest_mhz, 0.0
        self._clock = self._currents.clocks[self._mhz]
        self._change(self._radio, self._currents.radio["off"])
        self._change(self._sensor, _SENSOR_OFF)
        self._change(self._idle, self._clock.idle["overhead"])

    def close(self) -> None:
        """The mote has no power, and draws nothing until `reopen`."""
        self._settle()
        self._is_closed, self.held_awake = True, False
        dead = _DEAD_PROCESSOR, _DEAD_RADIO, _DEAD_SENSOR, None, None
        for part, draw in zip(self._steady, dead, strict=True):
            part.draw = draw
        for _, _, time in self._brief_states():
            time.cut(self._events.now)
            time.untaken = 0

    def bill_kernel(self, kernel: str, start: int, end: int, mhz: int) -> None:
        self.kernels.extend(start, end)
        active_ma = self._currents.clocks[mhz].compute.battery_ma
        self._kernel_mah[kernel] += active_ma * (end - start) / HOUR

    def set_clock(self, mhz: int) -> None:
        if not self._is_closed:
            self._settle_processor()
            self._mhz, self._clock = mhz, self._currents.clocks[mhz]
            self._update_hold()
            if self._resampling:
                self.set_resampling(self._resampling)

    def set_radio(self, state: str) -> None:
        if not self._is_closed:
            self._change(self._radio, self._currents.radio[state])
            if (state != "off") != self._radio_is_on:
                self._settle_processor()
                self._radio_is_on = not self._radio_is_on
                self._update_hold()

    def set_sensor(self, is_on: bool) -> None:
        if not self._is_closed:
            self._change(self._sensor, self._sensor_on if is_on else _SENSOR_OFF)
            self._settle_processor()
            self._update_hold()

    def set_serial(self, busy: bool) -> None:
        if not self._is_closed:
            self._serial_busy = busy
            self._update_hold()

    def keep_memory(self, keeps: bool) -> None:
        """Whether the SRAM stays powered in sleep."""
        if keeps != self._keeps_memory:
            self._settle_processor()
            self._keeps_memory = keeps

    def set_leds(self, lit: int) -> None:
        if not self._is_closed:
            draw = Draw("leds", "lit", "overhead", lit * self._currents.led_ma)
            self._change(self._leds, draw if lit else None)

    def set_resampling(self, cycles_a_second: float) -> None:
        """For a stream, which stands for work on each conversion but runs no task."""
        if not self._is_closed:
            self._resampling, clock = cycles_a_second, self._clock
            share = min(cycles_a_second / (1e6 * self._mhz), 1)
            added_ma = share * (clock.compute.battery_ma - clock.idle["sampling"].battery_ma)
            draw = Draw("resampler", "on", "sampling", added_ma)
            self._change(self._resampler, draw if cycles_a_second else None)

    def wake(self) -> None:
        if self.waking.end > (now := self._events.now):
            self.asleep.cut(now)
            self.waking.cut(now)

    def total_mah(self) -> float:
        self._settle()
        return sum([draw.battery_ma * ns for draw, ns in self._draws_ns.items()]) / HOUR

    def usage(self) -> Usage:
        self._settle()
        elapsed, volts = self._events.now - self._opened, self._currents.volts
        return Usage(elapsed, dict(self._draws_ns), dict(self._kernel_mah), volts)

    def start_log(self) -> None:
        self._settle()
        self._background = []
        for _, _, time in self._brief_states():
            time.log = []

    def stop_log(self) -> tuple[list[Interval], list[Interval]]:
        """The slow states since `start_log`, and the brief ones that lie over them."""
        if self._background is None:
            raise RuntimeError("no timeline was started")
        self._settle()
        background, self._background = self._background, None
        brief = []
        for part, state, time in self._brief_states():
            spans, time.log = [*(time.log or ()), (time.start, time.end)], None
            brief += [Interval(part, state, start, end) for start, end in spans]
        return background, brief

    def _brief_states(self) -> list[tuple[str, str, TimeInState]]:
        return [
            ("cpu", "active", self.overhead),
            ("cpu", "active", self.kernels),
            ("cpu", "active", self.sampling),
            ("cpu", "deep_sleep", self.asleep),
            ("cpu", "waking", self.waking),
            *(("radio", "transmit", time) for time in self.transmit.values()),
        ]

    def _update_hold(self) -> None:
        """Waiting is billed to whatever keeps the board awake."""
        samples = self._sensor.draw is self._sensor_on
        term = "radio" if self._radio_is_on else "sampling" if samples else "overhead"
        self._idle.draw = self._clock.idle[term]
        self.held_awake = self._radio_is_on or samples or self._serial_busy
        if self.held_awake:
            self.wake()

    def _change(self, part: _Steady, draw: Draw | None) -> None:
        now, ended = self._events.now, part.draw
        if ended is not None and now > part.since:
            self._draws_ns[ended] += now - part.since
            if self._background is not None:
                state = "idle" if ended.state.startswith("idle") else ended.state
                self._background.append(Interval(ended.part, state, part.since, now))
        part.draw, part.since = draw, now

    def _settle(self) -> None:
        self._settle_processor()
        for part in self._steady:
            self._change(part, part.draw)
        currents, now = self._currents, self._events.now
        for level, time in self.transmit.items():
            if time.untaken and (spent := time.take(now)):
                self._draws_ns[currents.transmit[level]] += spent
                self._draws_ns[currents.radio["listen"]] -= spent

    def _settle_processor(self) -> None:
        """It has been idle for all the time that no brief state accounts for."""
        now, idle, draws_ns, currents = self._events.now, self._idle, self._draws_ns, self._currents
        if now == idle.since or idle.draw is None:
            return
        self._change(idle, idle.draw)
        if self._is_closed:
            return
        busy = 0
        for time, draw in (
            (self.overhead, self._clock.overhead),
            (self.kernels, self._clock.compute),
            (self.sampling, self._clock.sampling),
            (self.asleep, currents.asleep),
            (self.waking, currents.waking),
        ):
            if time.untaken and (spent := time.take(now)):
                draws_ns[draw] += spent
                busy += spent
                if time is self.asleep and self._keeps_memory:
                    draws_ns[currents.kept_memory] += spent
        draws_ns[idle.draw] -= busy
