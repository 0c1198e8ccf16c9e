"""One Imote2: its parts, its battery, and the commands that its program can give."""

import math
import random
from typing import TYPE_CHECKING

from pydependshm.core.arguments import real_number, require_function
from pydependshm.emulator.accelerometer import Accelerometer, SignalSource
from pydependshm.emulator.clock import Clock, SyncService, Timer
from pydependshm.emulator.events import MILLISECOND, SECOND
from pydependshm.emulator.hardware import AccelerometerSpec
from pydependshm.emulator.ledger import Ledger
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
        self._ledger = ledger = Ledger(events, hardware, sensor.supply_ma)
        self._processor = processor = Processor(events, ledger, hardware.processor)
        parts = program, events, processor, ledger
        self.random = rng("program")
        self.clock = Clock(events, processor)
        self.radio = Radio(address, *parts, medium, hardware.radio, rng("radio"))
        self.sensor = Accelerometer(*parts, self.clock, sensor, source, (network.seed, address))
        self.serial = SerialPort(address, *parts, hardware.board.serial_baud)

        program.mote = self
        medium.attach(self.radio, position)
        events.at(events.now, processor.signal, 0, program.booted)
        if self.mains:
            return
        self._watch_battery()
        if network.time_sync:
            SyncService(events, self.clock, ledger, hardware.clock, rng("clock")).start()
        else:
            self.clock.adjust(0, hardware.clock.drift_ppm * rng("clock").uniform(-1, 1))

    def __repr__(self) -> str:
        return f"<Mote {self.name!r} at address {self.address}{'' if self.alive else ', dead'}>"

    # Commands for the program.

    @property
    def now_ms(self) -> int:
        """The mote's own clock, including the cycles that the running task has spent."""
        return self.clock.now_ms

    def timer(self, fired: Task) -> Timer:
        """A new timer that calls `fired`. Make each one once, and restart it at will."""
        require_function(fired, "fired")
        return self.clock.timer(fired)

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
