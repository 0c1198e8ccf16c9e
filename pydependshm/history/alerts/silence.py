"""Whether the logger, or the watch itself, has gone silent, judged by how often each is heard."""

from dataclasses import dataclass, field
from datetime import datetime

from pydependshm.history import limits
from pydependshm.history.alerts.book import AlertBook
from pydependshm.history.alerts.events import LOGGER, local_time
from pydependshm.history.alerts.wording import minute
from pydependshm.recordings.clock.dates import later_by

Periods = list[list[float]]  # recent long ones: when, and how long


def _noted(periods: Periods, epoch: float, seconds: float) -> Periods:
    """Keeps those that may yet be among the longest of the recent days."""
    often, days = limits.USUAL_PAUSES
    kept: Periods = []
    for when, length in reversed([*periods, [epoch, seconds]]):
        is_recent = abs(epoch - when) < 86400 * days or len(kept) < often
        if is_recent and sum(later >= length for _, later in kept) < often:
            kept.append([when, length])
    return kept[::-1][-100:]


def _limit_s(periods: Periods, first_h: float) -> float:
    """`first_h` is the least limit while too few periods are known to call any usual."""
    lengths, often = sorted(seconds for _, seconds in periods), limits.USUAL_PAUSES[0]
    if len(lengths) < often:
        return max(limits.SILENT_PERIODS * max(lengths, default=0), 3600 * first_h)
    return max(limits.SILENT_PERIODS * lengths[-often], 3600 * limits.LEAST_SILENCE_H)


@dataclass
class Heartbeat:
    """The looks of the watch, by this machine's clock."""

    epoch: float | None = None  # of the latest
    noted_epoch: float | None = None  # of the one that ended the last period
    periods: Periods = field(default_factory=list)

    def beat(self, now: float) -> None:
        """One look beats many times, and those say nothing of how often it looks."""
        self.epoch = now
        if self.noted_epoch is None or now < self.noted_epoch:
            self.noted_epoch = now
        elif now - self.noted_epoch >= limits.HEARTBEAT_S:
            self.periods, self.noted_epoch = _noted(self.periods, now, now - self.noted_epoch), now

    def is_overdue(self, now: float) -> bool:
        limit_s = _limit_s(self.periods, limits.FIRST_LOOKS_H)
        return self.epoch is None or abs(now - self.epoch) > limit_s


@dataclass
class Silence:
    last_time: str | None = None  # of the latest round
    last_epoch: float = 0.0
    start_epoch: float = 0.0  # of the latest recording
    arrived_epoch: float = 0.0  # by this machine's clock; at first, when the watch began
    periods: Periods = field(default_factory=list)
    hours: float | None = None  # the user's own limit, or 0 for none

    @property
    def limit_s(self) -> float:
        if self.hours is None:
            return _limit_s(self.periods, limits.FIRST_ROUNDS_H)
        return 3600 * self.hours or float("inf")

    def hear(self, time: str, epoch: float, is_first: bool, book: AlertBook) -> None:
        """A round, which `is_first` of its recording. A past gap leaves a closed alert."""
        if self.last_time and is_first:
            is_known = self.hours is not None or len(self.periods) >= limits.USUAL_PAUSES[0]
            if is_known and epoch - self.last_epoch > self.limit_s:
                self._open(book)
            self.periods = _noted(self.periods, epoch, max(epoch - self.start_epoch, 0))
        book.close("silence", LOGGER, time)
        if epoch >= self.last_epoch or not self.last_time:
            self.last_time, self.last_epoch = time, epoch
            self.start_epoch = epoch if is_first else self.start_epoch

    def arrive(self, epoch: float, now: float) -> None:
        self.arrived_epoch = min(max(self.arrived_epoch, epoch), now)

    def wait(self, now: float, book: AlertBook) -> None:
        """Nothing new has come."""
        self.arrived_epoch = min(self.arrived_epoch, now)  # This machine's clock was set back.
        if self.is_overdue(now, trusts_dates=not book.stands("clock", LOGGER)):
            self._open(book)

    def is_overdue(self, now: float, trusts_dates: bool) -> bool:
        """The logger's clock may be in any zone, so arrivals count first."""
        heard = self.arrived_epoch
        if trusts_dates and self.last_time:
            heard = min(heard, self.last_epoch + 3600 * limits.UPLOAD_DELAY_H)
        return now - heard > self.limit_s

    def _open(self, book: AlertBook) -> None:
        last = self.last_time or local_time(self.arrived_epoch)
        began = later_by(datetime.fromisoformat(last), round(self.limit_s))
        evidence = f"no round for over {self.limit_s / 3600:.3g} h after {minute(last)}"
        book.open("silence", LOGGER, began.isoformat() if began else last, evidence)
