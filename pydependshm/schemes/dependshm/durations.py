"""How long frames and computations take, which is all that the timetable needs of the hardware."""

import math
from dataclasses import dataclass

from pydependshm.core.packet import ENVELOPE_BYTES, MAX_BODY, RECEIPT_BYTES, STAMP_BYTES
from pydependshm.emulator import Hardware
from pydependshm.emulator.frames import FRAME_OVERHEAD, PREAMBLE_BYTES

GUARD_MS = 1  # between clocks that have just been set; motes add what they may have slipped since
_SERIAL_OVERHEAD = 15
_SERIAL_BITS = 10
_PACKET_CYCLES, _PACKET_BYTE_CYCLES = 1000, 20  # generous, for sealing or checking a packet


@dataclass(frozen=True)
class Durations:
    """Milliseconds, at the lowest clock."""

    hardware: Hardware

    def cycles_ms(self, cycles: float) -> float:
        return cycles / (1000 * self.hardware.processor.mhz[0])

    def frame_ms(self, body: int) -> float:
        """From one frame of a burst to the next."""
        radio, processor = self.hardware.radio, self.hardware.processor
        payload = ENVELOPE_BYTES + body
        cycles = processor.frame_cycles + processor.task_cycles + _PACKET_CYCLES
        cycles += math.ceil((processor.byte_cycles + _PACKET_BYTE_CYCLES) * payload)
        air_us = radio.access_us + (PREAMBLE_BYTES + FRAME_OVERHEAD + payload) * radio.byte_us
        return air_us / 1000 + self.cycles_ms(cycles)

    def message_ms(self, size: int) -> int:
        whole, rest = divmod(size, MAX_BODY)
        return math.ceil(whole * self.frame_ms(MAX_BODY) + (self.frame_ms(rest) if rest else 0))

    def serial_ms(self, body: int) -> float:
        line_bytes = _SERIAL_OVERHEAD + ENVELOPE_BYTES + body
        return 1000 * _SERIAL_BITS * line_bytes / self.hardware.board.serial_baud

    @property
    def frame(self) -> int:
        return self.message_ms(MAX_BODY)

    @property
    def brief(self) -> int:
        return self.message_ms(RECEIPT_BYTES + STAMP_BYTES)

    @property
    def wake(self) -> int:
        radio = self.hardware.radio
        start_us = radio.regulator_start_us + radio.oscillator_start_us + radio.turnaround_us
        return math.ceil(start_us / 1000)
