"""The mote's and the bridge's state machines (csrc/node/mote.h, csrc/node/bridge.h)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydependshm.core.binding import ffi, lib
from pydependshm.core.work import Call, call_of

SLEEP: int = lib.DSH_ACTION_SLEEP
LISTEN: int = lib.DSH_ACTION_LISTEN
SEND: int = lib.DSH_ACTION_SEND
SAMPLE: int = lib.DSH_ACTION_SAMPLE
WORK: int = lib.DSH_ACTION_WORK
MOTE_MEMORY: int = lib.DSH_MOTE_MEMORY
RESAMPLER_TAPS: int = lib.DSH_RESAMPLER_TAPS
TICK_HZ: int = lib.DSH_TICK_HZ
RESAMPLER_SETTLING_S: float = lib.DSH_RESAMPLER_SETTLING_TICKS / TICK_HZ
RESAMPLER_LAG: int = lib.DSH_RESAMPLER_TAPS // 2  # periods from then to the first sample
_CLOCK_SPAN = 2**32


class Outgoing(NamedTuple):
    destination: int
    payload: bytes
    power: int
    wants_ack: bool
    prompt: bool  # skip the first back-off
    moment: int | None  # of a timed frame, on the sender's crystal


def payload_of(frame: Any) -> bytes:
    payload: bytes = ffi.buffer(frame.payload, frame.length)[:]
    return payload


def _outgoing(frame: Any) -> Outgoing:
    flags = bool(frame.wants_ack), bool(frame.prompt), frame.moment if frame.timed else None
    return Outgoing(frame.peer, payload_of(frame), frame.power, *flags)


class _Acting:
    _action: Any
    is_over = False

    def until_ms(self, now_ms: int) -> int:
        until: int = self._action.until
        return now_ms + (until - now_ms) % _CLOCK_SPAN

    def frame(self) -> Outgoing:
        return _outgoing(self._action.frame)


class MoteCore(_Acting):
    """One mote. Times are network milliseconds, and need not be wrapped by the caller."""

    def __init__(self, address: int, memory_bytes: int = MOTE_MEMORY) -> None:
        self._memory = ffi.new("int64_t[]", memory_bytes // 8)
        self._mote = lib.dsh_mote_init(address, self._memory, ffi.sizeof(self._memory))
        if self._mote == ffi.NULL:
            raise ValueError(f"a mote cannot live in {memory_bytes} bytes")
        self._action = ffi.new("dsh_action *")
        self._work = ffi.new("dsh_work *")
        self.clock = ClockCore(lib.dsh_mote_clock(self._mote), self._memory)

    def next(self, now_ms: int) -> int:
        """The kind of the next action. Other methods give its details."""
        lib.dsh_mote_next(self._mote, now_ms % _CLOCK_SPAN, self._action)
        kind: int = self._action.kind
        return kind

    def sampling(self) -> tuple[int, int, float]:
        """How many samples to take, of how many axes, and the crystal's microseconds between."""
        action = self._action
        period_us = action.sample_period_us * (1 + action.sample_trim_ppb * 1e-9)
        return action.sample_count, action.sample_axes, period_us

    def receive(self, now_ms: int, source: int, payload: bytes) -> None:
        lib.dsh_mote_receive(self._mote, now_ms % _CLOCK_SPAN, source, payload, len(payload))

    def receive_timed(self, moment: int, source: int, payload: bytes) -> None:
        lib.dsh_mote_receive_timed(self._mote, moment, source, payload, len(payload))

    def sent(self, now_ms: int, acked: bool) -> None:
        lib.dsh_mote_sent(self._mote, now_ms % _CLOCK_SPAN, acked)

    def sampled(self, codes: NDArray[np.int16]) -> None:
        """`codes` are samples x axes, or one axis's alone."""
        action, by_axis = self._action, np.ascontiguousarray(np.atleast_2d(codes.T), np.int16)
        is_asked = len(codes) <= action.sample_count and len(by_axis) == action.sample_axes
        if action.kind != SAMPLE or (len(codes) and not is_asked):
            raise ValueError("the mote did not ask for these samples")
        for axis, row in enumerate(by_axis):
            ffi.memmove(action.samples + axis * action.sample_count, row, row.nbytes)
        lib.dsh_mote_sampled(self._mote, len(codes))

    def work(self) -> Call:
        """Run one task. Returns its kernel and sizes, as the cost table names them."""
        lib.dsh_mote_work(self._mote, self._work)
        return call_of(self._work)

    @property
    def parent(self) -> int | None:
        parent: int = lib.dsh_mote_parent(self._mote)
        return None if parent == lib.DSH_BROADCAST else parent

    def rebuilt(self) -> dict[int, bytes]:
        """By dsh_mote_rebuilt's place, the 16-bit codes that it rebuilt in its latest round."""
        samples = ffi.new("int16_t **")
        return {
            place: ffi.buffer(samples[0], 2 * count)[:]
            for place in range(lib.DSH_REBUILT_PLACES)
            if (count := lib.dsh_mote_rebuilt(self._mote, place, samples))
        }


class ClockCore:
    """The network's time on a mote or the bridge. A `reading` is its crystal's, in ticks."""

    def __init__(self, clock: Any, memory: Any) -> None:
        """`clock` points into `memory`, which is kept alive."""
        self._clock, self._memory, self._wait = clock, memory, ffi.new("dsh_wait *")

    def now_ms(self, reading: int) -> int:
        now: int = lib.dsh_clock_now(self._clock, reading % _CLOCK_SPAN)
        return now

    def wait(self, reading: int, until_ms: int, may_sleep: bool) -> tuple[int, int]:
        """Ticks for an alarm, or milliseconds to sleep. With neither, the time has come."""
        times = reading % _CLOCK_SPAN, until_ms % _CLOCK_SPAN
        lib.dsh_clock_wait(self._clock, *times, may_sleep, self._wait)
        return self._wait.alarm_ticks, self._wait.sleep_ms


class InstallCore(_Acting):
    """A mote's set-up alone, which accepts any configuration and gives up at `latest_ms`."""

    def __init__(self, address: int, room: int, latest_ms: int) -> None:
        self._latest_ms = latest_ms
        self._action, self._packet = ffi.new("dsh_action *"), ffi.new("dsh_packet *")
        self._config, self._state = ffi.new("uint8_t[]", room), ffi.new("dsh_installation *")
        lib.dsh_installation_init(self._state, address, self._config, room)

    def next(self, now_ms: int) -> int:
        action, latest = self._action, self._latest_ms
        if now_ms >= latest or not lib.dsh_installation_next(self._state, now_ms, latest, action):
            self.is_over = True
            action.kind, action.until = SLEEP, (now_ms - 1) % _CLOCK_SPAN
        elif action.kind != SEND:
            action.until = min(action.until, latest)
        kind: int = action.kind
        return kind

    def receive(self, now_ms: int, source: int, payload: bytes) -> None:
        is_packet = lib.dsh_packet_read(source, payload, len(payload), self._packet) == lib.DSH_OK
        if is_packet and lib.dsh_installation_receive(self._state, now_ms, self._packet):
            lib.dsh_installation_settle(self._state, self._packet, True)

    def sent(self, now_ms: int, acked: bool) -> None:
        lib.dsh_relay_sent(ffi.addressof(self._state, "relay"), acked)


class BridgeCore:
    """The base station's mote."""

    def __init__(self) -> None:
        self._bridge = ffi.new("dsh_bridge *")
        self._frame = ffi.new("dsh_frame *")
        lib.dsh_bridge_init(self._bridge)
        self.clock = ClockCore(ffi.addressof(self._bridge, "clock"), self._bridge)

    def from_radio(self, source: int, payload: bytes) -> bool:
        """Whether to pass the frame on to the serial port, which must have room for it."""
        return bool(lib.dsh_bridge_from_radio(self._bridge, source, payload, len(payload)))

    def from_radio_timed(self, moment: int, source: int, payload: bytes) -> None:
        lib.dsh_bridge_from_radio_timed(self._bridge, moment, source, payload, len(payload))

    def from_serial(self, destination: int, payload: bytes) -> None:
        lib.dsh_bridge_from_serial(self._bridge, destination, payload, len(payload))

    def next(self) -> Outgoing | None:
        return _outgoing(self._frame) if lib.dsh_bridge_next(self._bridge, self._frame) else None

    def due_ms(self) -> int:
        """When to ask `next` again, once it has given nothing."""
        due: int = lib.dsh_bridge_due(self._bridge)
        return due

    def report(self) -> bytes | None:
        """A packet of its own for the serial port."""
        return payload_of(self._frame) if lib.dsh_bridge_report(self._bridge, self._frame) else None

    def sent(self, acked: bool) -> None:
        lib.dsh_bridge_sent(self._bridge, acked)
