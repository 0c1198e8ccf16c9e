"""A mote's battery: what the mote draws, what leaks away, and what a panel puts back."""

from collections.abc import Callable

from pydependshm.core.arguments import real_number, refuse, require
from pydependshm.emulator.events import FOREVER, MILLISECOND, SECOND, EventQueue
from pydependshm.emulator.ledger import Ledger
from pydependshm.emulator.solar import YEAR_DAYS, SolarPanel
from pydependshm.emulator.usage import HOUR

RESTART_SHARE = 0.01  # of the capacity, which a panel must put back before the mote boots again
_SOLAR_STEP = 600 * SECOND


def check_supply(battery_mah: float, solar: SolarPanel | None, self_discharge: float) -> None:
    if not real_number(battery_mah, "battery_mah") > 0:
        refuse("battery_mah", "above 0", battery_mah)
    require(solar, "solar", SolarPanel | None, "a SolarPanel")
    if not 0 <= real_number(self_discharge, "self_discharge") <= 12:
        refuse("self_discharge", "a share of the capacity a year, from 0 to 12", self_discharge)


def leak_ma(capacity_mah: float, self_discharge: float) -> float:
    return capacity_mah * self_discharge / (24 * YEAR_DAYS)


class Battery:
    """Starts full, and calls `changed` when it has run empty or has recovered."""

    def __init__(
        self,
        events: EventQueue,
        ledger: Ledger,
        capacity_mah: float,
        solar: SolarPanel | None,
        self_discharge: float,
        changed: Callable[[], object],
    ) -> None:
        self._events = events
        self._ledger = ledger
        self._solar = solar
        self._self_discharge = self_discharge
        self._changed = changed
        self._harvested_mah = 0.0
        self._fill(capacity_mah)
        self._look_again()

    def replace(self, capacity_mah: float) -> None:
        self._harvested_mah = self.reading()[1]
        self._fill(capacity_mah)
        self.watch()

    def watch(self) -> None:
        """Start afresh, as the mote may now draw more than was reckoned with."""
        self._events.drop([self])
        self._events.at(self._events.now, self._look)

    def reading(self) -> tuple[float, float]:
        """The charge left, and all that the panel gave and there was room for."""
        return self._reading(self._meters())

    def _fill(self, capacity_mah: float) -> None:
        self.empty = False
        self._capacity_mah = self._left_mah = capacity_mah
        self._leak_ma = leak_ma(capacity_mah, self._self_discharge)
        self._last_meters = self._meters()

    def _meters(self) -> tuple[float, float]:
        """Running totals of the charge that went out, and of what the panel offered."""
        now = self._events.now
        out_mah = self._ledger.total_mah() + self._leak_ma * now / HOUR
        return out_mah, self._solar.yield_mah(now / SECOND) if self._solar else 0.0

    def _reading(self, meters: tuple[float, float]) -> tuple[float, float]:
        left_mah = self._left_mah - (meters[0] - self._last_meters[0])
        taken_mah = min(meters[1] - self._last_meters[1], self._capacity_mah - left_mah)
        return max(left_mah + taken_mah, 0.0), self._harvested_mah + taken_mah

    def _look(self) -> None:
        meters = self._meters()
        self._left_mah, self._harvested_mah = self._reading(meters)
        self._last_meters = meters
        was_empty = self.empty
        self.empty = self._left_mah <= (RESTART_SHARE * self._capacity_mah if was_empty else 0)
        self._look_again()
        if self.empty != was_empty:
            self._changed()

    def _look_again(self) -> None:
        """At the earliest moment at which the battery could be empty."""
        wait = _SOLAR_STEP if self._solar else FOREVER
        if not self.empty and (most_ma := self._ledger.peak_ma + self._leak_ma):
            wait = min(wait, max(int(self._left_mah / most_ma * HOUR), MILLISECOND))
        self._events.at(self._events.now + wait, self._look)
