"""What follows each look of `watch` or `listen`: the alerts are kept up, and told."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydependshm.errors import InputError, option
from pydependshm.files import PathLike
from pydependshm.history import limits
from pydependshm.history.adoption import adopt
from pydependshm.history.alerts.events import local_time
from pydependshm.history.alerts.notify import Receiver, receivers_of
from pydependshm.history.alerts.outage import WatchOutage
from pydependshm.history.alerts.outbox import Outbox
from pydependshm.history.metrics import refuse_metrics_over, write_metrics
from pydependshm.history.recorder import Recorder
from pydependshm.history.status import status_of
from pydependshm.history.store import (
    Database,
    HistoryInUseError,
    UnwritableError,
    own_files,
    recall,
    remember,
    site_of,
    storable,
    writing,
)
from pydependshm.monitor.arguments import as_duration, as_path
from pydependshm.monitor.baseline.model import Baseline


@dataclass(frozen=True, eq=False)
class Keeping:
    """A history, and how its alerts are raised and told."""

    path: Path
    outage: WatchOutage
    receivers: Sequence[Receiver]
    site: str | None
    remind_s: float
    metrics: Path | None
    accepts_baseline: bool

    @classmethod
    def of(
        cls,
        history: PathLike,
        on_alert: str | None = None,
        notify: str | Sequence[str] | None = None,
        site: str | None = None,
        remind: float = limits.REMIND_H,
        metrics: PathLike | None = None,
        accept_baseline: bool = False,
    ) -> "Keeping":
        """From the keywords of `watch`."""
        path = as_path(history, "history")
        if site is not None and not (isinstance(site, str) and site.strip()):
            raise InputError(f"{option('site')} must be a name")
        if (measured := None if metrics is None else as_path(metrics, "metrics")) is not None:
            refuse_metrics_over(measured, own_files(path))
        return cls(
            path,
            WatchOutage(path),
            receivers_of(on_alert, notify),
            site and storable(" ".join(site.split())),
            3600 * as_duration(remind, "remind") or math.inf,
            measured,
            accept_baseline,
        )

    @contextmanager
    def open(self, baseline: Baseline) -> Iterator["Keeper"]:
        with writing(self.path) as database:
            yield Keeper(database, baseline, self)

    def announce(self, error: Exception) -> list[str]:
        """Tells of an error that has stopped the monitoring, and returns warnings.

        A run with no receivers is someone's trial, and its mistakes are no outage.
        """
        is_unattended = self.receivers and self.path.is_file()
        if isinstance(error, HistoryInUseError) or not (
            isinstance(error, UnwritableError) or is_unattended
        ):
            return []
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return self.outage.announce(cause, self.receivers, self.site, self.remind_s)


class Keeper:
    def __init__(self, database: Database, baseline: Baseline, keeping: Keeping) -> None:
        self.database, self._keeping = database, keeping
        self.remarks = adopt(database, keeping.path, baseline, keeping.accepts_baseline)
        if keeping.site and keeping.site != recall(database, "site"):
            remember(database, "site", keeping.site)
        self._outbox = Outbox(database, keeping.receivers, site_of(database, keeping.path))
        self.recorder = Recorder(database, baseline)
        keeping.outage.enter_in(self.recorder.book)
        self._next_beat = 0.0

    @property
    def is_beat_due(self) -> bool:
        return time.monotonic() >= self._next_beat

    def end_look(self, problems: Mapping[str, str]) -> list[str]:
        """`problems` gives the cause for each thing that cannot be used. Returns warnings."""
        recorder, book, is_due = self.recorder, self.recorder.book, self.is_beat_due
        self._keeping.outage.enter_in(book)  # Another process may have told of one.
        has_metrics = self._keeping.metrics is not None
        # Whether the metrics can be written shows only afterwards.
        book.hold("error", problems, [storable(str(self._keeping.metrics))] if has_metrics else [])
        if is_due:
            book.remind(self._keeping.remind_s)
            self._next_beat = time.monotonic() + limits.HEARTBEAT_S
        has_news = bool(is_due or book.news or recorder.arrivals)
        recorder.commit(is_due)
        self._keeping.outage.end()
        warnings = self._outbox.send()
        if has_news and has_metrics:
            warnings += self._write_metrics()
        return warnings

    def _write_metrics(self) -> list[str]:
        path, book, warnings = self._keeping.metrics, self.recorder.book, list[str]()
        assert path is not None
        try:
            write_metrics([status_of(self.database, self._keeping.path)], path)
        except InputError as error:
            warnings += [] if book.stands("error", str(path)) else [str(error)]
            book.open("error", str(path), local_time(), str(error))
        else:
            book.close("error", str(path), local_time())
        self.recorder.commit()
        return warnings + self._outbox.send()
