"""A mote program that passes events to a nesC application, and carries out its requests."""

import struct
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Protocol, TypeVar

from pydependshm.core.firmware import LoadedLibrary, RequestHandler
from pydependshm.emulator.accelerometer import Counts
from pydependshm.emulator.firmware.messages import HEADER_BYTES, VERSION, Event, Header, Request
from pydependshm.emulator.frames import Frame, SerialPacket
from pydependshm.emulator.program import MoteProgram, Status
from pydependshm.errors import InputError
from pydependshm.files import PathLike


class Firmware(Protocol):
    """One mote's copy of the application, with its memory."""

    def signal(self, event: int, a: int, b: int) -> None: ...
    def read(self, address: int, size: int) -> bytes: ...
    def write(self, address: int, content: bytes) -> None: ...


Build = TypeVar("Build", bound=Firmware)


class NescProgram(MoteProgram):
    """Runs a private copy of `library`, which `make nesc` built. Make one for each mote.

    `kernels` gives, by number, the name and the names of the sizes of each kernel that the C core
    reports, so that it can be charged from the cost table. A kernel in `kernel_mhz` runs at that
    clock, and then the mote returns to `rest_mhz`.
    """

    def __init__(
        self,
        library: PathLike,
        kernels: Mapping[int, tuple[str, Sequence[str]]] | None = None,
        kernel_mhz: Mapping[str, int] | None = None,
        rest_mhz: int = 13,
    ) -> None:
        self._kernel_mhz = kernel_mhz or {}
        self._rest_mhz = rest_mhz
        self._library = Path(library)
        self._kernels = kernels or {}
        self.shown: dict[int, bytes] = {}  # memory that it let the emulator see, by label
        self._event_bytes = b""
        self._reader = 0
        self._requests: dict[int, Callable[[int, int, int], int | None]] = {}
        try:
            self.load(partial(LoadedLibrary, self._library))
        except OSError as error:
            raise InputError(f"{library}: cannot load: {error.strerror or error}") from error

    def load(self, make: Callable[[RequestHandler], Build]) -> Build:
        """Before boot, another build of the application can take the library's place."""
        firmware = make(self._serve)
        self._firmware: Firmware = firmware
        return firmware

    # From the emulator to the application.

    def booted(self) -> None:
        self._requests = self._request_table()
        self._signal(Event.BOOTED)

    def radio_started(self, status: Status) -> None:
        self._signal(Event.RADIO_STARTED, status)

    def radio_stopped(self, status: Status) -> None:
        self._signal(Event.RADIO_STOPPED, status)

    def send_done(self, frame: Frame, status: Status, acked: bool) -> None:
        self._signal(Event.RADIO_SENT, status, acked)

    def receive(self, frame: Frame, rssi_dbm: int) -> None:
        self._deliver(Event.RADIO_RECEIVED, frame, min(max(rssi_dbm, -128), 127))

    def serial_send_done(self, packet: SerialPacket, status: Status) -> None:
        self._signal(Event.SERIAL_SENT, status)

    def serial_receive(self, packet: SerialPacket) -> None:
        self._deliver(Event.SERIAL_RECEIVED, packet, 0)

    def sensor_started(self, status: Status) -> None:
        self._signal(Event.SENSOR_STARTED, status)

    def sensor_stopped(self, status: Status) -> None:
        self._signal(Event.SENSOR_STOPPED, status)

    def read_done(self, status: Status, count: int) -> None:
        self._signal(Event.READ_DONE, status, self._reader << 16 | count & 0xFFFF)

    def buffer_done(self, status: Status, counts: Counts) -> None:
        self._event_bytes = counts.astype("<i2").tobytes()
        self._signal(Event.BUFFER_DONE, status, len(counts))

    def stream_done(self, status: Status) -> None:
        self._signal(Event.STREAM_DONE, status)

    def _deliver(self, event: Event, message: Frame | SerialPacket, rssi_dbm: int) -> None:
        length = len(message.payload)
        fields = message.source, message.destination, message.am_type, length
        self._event_bytes = Header(*fields, rssi_dbm=rssi_dbm).to_bytes() + message.payload
        self._signal(event, length)

    def _signal(self, event: Event, a: int = 0, b: int = 0) -> None:
        self._firmware.signal(event, a, b)

    # From the application to the emulator.

    def _serve(self, request: int, a: int, b: int, data: int) -> int:
        result = self._requests[request](a, b, data) or 0
        return (result + 2**31) % 2**32 - 2**31

    def _request_table(self) -> dict[int, Callable[[int, int, int], int | None]]:
        mote = self.mote
        task = cache(lambda number: partial(self._signal, Event.RUN_TASK, number))
        timer = cache(lambda number: mote.timer(partial(self._signal, Event.TIMER_FIRED, number)))
        return {
            Request.HELLO: lambda version, *_: self._greet(version),
            Request.POST: lambda number, *_: mote.post(task(number)),
            Request.NOW: lambda *_: mote.now_ms,
            Request.TIMER_START: lambda number, delay, _: timer(number).start_one_shot(delay),
            Request.TIMER_REPEAT: lambda number, ms, _: timer(number).start_periodic(max(ms, 1)),
            Request.TIMER_STOP: lambda number, *_: timer(number).stop(),
            Request.TIMER_RUNNING: lambda number, *_: timer(number).running,
            Request.RADIO_START: lambda *_: mote.radio.start(),
            Request.RADIO_STOP: lambda *_: mote.radio.stop(),
            Request.RADIO_SEND: lambda _a, _b, message: self._send_frame(message),
            Request.RADIO_CANCEL: lambda *_: mote.radio.cancel(),
            Request.SERIAL_SEND: lambda _a, _b, message: self._send_serial(message),
            Request.SENSOR_START: lambda *_: mote.sensor.start(),
            Request.SENSOR_STOP: lambda *_: mote.sensor.stop(),
            Request.SENSOR_READ: lambda reader, *_: self._read_sensor(reader),
            Request.SENSOR_BUFFER: lambda samples, *_: mote.sensor.post_buffer(samples),
            Request.SENSOR_STREAM: lambda period_us, *_: mote.sensor.read_stream(period_us),
            Request.FETCH: lambda room, _, to: self._firmware.write(to, self._event_bytes[:room]),
            Request.SPEND: lambda cycles, *_: mote.spend_cycles(cycles),
            Request.COMPUTE: self._compute,
            Request.SHOW: self._show,
        }

    def _greet(self, version: int) -> int:
        if version != VERSION:
            raise InputError(f"{self._library}: built for another version: run `make nesc` again")
        return self.mote.address

    def _message(self, address: int) -> tuple[Header, bytes]:
        header = Header.from_bytes(self._firmware.read(address, HEADER_BYTES))
        return header, self._firmware.read(address + HEADER_BYTES, header.length)

    def _send_frame(self, address: int) -> Status:
        header, payload = self._message(address)
        radio = self.mote.radio
        # The chip has 31 levels, but currents are known for only eight: take the next one up.
        power = next((level for level in radio.levels if level >= header.power > 0), None)
        options = {"ack": header.wants_ack, "backoff": not header.skips_backoff}
        return radio.send(header.destination, header.am_type, payload, power=power, **options)

    def _send_serial(self, address: int) -> Status:
        header, payload = self._message(address)
        ends = {"source": header.source, "destination": header.destination}
        return self.mote.serial.send(header.am_type, payload, **ends)

    def _read_sensor(self, reader: int) -> Status:
        status = self.mote.sensor.read()
        if status == Status.SUCCESS:
            self._reader = reader
        return status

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
