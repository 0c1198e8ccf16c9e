"""The radio's waits in nanoseconds, worked out once for all the motes of a network."""

from pydependshm.emulator.events import MICROSECOND, SECOND, nanoseconds
from pydependshm.emulator.frames import DELIMITER_BYTES
from pydependshm.emulator.hardware import RadioSpec


class RadioTiming:
    def __init__(self, spec: RadioSpec) -> None:
        self.tick = SECOND / spec.tick_hz
        self.byte = nanoseconds(spec.byte_us, MICROSECOND)
        self.delimiter = DELIMITER_BYTES * self.byte
        self.regulator_start = nanoseconds(spec.regulator_start_us, MICROSECOND)
        self.oscillator_start = nanoseconds(spec.oscillator_start_us, MICROSECOND)
        self.turnaround = nanoseconds(spec.turnaround_us, MICROSECOND)
        self.recheck = int(max(spec.recheck_ticks, spec.least_alarm_ticks) * self.tick)
        self.ack_wait = int(spec.ack_wait_ticks * self.tick)
