"""An alert for when the history itself cannot take one, as on a full disk.

Its notice goes straight to the receivers. Two files beside the history remember it by their times,
which take no space: when it began, and when it was last told. The next good look takes it over.
"""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydependshm.errors import InputError
from pydependshm.history.alerts.book import AlertBook, next_id
from pydependshm.history.alerts.events import WATCH, Alert, Transition, local_time
from pydependshm.history.alerts.notify import Receiver, deliver
from pydependshm.history.alerts.wording import notice_of
from pydependshm.history.store import beside, reading, site_of, storable

_NO_CAUSE = "the history could not be written, perhaps as its disk was full"


class WatchOutage:
    def __init__(self, history: Path) -> None:
        self._history = history
        self._began, self._told = beside(history, "-outage"), beside(history, "-told")
        self._told_epoch: float | None = None  # in case not even a file's time can be written

    def alert(self) -> Alert | None:
        """None unless there is an outage."""
        try:
            began, cause = self._began.stat().st_mtime, self._began.read_text(errors="replace")
        except OSError:
            return None
        return Alert("error", WATCH, local_time(began), None, cause or _NO_CAUSE)

    def announce(
        self, cause: str, receivers: Sequence[Receiver], site: str | None, remind_s: float
    ) -> list[str]:
        """Tells once, and then reminds. Returns warnings."""
        cause = storable(cause)
        with suppress(OSError), self._began.open("x", errors="replace") as file:
            file.write(cause)
        with suppress(OSError):
            self._told_epoch = self._told.stat().st_mtime
        told, number = self._told_epoch, None
        if not receivers or (told is not None and abs(time.time() - told) < remind_s):
            return []
        with suppress(InputError), reading(self._history, busy_s=0) as database:
            site, number = site or site_of(database, self._history), next_id(database)
        alert = self.alert() or Alert("error", WATCH, local_time(), None, cause)
        event: Transition = "opened" if told is None else "reminder"
        notice = notice_of(
            replace(alert, id=number, evidence=cause), event, site or storable(self._history.stem)
        )
        warnings = [*filter(None, (deliver(receiver, notice) for receiver in receivers))]
        if len(warnings) < len(receivers):
            self._told_epoch = now = time.time()
            with suppress(OSError):
                self._told.touch()
                os.utime(self._told, (now, now))
        return warnings

    def enter_in(self, book: AlertBook) -> None:
        if alert := self.alert():
            book.open("error", WATCH, alert.opened, alert.evidence, not self._told.exists())

    def end(self) -> None:
        self._told_epoch = None
        for path in (self._began, self._told):
            with suppress(OSError):
                path.unlink()
