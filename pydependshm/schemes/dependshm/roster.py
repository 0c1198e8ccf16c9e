"""What the base station knows of each mote's place in the network, and whom it will look for."""

from collections.abc import Collection, Mapping

from pydependshm.core.packet import Result
from pydependshm.recordings.notes import listing

# A try at waking a mote costs its relays as much as ten rounds of radio, so tries are rationed.
FIRST_TRIES = 150  # under 1 % of three AAA cells
TRIES_AN_HOUR = 1  # after those


class Roster:
    """By address. Rounds count from 0."""

    def __init__(self, names: Mapping[int, str], period_s: float) -> None:
        self.joined: dict[int, int] = {}  # the first round with a result since it was configured
        self.uncertainty_ms: dict[int, float] = {}  # the worst that it reported
        self._names = names
        self._period_s = period_s
        self._configured_for = dict.fromkeys(names, 0)
        self._reporting: set[int] = set()  # since the last search
        self._credit = dict.fromkeys(names, float(FIRST_TRIES))
        self._granted: dict[int, int] = {}
        self._restarted: set[int] = set()
        self._unconfigured: set[tuple[int, int]] = set()  # addresses and rounds

    def take(self, address: int, round_index: int, result: Result) -> None:
        self._reporting.add(address)
        self._credit[address] = FIRST_TRIES
        worst = self.uncertainty_ms.get(address, 0.0)
        self.uncertainty_ms[address] = max(worst, result.uncertainty_ms)
        if round_index >= self._configured_for[address]:
            self.joined[address] = min(self.joined.get(address, round_index), round_index)

    def found_blank(self, address: int, round_index: int) -> None:
        """After that round."""
        self._configured_for[address] = round_index + 1
        self._credit[address] = FIRST_TRIES
        self._unconfigured.add((address, round_index))
        if self.joined.pop(address, None) is not None:
            self._restarted.add(address)

    def begin_round(self, round_index: int, lacking: Collection[int]) -> None:
        self._unconfigured.update((address, round_index) for address in lacking)

    def lacked_configuration(self, address: int, round_index: int) -> bool:
        return (address, round_index) in self._unconfigured

    def absent(self, heard_by_neighbours: Collection[int]) -> set[int]:
        """Of whom there has been no sign since this was last asked, which is once a round."""
        absent = self._names.keys() - self._reporting - set(heard_by_neighbours)
        self._reporting = set()
        return absent

    def grant_tries(self, absent: Collection[int], free: Collection[int]) -> dict[int, int]:
        """One each for this round, or two while little has been spent. The search counts them
        down, and what it leaves is given back."""
        for address, left in self._granted.items():
            self._credit[address] += left + TRIES_AN_HOUR * self._period_s / 3600
        self._granted = {}
        for address in absent:
            credit = FIRST_TRIES if address in free else min(self._credit[address], FIRST_TRIES)
            self._granted[address] = 2 if credit > FIRST_TRIES - 4 else min(int(credit), 1)
            self._credit[address] = credit - self._granted[address]
        return self._granted

    def warnings(self, lacking: Collection[int], refusing: Collection[int]) -> list[str]:
        def named(addresses: Collection[int]) -> str:
            return listing([self._names[address] for address in sorted(addresses)])

        said = []
        if silent := set(lacking) - set(refusing):
            said.append(
                f"no configuration has reached {named(silent)}: off, or out of radio range "
                "(see motes.base_station and the radio's keys)"
            )
        if refusing:
            said.append(f"the configuration was refused by {named(refusing)}")
        if late := {n for n, first in self.joined.items() if first > 0} - self._restarted:
            last = 1 + max(self.joined[address] for address in late)
            said.append(f"{named(late)} missed the set-up, and had joined by round {last}")
        if again := self._restarted - set(lacking):
            said.append(f"{named(again)} restarted, and got a configuration again")
        return said
