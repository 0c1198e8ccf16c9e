"""A mote whose board runs an image, kept in step with the network's events.

The board runs ahead of the network as far as nothing can reach it. What it reports then waits until
the network has come to the same time.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pydependshm.core.imote2 import (
    LINK_REGISTER,
    MOST_CONVERSIONS,
    NEVER,
    STACK_POINTER,
    Board,
    Count,
    Report,
)
from pydependshm.emulator.events import FOREVER, MILLISECOND, SECOND, nanoseconds
from pydependshm.emulator.imote2.antenna import Antenna
from pydependshm.emulator.imote2.program import FunctionCall, ImageProgram
from pydependshm.emulator.imote2.serial_line import SerialLine
from pydependshm.emulator.ledger import Ledger
from pydependshm.emulator.mote import Mote
from pydependshm.errors import InputError

if TYPE_CHECKING:
    from pydependshm.emulator.network import Network

QUIET_LEAD_NS = 100 * MILLISECOND  # while neither the radio nor the serial line is in use
# A function, its arguments, and the count and the time at its start.
_OpenCall = tuple[int, tuple[int, ...], Count, int]


class ImageMote(Mote):
    """Its `radio` and `sensor` take no commands: the image works the chips itself."""

    program: ImageProgram

    def __init__(self, network: "Network", program: ImageProgram, *arguments: Any) -> None:
        super().__init__(network, program, *arguments)
        hardware, timing = network.hardware, network.medium.timing
        if self.sensor.spec.bits != 12 or len(self.sensor.spec.rates_hz) != 4:
            raise InputError(f"mote {self.address}: an image needs the accelerometer lis3l02dq")
        self._levels_mhz = hardware.processor.mhz
        self.board = board = Board(
            program.image.flash(self.address),
            program.image.timings,
            wake_ns=nanoseconds(hardware.processor.wake_ms, MILLISECOND),
            stuck_ns=nanoseconds(program.task_limit),
            oscillator_ns=timing.oscillator_start,
            turnaround_ns=timing.turnaround,
            byte_ns=timing.byte,
            baud=hardware.board.serial_baud,
        )
        events, ledger = self._events, self._ledger
        self._antenna = Antenna(board, self.radio, self._medium, events, ledger, self._plan_step)
        parts = self.address, program, events, self._processor, ledger, hardware.board.serial_baud
        self.serial: SerialLine = SerialLine(self._write_serial, *parts)
        self._is_running = False
        self._step_due: int | None = None
        self._handlers: dict[int, Callable[[int, int], object]] = {
            Report.CLOCK: self._set_clock,
            Report.SLEEP: self._fall_asleep,
            Report.WAKE: self._wake,
            Report.RESET: lambda *_: board.reset_core(),
            Report.LEDS: self._light,
            Report.RADIO: self._antenna.switch,
            Report.TRANSMIT: self._antenna.transmit,
            Report.TRANSMIT_CUT: self._antenna.cut,
            Report.SENSOR: self._switch_sensor,
            Report.CONVERSIONS: lambda *_: self._supply_conversions(),
            Report.SERIAL: lambda byte, _: self.serial.take_from_mote(byte),
            Report.PROBE: lambda *_: None,
            Report.FAULT: self._fail,
        }

    def _task_ledger(self, network: "Network") -> Ledger:
        """Timers and tasks in Python stand for a PC beside the mote, and cost it nothing."""
        return Ledger(network.events, network.currents, 0)

    def start_board(self) -> None:
        self._is_running, self._is_sampling = True, False
        self._billed_mhz, self._steady_until = self._levels_mhz[0], 0
        self._conversions = 0
        # They are filed by the address that they return to.
        self._open_calls: dict[int, list[_OpenCall]] = defaultdict(list)
        self.board.probes[:] = 0
        self.board.probes[[address // 4 for address in self.program.probes]] = 1
        self.board.power_on(self._events.now, self.crystal.local_ns(self._events.now))
        self._plan_step()

    def _lose_power(self) -> None:
        self._is_running, self._step_due = False, None
        self._antenna.lose_power()
        if self.leds:
            self.program.leds.append((self._events.now / SECOND, 0))
        super()._lose_power()

    def _plan_step(self) -> None:
        if not self._is_running:
            return
        due = self.board.next_time()
        due = max(due if due == NEVER else min(due, self._steady_until), self._events.now)
        if due != self._step_due:
            self._step_due = due
            if due != NEVER:
                self._events.at(due, self._step, due)

    def _step(self, due: int) -> None:
        if due != self._step_due:
            return
        self._step_due, board = None, self.board
        for kind, a, b in board.take_reports():
            self._handlers[kind](a, b)
            if not self._is_running:  # a listener has cut the power
                return
        if due >= self._steady_until:
            true_ns, local_ns, rate, self._steady_until = self.crystal.steady_stretch(due)
            board.set_crystal(true_ns, local_ns, rate)
        lead = self._medium.timing.turnaround if self.serial.is_in_use else QUIET_LEAD_NS
        if self._antenna.is_on:
            self._antenna.follow_noise()
            lead = self._medium.timing.turnaround  # No frame can begin sooner.
        start, busy_ns = board.run(min(due + lead, self._steady_until))
        address = board.probed_address()
        kernel = None if address is None else self._probe(address)
        if kernel:
            self._ledger.bill_kernel(kernel, start, start + busy_ns, self._billed_mhz)
        elif busy_ns:
            is_sampling = self._is_sampling and not self._antenna.is_on
            state = self._ledger.sampling if is_sampling else self._ledger.overhead
            state.add(start, start + busy_ns)
        self._plan_step()

    def _probe(self, address: int) -> str | None:
        """At a function's start, a second probe is set where it will return to."""
        board, probes = self.board, self.program.probes
        if address in probes:
            stack = board.read(board.register(STACK_POINTER), 4)
            arguments = (*map(board.register, range(4)), int.from_bytes(stack, "little"))
            back = board.register(LINK_REGISTER)
            self._open_calls[back].append((address, arguments, board.count, board.next_time()))
            board.probes[back // 4] = 1
            return None
        board.probes[address // 4] = 0
        kernels = [
            probe(FunctionCall(arguments, board.register(0), board.count - count, began))
            for function, arguments, count, began in self._open_calls.pop(address)
            for probe in probes[function]
        ]
        return next(filter(None, kernels), None)

    def _write_serial(self, data: bytes) -> None:
        if self._is_running:
            self.board.write_serial(self._events.now, data)
            self._plan_step()

    def _set_clock(self, mhz: int, _: int) -> None:
        """A clock between two of the hardware file's is billed as the faster."""
        levels = self._levels_mhz
        self._billed_mhz = next((level for level in levels if level >= mhz), levels[-1])
        self._ledger.set_clock(self._billed_mhz)

    def _fall_asleep(self, keeps_memory: int, _: int) -> None:
        self._ledger.keep_memory(bool(keeps_memory))
        self._ledger.asleep.add(self._events.now, FOREVER)

    def _wake(self, until: int, _: int) -> None:
        self._ledger.asleep.cut(self._events.now)
        self._ledger.waking.add(self._events.now, max(until, self._events.now))

    def _light(self, bits: int, _: int) -> None:
        self.set_leds(bits)
        self.program.leds.append((self._events.now / SECOND, bits))

    def _switch_sensor(self, rate: int, _: int) -> None:
        self._is_sampling, self._conversions = bool(rate), 0
        if not rate:
            self._ledger.set_sensor(False)
        elif self.sensor.switch_on():
            self.sensor.set_rate(rate - 1)
            self._supply_conversions()

    def _supply_conversions(self) -> None:
        times, counts = self.sensor.convert_ahead(self._conversions, MOST_CONVERSIONS)
        self._conversions += len(times)
        self.board.supply_conversions(times, counts)
        self.program.converted(times / SECOND, counts)

    def _fail(self, address: int, engine_error: int) -> None:
        self._is_running, image = False, self.program.image
        raise InputError(
            f"{image.name}: mote {self.address}, at {self._events.now / SECOND:.6f} s, in "
            f"{image.function_at(address)}: it {self.board.describe_fault(engine_error)}"
        )
