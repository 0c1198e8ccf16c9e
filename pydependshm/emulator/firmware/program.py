"""A mote program that passes events to a nesC application, and carries out its requests."""

import struct
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from pydependshm.core.firmware import LoadedLibrary, RequestHandler
from pydependshm.emulator.accelerometer import Counts
from pydependshm.emulator.clock import TICK_HZ, Timer
from pydependshm.emulator.events import SECOND
from pydependshm.emulator.firmware.messages import HEADER_BYTES, VERSION, Event, Header, Request
from pydependshm.emulator.frames import AM_TIMESYNCMSG, STAMP, Frame, SerialPacket
from pydependshm.emulator.program import MoteProgram, Status
from pydependshm.emulator.radio import Backoff
from pydependshm.errors import InputError
from pydependshm.files import PathLike

KEPT_LINES = 100_000
_SPAN = 2**32
_LOST_MEMORY = b"\xa5"


class DebugLine(NamedTuple):
    time_s: float
    channels: tuple[str, ...]
    text: str


class Firmware(Protocol):
    """One mote's copy of the application, with its memory."""

    layout: tuple[int, ...]  # the addresses of core.firmware.LAYOUT

    def signal(self, event: int, a: int, b: int) -> None: ...
    def read(self, address: int, size: int) -> bytes: ...
    def write(self, address: int, content: bytes) -> None: ...


Build = TypeVar("Build", bound=Firmware)


def _unwrap(count: int, near: int) -> int:
    return near + (count - near + _SPAN // 2) % _SPAN - _SPAN // 2


class NescProgram(MoteProgram):
    """Runs a private copy of `library`, which `make nesc` built. Make one for each mote.

    `kernels` gives, by number, the name and the names of the sizes of each kernel that the C core
    reports, so that it can be charged from the cost table. A kernel in `kernel_mhz` runs at that
    clock, and then the mote returns to `rest_mhz`. Without `overhears`, the radio itself drops
    frames that are for other motes, and Snoop gets none.

    The mote sleeps only when the application asks for it, and idles otherwise.
    """

    def __init__(
        self,
        library: PathLike,
        kernels: Mapping[int, tuple[str, Sequence[str]]] | None = None,
        kernel_mhz: Mapping[str, int] | None = None,
        rest_mhz: int = 13,
        *,
        overhears: bool = True,
    ) -> None:
        self.debug: deque[DebugLine] = deque(maxlen=KEPT_LINES)  # the latest that `dbg` wrote
        self.leds: deque[tuple[float, int]] = deque(maxlen=KEPT_LINES)  # each change: time, bits
        self._overhears = overhears
        self._asleep = self._loses_memory = False
        self._congestion_ticks: int | None = None
        self._kernel_mhz = kernel_mhz or {}
        self._rest_mhz = rest_mhz
        self._library = Path(library)
        self._kernels = kernels or {}
        self.shown: dict[int, bytes] = {}  # memory that it let the emulator see, by label
        self._event_bytes = b""
        self._requests: dict[int, Callable[[int, int, int], int | None]] = {}
        try:
            self.load(partial(LoadedLibrary, self._library))
        except OSError as error:
            raise InputError(f"{library}: cannot load: {error.strerror or error}") from error

    def load(self, make: Callable[[RequestHandler], Build]) -> Build:
        """Before boot, another build of the application can take the library's place."""
        firmware = make(self._serve)
        self._firmware: Firmware = firmware
        variables, kept, _ = firmware.layout
        self._fresh_variables = firmware.read(variables, kept - variables)
        return firmware

    # From the emulator to the application.

    def booted(self) -> None:
        if not self._requests:
            self._requests = self._request_table()
            self.mote.set_sleep(automatic=False)
            if self._overhears:
                self.mote.radio.overhear()
        variables, kept, end = self._firmware.layout
        self._firmware.write(variables, self._fresh_variables)
        if self._loses_memory:
            self._firmware.write(kept, _LOST_MEMORY * (end - kept))
        self._asleep = False
        self._booted_ns = self.mote.crystal.local_ns(self.mote.true_ns)
        self._signal(Event.BOOTED)

    def memory_lost(self) -> None:
        self._loses_memory = True
        if self.leds and self.leds[-1][1]:
            self.leds.append((self.mote.down[-1][0], 0))

    def radio_started(self, status: Status) -> None:
        self._signal(Event.RADIO_STARTED, status)

    def radio_stopped(self, status: Status) -> None:
        self._signal(Event.RADIO_STOPPED, status)

    def send_done(self, frame: Frame, status: Status, acked: bool) -> None:
        self._signal(Event.RADIO_SENT, status, acked)

    def receive(self, frame: Frame, rssi_dbm: int) -> None:
        am_type, body = frame.body()
        header = Header(
            frame.source,
            frame.destination,
            am_type,
            len(body),
            rssi_dbm=min(max(rssi_dbm, -128), 127),
            is_stamped=frame.event_ticks is not None,
        )
        self._deliver(Event.RADIO_RECEIVED, header, body)

    def serial_send_done(self, packet: SerialPacket, status: Status) -> None:
        self._signal(Event.SERIAL_SENT, status)

    def serial_receive(self, packet: SerialPacket) -> None:
        header = Header(packet.source, packet.destination, packet.am_type, len(packet.payload))
        self._deliver(Event.SERIAL_RECEIVED, header, packet.payload)

    def sensor_started(self, status: Status) -> None:
        self._signal(Event.SENSOR_STARTED, status)

    def sensor_stopped(self, status: Status) -> None:
        self._signal(Event.SENSOR_STOPPED, status)

    def buffer_done(self, status: Status, counts: Counts) -> None:
        self._event_bytes = counts.astype("<i2").tobytes()
        self._signal(Event.BUFFER_DONE, status, len(counts))

    def stream_done(self, status: Status) -> None:
        self._signal(Event.STREAM_DONE, status)

    def _deliver(self, event: Event, header: Header, body: bytes) -> None:
        self._event_bytes = header.to_bytes() + body
        self._signal(event, len(body))

    def _signal(self, event: Event, a: int = 0, b: int = 0) -> None:
        self._firmware.signal(event, a, b)

    # From the application to the emulator.

    def _serve(self, request: int, a: int, b: int, data: int) -> int:
        if self._asleep:  # on a mote, the task would have ended
            return Status.FAIL
        result = self._requests[request](a, b, data) or 0
        return (result + 2**31) % 2**32 - 2**31

    def _request_table(self) -> dict[int, Callable[[int, int, int], int | None]]:
        mote = self.mote
        task = cache(lambda number: partial(self._signal, Event.RUN_TASK, number))
        data_ready = partial(self._signal, Event.DATA_READY)

        @cache
        def timer(number: int) -> Timer:
            return mote.crystal.timer(partial(self._signal, Event.TIMER_FIRED, number))

        return {
            Request.HELLO: lambda version, *_: self._greet(version),
            Request.POST: lambda number, *_: mote.post(task(number)),
            Request.LOCAL_TIME: lambda hz, *_: mote.crystal.count(hz) - self._origin(hz),
            Request.TO_GLOBAL: self._to_global,
            Request.TO_LOCAL: self._to_local,
            Request.TIMER_START: lambda number, delay, _: timer(number).start_one_shot(delay),
            Request.ALARM_START: lambda number, ticks, _: mote.start_alarm(timer(number), ticks),
            Request.TIMER_STOP: lambda number, *_: timer(number).stop(),
            Request.SLEEP: self._sleep,
            Request.RADIO_START: lambda *_: mote.radio.start(),
            Request.RADIO_STOP: lambda *_: mote.radio.stop(),
            Request.RADIO_SEND: self._send_frame,
            Request.RADIO_CANCEL: lambda *_: mote.radio.cancel(),
            Request.RADIO_BACKOFF: self._choose_congestion_backoff,
            Request.SERIAL_SEND: lambda _a, _b, message: self._send_serial(message),
            Request.SENSOR_START: lambda settled, *_: mote.sensor.start(settled=bool(settled)),
            Request.SENSOR_STOP: lambda *_: mote.sensor.stop(),
            Request.SENSOR_LATEST: lambda *_: mote.sensor.latest(),
            Request.SENSOR_RATE: lambda choice, *_: mote.sensor.set_rate(choice),
            Request.SENSOR_WATCH: lambda on, *_: mote.sensor.watch(data_ready if on else None),
            Request.SENSOR_BUFFER: lambda samples, *_: mote.sensor.post_buffer(samples),
            Request.SENSOR_STREAM: self._read_stream,
            Request.FETCH: lambda room, _, to: self._firmware.write(to, self._event_bytes[:room]),
            Request.SPEND: lambda cycles, *_: mote.spend_cycles(cycles),
            Request.COMPUTE: self._compute,
            Request.RESAMPLE: lambda *_: self._resample(),
            Request.LEDS: lambda bits, *_: self._set_leds(bits),
            Request.DEBUG: self._debug,
            Request.TRUE_TIME: self._tell_true_time,
            Request.SHOW: self._show,
        }

    def _greet(self, version: int) -> int:
        if version != VERSION:
            raise InputError(f"{self._library}: built for another version: run `make nesc` again")
        return self.mote.address

    def _origin(self, hz: int) -> int:
        """Milliseconds start again at each boot. The crystal's ticks run on through a sleep."""
        return 0 if hz == TICK_HZ else self._booted_ns * hz // SECOND

    def _to_global(self, hz: int, local: int, _: int) -> int:
        crystal = self.mote.crystal
        count = _unwrap(local + self._origin(hz), crystal.count(hz))
        return crystal.convert(count, hz, self.mote.clock)

    def _to_local(self, hz: int, time: int, _: int) -> int:
        clock = self.mote.clock
        count = _unwrap(time, clock.count(hz))
        return clock.convert(count, hz, self.mote.crystal) - self._origin(hz)

    def _sleep(self, milliseconds: int, keeps_memory: int, _: int) -> None:
        self._set_leds(0)
        if self.mote.sleep(milliseconds, keeps_memory=bool(keeps_memory)) != Status.SUCCESS:
            raise InputError(
                f"{self._library.stem}: mote {self.mote.address} goes to sleep while its radio, "
                "accelerometer or serial line is in use; wait for stopDone and sendDone first"
            )
        self._asleep, self._loses_memory = True, not keeps_memory

    def _read_stream(self, period_us: int, trim: int, _: int) -> Status:
        ppb = _unwrap(trim, 0)
        return self.mote.sensor.read_stream(period_us * (1 + ppb * 1e-9))

    def _resample(self) -> None:
        self.mote.spend_cycles(self.mote.sensor.spec.resample_cycles, "resample")

    def _set_leds(self, bits: int) -> None:
        if bits != self.mote.leds:
            self.mote.set_leds(bits)
            self.leds.append((self.mote.true_ns / SECOND, bits))

    def _debug(self, size: int, continues: int, address: int) -> None:
        names, _, text = self._firmware.read(address, size).decode(errors="replace").partition("\0")
        line = DebugLine(self.mote.true_ns / SECOND, tuple(names.replace(",", " ").split()), text)
        last = self.debug[-1] if continues and self.debug else None
        if last and last.channels == line.channels and not last.text.endswith("\n"):
            self.debug[-1] = last._replace(text=last.text + text)
        else:
            self.debug.append(line)

    def _tell_true_time(self, _a: int, _b: int, address: int) -> None:
        self._firmware.write(address, struct.pack("<Q", self.mote.true_ns))

    def _congested(self) -> int | None:
        self._congestion_ticks = None
        self._signal(Event.RADIO_CONGESTED)
        return self._congestion_ticks

    def _choose_congestion_backoff(self, ticks: int, _b: int, _data: int) -> None:
        self._congestion_ticks = ticks

    def _message(self, address: int) -> tuple[Header, bytes]:
        header = Header.from_bytes(self._firmware.read(address, HEADER_BYTES))
        return header, self._firmware.read(address + HEADER_BYTES, header.length)

    def _send_frame(self, first: int, checks_channel: int, address: int) -> Status:
        header, payload = self._message(address)
        radio = self.mote.radio
        # The chip has 31 levels, but currents are known for only eight: take the next one up.
        power = next((level for level in radio.levels if level >= header.power > 0), None)
        backoff = Backoff(first - 1 if first else None, bool(checks_channel), self._congested)
        am_type, ticks = header.am_type, None
        if header.is_stamped and am_type == AM_TIMESYNCMSG and len(payload) >= STAMP.size:
            am_type, ticks = STAMP.unpack(payload[-STAMP.size :])
            payload = payload[: -STAMP.size]
        message, ack = (header.destination, am_type, payload), header.wants_ack
        return radio.send(*message, power=power, ack=ack, backoff=backoff, event_ticks=ticks)

    def _send_serial(self, address: int) -> Status:
        header, payload = self._message(address)
        ends = {"source": header.source, "destination": header.destination}
        return self.mote.serial.send(header.am_type, payload, **ends)

    def _show(self, label: int, size: int, address: int) -> None:
        self.shown[label] = self._firmware.read(address, size)

    def _compute(self, kernel: int, count: int, address: int) -> None:
        if kernel not in self._kernels:
            raise InputError(f"{self._library}: ran kernel {kernel}, which `kernels` does not name")
        name, size_names = self._kernels[kernel]
        sizes = struct.unpack(f"<{count}I", self._firmware.read(address, 4 * count))
        mhz = self._kernel_mhz.get(name)
        if mhz:
            self.mote.set_cpu_mhz(mhz)
        self.mote.compute(name, **dict(zip(size_names, sizes, strict=False)))
        if mhz:
            self.mote.set_cpu_mhz(self._rest_mhz)
