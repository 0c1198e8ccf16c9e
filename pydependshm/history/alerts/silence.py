"""Whether the logger has gone silent, judged by how often it usually records."""

from dataclasses import dataclass, field
from datetime import datetime

from pydependshm.history import limits
from pydependshm.history.alerts.book import AlertBook
from pydependshm.recordings.clock.dates import later_by

_SUBJECT = "logger"


@dataclass
class Silence:
    last_time: str | None = None  # of the latest round
    last_epoch: float = 0.0
    start_epoch: float = 0.0  # of the latest recording
    arrived_epoch: float = 0.0  # by this machine's clock
    periods: list[list[float]] = field(default_factory=list)  # recent long ones: when, how long

    def limit_s(self, hours: float | None) -> float | None:
        """`hours` is the user's own limit, or 0 for none. None while too little is known."""
        if hours is not None:
            return 3600 * hours or None
        if len(self.periods) < (often := limits.USUAL_PAUSES[0]):
            return None
        usual_s = sorted(seconds for _, seconds in self.periods)[-often]
        return max(limits.SILENT_PERIODS * usual_s, 3600 * limits.LEAST_SILENCE_H)

    def hear(
        self, time: str, epoch: float, is_first: bool, hours: float | None, book: AlertBook
    ) -> None:
        """A round, which `is_first` of its recording. A past gap leaves a closed alert."""
        if self.last_time and is_first:
            self._open_if_beyond(epoch - self.last_epoch, hours, book)
            self._note_period(epoch, max(epoch - self.start_epoch, 0))
        if book.stands("silence"):
            book.close("silence", _SUBJECT, time)
        self.last_time, self.last_epoch = time, epoch
        self.start_epoch = epoch if is_first else self.start_epoch

    def wait(
        self, now: float, is_being_written: bool, hours: float | None, book: AlertBook
    ) -> None:
        """Nothing new has come. The logger's clock may be in any zone, so arrivals count first."""
        arrived = now if is_being_written else self.arrived_epoch
        heard = min(arrived, self.last_epoch + 3600 * limits.UPLOAD_DELAY_H)
        self._open_if_beyond(now - heard, hours, book)

    def _open_if_beyond(self, seconds: float, hours: float | None, book: AlertBook) -> None:
        limit_s = self.limit_s(hours)
        if self.last_time and limit_s and seconds > limit_s and not book.stands("silence"):
            last = datetime.fromisoformat(self.last_time)
            evidence = f"no round for over {limit_s / 3600:.3g} h after {last:%Y-%m-%d %H:%M}"
            book.open(
                "silence", _SUBJECT, (later_by(last, round(limit_s)) or last).isoformat(), evidence
            )

    def _note_period(self, epoch: float, seconds: float) -> None:
        """Keeps those that may yet be among the longest of the recent days."""
        often, days = limits.USUAL_PAUSES
        kept: list[list[float]] = []
        for when, length in reversed([*self.periods, [epoch, seconds]]):
            is_recent = abs(epoch - when) < 86400 * days or len(kept) < often
            if is_recent and sum(later >= length for _, later in kept) < often:
                kept.append([when, length])
        self.periods = kept[::-1][-100:]
