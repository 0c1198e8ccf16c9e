"""Whether the dates of the rounds can be believed."""

from dataclasses import dataclass
from datetime import datetime

from pydependshm.history import limits
from pydependshm.history.alerts.book import AlertBook
from pydependshm.history.alerts.events import LOGGER, local_time
from pydependshm.history.alerts.wording import minute


def latest_believable(now: float) -> float:
    return now + 3600 * limits.AHEAD_H


@dataclass
class Dates:
    """An old archive that is added once is no fault. Late rounds that keep coming are."""

    doubts: int = 0

    def ahead(self, time: datetime, book: AlertBook) -> None:
        evidence = f"a round dated {time:%Y-%m-%d %H:%M} lies in the future, and was set aside"
        self._doubt(limits.OPENING_ROUNDS, evidence, book)

    def behind(self, time: str, last: str, by_s: float, is_notable: bool, book: AlertBook) -> None:
        """A late round `is_notable` if it is the first of its look, or needs action."""
        weight = limits.OPENING_ROUNDS if by_s > 86400 * limits.FAR_DAYS else int(is_notable)
        evidence = (
            f"a round dated {minute(time)} came after that of {minute(last)}; "
            "such rounds can open alerts, and close none"
        )
        self._doubt(weight, evidence, book)

    def in_order(self, book: AlertBook) -> None:
        self.doubts = max(self.doubts - 1, 0)
        if not self.doubts:
            book.close("clock", LOGGER, local_time())

    def _doubt(self, weight: int, evidence: str, book: AlertBook) -> None:
        self.doubts = min(self.doubts + weight, limits.OPENING_ROUNDS)
        if self.doubts == limits.OPENING_ROUNDS:
            book.open("clock", LOGGER, local_time(), evidence)
