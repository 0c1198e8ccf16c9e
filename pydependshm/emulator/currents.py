"""What each state draws at the battery, worked out once for all the motes of a network."""

from typing import NamedTuple

from pydependshm.emulator.hardware import Hardware
from pydependshm.emulator.usage import Draw

LEDS = 3


class ClockDraws(NamedTuple):
    """The processor at one clock."""

    overhead: Draw
    compute: Draw
    sampling: Draw
    idle: dict[str, Draw]  # by the term of whatever keeps the board awake


class Currents:
    def __init__(self, hardware: Hardware) -> None:
        board, processor, radio = hardware.board, hardware.processor, hardware.radio
        self.volts = hardware.battery.volts
        self.lowest_mhz = processor.mhz[0]
        self.clocks = {
            mhz: _clock_draws(mhz, hardware.processor_ma(active), hardware.processor_ma(idle))
            for mhz, active, idle in zip(
                processor.mhz, processor.active_mw, processor.idle_mw, strict=True
            )
        }
        self.asleep = Draw("cpu", "deep_sleep", "sleep", board.deep_sleep_ma)
        self.waking = Draw("cpu", "waking", "overhead", board.lowest_clock_ma)
        self.kept_memory = Draw("memory", "kept", "sleep", board.kept_memory_ma)
        self.led_ma = board.led_ma
        self.radio = {
            state: Draw("radio", state, term, hardware.radio_ma(chip_ma))
            for state, term, chip_ma in (
                ("off", "sleep", radio.off_ma),
                ("power_down", "radio", radio.power_down_ma),
                ("idle", "radio", radio.idle_ma),
                ("listen", "radio", radio.receive_ma),
            )
        }
        self.transmit = {
            level: Draw("radio", "transmit", "radio", hardware.radio_ma(chip_ma))
            for level, chip_ma in zip(radio.levels, radio.transmit_ma, strict=True)
        }
        awake = [d for each in self.clocks.values() for d in (each.compute, each.idle["radio"])]
        board_ma = max(draw.battery_ma for draw in (*awake, self.asleep))
        radio_ma = max(draw.battery_ma for draw in (*self.radio.values(), *self.transmit.values()))
        self.peak_ma = board_ma + radio_ma + board.kept_memory_ma + LEDS * board.led_ma  # no sensor


def _clock_draws(mhz: int, active_ma: float, idle_ma: float) -> ClockDraws:
    active, idle = f"active_{mhz}mhz", f"idle_{mhz}mhz"
    return ClockDraws(
        Draw("cpu", active, "overhead", active_ma),
        Draw("cpu", active, "compute", active_ma),
        Draw("cpu", active, "sampling", active_ma),
        {term: Draw("cpu", idle, term, idle_ma) for term in ("radio", "sampling", "overhead")},
    )
