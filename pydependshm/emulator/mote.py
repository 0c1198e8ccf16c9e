"""One Imote2: its parts, its battery, and the commands that its program can give."""

import math
import random
from typing import TYPE_CHECKING

from pydependshm.core.arguments import real_number, require_function, whole_number
from pydependshm.emulator.accelerometer import Accelerometer, SignalSource
from pydependshm.emulator.clock import TICK_HZ, Clock, SyncService, Timer
from pydependshm.emulator.events import MILLISECOND, SECOND
from pydependshm.emulator.hardware import AccelerometerSpec
from pydependshm.emulator.ledger import LEDS, Ledger
from pydependshm.emulator.processor import Processor, Task
from pydependshm.emulator.program import MoteProgram, Status
from pydependshm.emulator.radio import Radio
from pydependshm.emulator.serial_port import SerialPort
from pydependshm.emulator.timeline import Interval, overlay
from pydependshm.emulator.usage import HOUR, Usage

if TYPE_CHECKING:
    from pydependshm.emulator.network import Network


class Mote:
    """Made by `Network.add_mote`. A mote on the mains has an infinite `battery_mah`."""

    def __init__(
        self,
        network: "Network",
        program: MoteProgram,
        address: int,
        name: str,
        position: tuple[float, ...],
        source: SignalSource | None,
        sensor: AccelerometerSpec,
        battery_mah: float,
    ) -> None:
        self.program = program
        self.address = address
        self.name = name
        self.position = position
        self.battery_mah = battery_mah
        self.died_s: float | None = None

        def rng(purpose: str) -> random.Random:
            return random.Random(f"{network.seed} {purpose} {address}")

        hardware, events, medium = network.hardware, network.events, network.medium
        self._events = events
        self._costs = network.costs
        self._least_alarm = hardware.radio.least_alarm_ticks
        self._ledger = ledger = Ledger(events, hardware, sensor.supply_ma)
        self._processor = processor = Processor(events, ledger, hardware.processor)
        parts = program, events, processor, ledger
        self.random = rng("program")
        self.clock = Clock(events, processor)  # the network's time, as well as the mote knows it
        self.crystal = Clock(events, processor)  # which nothing corrects
        self.leds = 0  # a bit for each that is lit
        self.radio = Radio(address, *parts, medium, hardware.radio, rng("radio"))
        self.sensor = Accelerometer(*parts, self.clock, sensor, source, (network.seed, address))
        self.serial = SerialPort(address, *parts, hardware.board.serial_baud)

        program.mote = self
        medium.attach(self.radio, position)
        events.at(events.now, processor.signal, 0, program.booted)
        if self.mains:
            return
        self._watch_battery()
        drift_ppm = hardware.clock.drift_ppm * rng("clock").uniform(-1, 1)
        self.crystal.adjust(0, drift_ppm)
        if network.time_sync:
            SyncService(events, self.clock, ledger, hardware.clock, rng("clock")).start()
        else:
            self.clock.adjust(0, drift_ppm)

    def __repr__(self) -> str:
        return f"<Mote {self.name!r} at address {self.address}{'' if self.alive else ', dead'}>"

    # Commands for the program.

    @property
    def now_ms(self) -> int:
        """The network's time on this mote, including the cycles that the running task has spent."""
        return self.clock.now_ms

    def timer(self, fired: Task) -> Timer:
        """A new timer that calls `fired`. Make each one once, and restart it at will."""
        require_function(fired, "fired")
        return self.clock.timer(fired)

    @property
    def network_ticks(self) -> int:
        """GlobalTime<T32khz>: the network's time at the crystal's latest tick."""
        return self.crystal.convert(self.crystal.count(TICK_HZ), TICK_HZ, self.clock)

    def start_alarm(self, timer: Timer, ticks: int) -> None:
        """Alarm<T32khz>, with a timer of the `crystal`. A very short one is made longer."""
        timer.start_ticks(max(ticks, self._least_alarm))

    def set_sleep(self, *, automatic: bool = True, keeps_memory: bool = False) -> None:
        """Whether the mote sleeps whenever it can, and whether it then pays to keep its SRAM."""
        self._processor.sleeps_by_itself = automatic
        self._ledger.keep_memory(keeps_memory)

    def sleep(self, milliseconds: int, *, keeps_memory: bool = True) -> Status:
        """End this task with a sleep by the crystal, and then boot again.

        Timers stop and waiting tasks are dropped. EBUSY while the radio, the sensor or the serial
        line is in use.
        """
        length_ns = whole_number(milliseconds, "milliseconds", 0) * MILLISECOND
        crystal, processor = self.crystal, self._processor
        if processor.asleep or self.serial.busy or not (self.radio.is_off and self.sensor.is_off):
            return Status.EBUSY
        self.set_leds(0)
        self.sensor.reset()
        self.clock.stop_timers()
        crystal.stop_timers()
        self._ledger.keep_memory(keeps_memory)
        until = crystal.true_ns(crystal.local_ns(processor.now) + length_ns)
        processor.sleep(max(until, processor.now), self.program.booted)
        return Status.SUCCESS

    def set_leds(self, bits: int) -> None:
        if (bits := whole_number(bits, "bits", 0, 2**LEDS - 1)) != self.leds:
            self.leds = bits
            self._ledger.set_leds(bits.bit_count())

    def post(self, task: Task) -> Status:
        """Queue a task; EBUSY if it is already waiting."""
        require_function(task, "task")
        return self._processor.post(task)

    def compute(self, kernel: str, /, **sizes: float) -> None:
        """Keep the processor busy for what the cost table says that this kernel call takes."""
        self._processor.spend(kernel, self._costs.cycles(kernel, sizes))

    def spend_cycles(self, cycles: float, kernel: str = "other") -> None:
        """Like `compute`, for work that is not in the cost table."""
        self._processor.spend(kernel, real_number(cycles, "cycles"))

    def set_cpu_mhz(self, mhz: int) -> Status:
        """Change the clock for all later cycles. A mote boots at the lowest."""
        return self._processor.set_clock(mhz)

    # For whoever runs the network.

    @property
    def true_ns(self) -> int:
        """The true time that the running task has reached."""
        return self._processor.now

    @property
    def mains(self) -> bool:
        return self.battery_mah == math.inf

    @property
    def alive(self) -> bool:
        return self._processor.alive

    def kill(self) -> None:
        """Take the mote down for good. A frame that it is sending is lost."""
        if self.alive:
            self.died_s = self._events.now / SECOND
            self._processor.halt()
            self._ledger.close()

    def usage(self) -> Usage:
        """Time and charge since boot."""
        return self._ledger.usage()

    def start_timeline(self) -> None:
        self._ledger.start_log()

    def stop_timeline(self) -> list[Interval]:
        """The states of the processor, the radio and the sensor since `start_timeline`."""
        return overlay(*self._ledger.stop_log())

    def _watch_battery(self) -> None:
        """Look again at the earliest moment at which the battery could be empty."""
        if not self.alive:
            return
        left_mah = self.battery_mah - self.usage().total_mah
        if left_mah <= 0:
            self.kill()
        else:
            safe_ns = max(int(left_mah / self._ledger.peak_ma * HOUR), MILLISECOND)
            self._events.at(self._events.now + safe_ns, self._watch_battery)
