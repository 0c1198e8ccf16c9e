"""A mote's account of time and charge.

Rare changes (radio on, another clock) settle the account. Frequent ones (a task, a frame) only add
to a TimeInState, so that they cost the emulation next to nothing.
"""

from collections import defaultdict

from pydependshm.emulator.events import EventQueue
from pydependshm.emulator.hardware import Hardware
from pydependshm.emulator.timeline import Interval
from pydependshm.emulator.usage import HOUR, Draw, Usage

LEDS = 3


class TimeInState:
    """Time spent in one state. Only the latest span may reach into the future."""

    __slots__ = ("_taken", "end", "log", "start", "total")

    def __init__(self) -> None:
        self.total = self.start = self.end = self._taken = 0
        self.log: list[tuple[int, int]] | None = None  # the spans before the latest

    def add(self, start: int, end: int) -> None:
        if self.log is not None:
            self.log.append((self.start, self.end))
        self.total += end - start
        self.start = start
        self.end = end

    def extend(self, start: int, end: int) -> None:
        """Like `add`, but the latest span may still lie ahead if this one follows straight on."""
        if start == self.end:
            self.total += end - start
            self.end = end
        else:
            self.add(start, end)

    def cut(self, now: int) -> None:
        """Drop what lies after `now`."""
        ahead = self._ahead(now)
        self.total -= ahead
        self.end -= ahead

    def take(self, now: int) -> int:
        """The time up to `now` that no earlier call returned."""
        fresh = self.total - self._ahead(now) - self._taken
        self._taken += fresh
        return fresh

    def _ahead(self, now: int) -> int:
        return self.end - max(now, self.start) if self.end > now else 0


class Ledger:
    def __init__(self, events: EventQueue, hardware: Hardware, sensor_ma: float) -> None:
        self._events = events
        self._hardware = hardware
        processor, radio = hardware.processor, hardware.radio
        self._active_ma = _by(processor.mhz, [*map(hardware.processor_ma, processor.active_mw)])
        self._idle_ma = _by(processor.mhz, [*map(hardware.processor_ma, processor.idle_mw)])
        self._transmit_ma = _by(radio.levels, [*map(hardware.radio_ma, radio.transmit_ma)])
        self._radio_ma = {
            "off": hardware.radio_ma(radio.off_ma),
            "power_down": hardware.radio_ma(radio.power_down_ma),
            "idle": hardware.radio_ma(radio.idle_ma),
            "listen": hardware.radio_ma(radio.receive_ma),
        }
        self._sensor_ma = sensor_ma

        self.overhead = TimeInState()
        self.kernels = TimeInState()
        self.asleep = TimeInState()
        self.waking = TimeInState()
        self.transmit = {level: TimeInState() for level in radio.levels}
        self.held_awake = False

        self._mhz = processor.mhz[0]
        self._radio = "off"
        self._sensor = "off"
        self._serial_busy = False
        self._keeps_memory = False
        self._leds = 0
        self._resampling = 0.0
        self.closed = False
        self._opened = self._settled = events.now
        self._draws_ns: defaultdict[Draw, int] = defaultdict(int)
        self._kernel_mah: defaultdict[str, float] = defaultdict(float)
        self._background: list[Interval] | None = None

    @property
    def peak_ma(self) -> float:
        """No state draws more."""
        radio_ma = max(*self._radio_ma.values(), *self._transmit_ma.values())
        board, awake = self._hardware.board, [*self._active_ma.values(), *self._idle_ma.values()]
        extras_ma = self._sensor_ma + board.kept_memory_ma + LEDS * board.led_ma
        return max(*awake, board.deep_sleep_ma) + radio_ma + extras_ma

    def bill_kernel(self, kernel: str, start: int, end: int, mhz: int) -> None:
        self.kernels.extend(start, end)
        self._kernel_mah[kernel] += self._active_ma[mhz] * (end - start) / HOUR

    def set_clock(self, mhz: int) -> None:
        self._settle()
        self._mhz = mhz

    def set_radio(self, state: str) -> None:
        self._settle()
        self._radio = state
        self._update_hold()

    def set_sensor(self, state: str) -> None:
        self._settle()
        self._sensor = state
        self._update_hold()

    def keep_memory(self, keeps: bool) -> None:
        """Whether the SRAM stays powered in sleep."""
        if keeps != self._keeps_memory:
            self._settle()
            self._keeps_memory = keeps

    def set_leds(self, lit: int) -> None:
        self._settle()
        self._leds = lit

    def set_resampling(self, cycles_a_second: float) -> None:
        """For a stream, which stands for work on each conversion but runs no task."""
        self._settle()
        self._resampling = cycles_a_second

    def set_serial(self, busy: bool) -> None:
        self._serial_busy = busy
        self._update_hold()

    def wake(self) -> None:
        self.asleep.cut(self._events.now)
        self.waking.cut(self._events.now)

    def close(self) -> None:
        """The mote has no power, and draws nothing until `reopen`."""
        self._settle()
        self.closed = True
        self._mhz = self._hardware.processor.mhz[0]
        self._radio = self._sensor = "off"
        self._serial_busy = self.held_awake = False
        self._leds, self._resampling = 0, 0.0
        for _, _, time in self._brief_states():
            time.cut(self._events.now)
            time.take(self._events.now)

    def reopen(self) -> None:
        self.closed = False

    def total_mah(self) -> float:
        self._settle()
        return sum(draw.battery_ma * ns for draw, ns in self._draws_ns.items()) / HOUR

    def usage(self) -> Usage:
        self._settle()
        elapsed, volts = self._settled - self._opened, self._hardware.battery.volts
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
            ("cpu", "deep_sleep", self.asleep),
            ("cpu", "waking", self.waking),
            *(("radio", "transmit", time) for time in self.transmit.values()),
        ]

    def _update_hold(self) -> None:
        self.held_awake = self._radio != "off" or self._sensor != "off" or self._serial_busy
        if self.held_awake:
            self.wake()

    def _settle(self) -> None:
        start, now = self._settled, self._events.now
        if now == start:
            return
        self._settled = now
        if self.closed:
            states = {"cpu": "dead", "radio": "off", "sensor": "off"}
            for part, state in states.items():
                self._draws_ns[Draw(part, state, "sleep", 0.0)] += now - start
        else:
            states = {"cpu": "idle", "radio": self._radio, "sensor": self._sensor}
            self._settle_processor(now, now - start)
            self._settle_radio(now, now - start)
            sensor_ma = self._sensor_ma if self._sensor == "on" else 0.0
            self._draws_ns[Draw("sensor", self._sensor, "sampling", sensor_ma)] += now - start
            self._settle_extras(now - start)
        if self._background is not None:
            self._background += [Interval(*state, start, now) for state in states.items()]

    def _settle_processor(self, now: int, elapsed: int) -> None:
        active, active_ma = f"active_{self._mhz}mhz", self._active_ma[self._mhz]
        board = self._hardware.board
        for time, state, term, battery_ma in (
            (self.overhead, active, "overhead", active_ma),
            (self.kernels, active, "compute", active_ma),
            (self.asleep, "deep_sleep", "sleep", board.deep_sleep_ma),
            (self.waking, "waking", "overhead", board.lowest_clock_ma),
        ):
            if spent := time.take(now):
                self._draws_ns[Draw("cpu", state, term, battery_ma)] += spent
                elapsed -= spent
                if time is self.asleep and self._keeps_memory:
                    self._draws_ns[Draw("memory", "kept", term, board.kept_memory_ma)] += spent
        # Waiting is billed to whatever keeps the board awake.
        term = "sampling" if self._sensor == "on" else "overhead"
        term = "radio" if self._radio != "off" else term
        self._draws_ns[Draw("cpu", f"idle_{self._mhz}mhz", term, self._idle_ma[self._mhz])] += (
            elapsed
        )

    def _settle_extras(self, elapsed: int) -> None:
        if self._leds:
            led_ma = self._leds * self._hardware.board.led_ma
            self._draws_ns[Draw("leds", "lit", "overhead", led_ma)] += elapsed
        if self._resampling:
            share = min(self._resampling / (1e6 * self._mhz), 1)
            added_ma = share * (self._active_ma[self._mhz] - self._idle_ma[self._mhz])
            self._draws_ns[Draw("resampler", "on", "sampling", added_ma)] += elapsed

    def _settle_radio(self, now: int, elapsed: int) -> None:
        if self._radio == "listen":
            for level, time in self.transmit.items():
                if time.total and (spent := time.take(now)):
                    draw = Draw("radio", "transmit", "radio", self._transmit_ma[level])
                    self._draws_ns[draw] += spent
                    elapsed -= spent
        term = "sleep" if self._radio == "off" else "radio"
        self._draws_ns[Draw("radio", self._radio, term, self._radio_ma[self._radio])] += elapsed


def _by(keys: tuple[int, ...], currents: list[float]) -> dict[int, float]:
    return dict(zip(keys, currents, strict=True))
