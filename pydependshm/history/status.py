"""status(): where a history stands."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.history.alerts.book import Alert, read_alerts
from pydependshm.history.store import Database, own_files, reading
from pydependshm.monitor.arguments import as_path
from pydependshm.monitor.results import Skipped


@dataclass(frozen=True, repr=False)
class Status:
    """The state of the file `history`. Made by `watch` and `status`.

    It holds `rounds` rounds from `first` to `last`, which are in ISO 8601, or None if it is empty.
    `new_rounds` and `warnings` are those of this call of `watch`.
    """

    history: Path
    rounds: int
    first: str | None
    last: str | None
    alerts: list[Alert]  # all that were ever raised, oldest first
    skipped: list[Skipped]  # all files that could not be used
    unsent: int  # notices that the alert command has yet to take
    widened: str | None  # why the last round's limits were wider, if they were
    new_rounds: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def standing(self) -> list[Alert]:
        """The alerts that are open."""
        return [alert for alert in self.alerts if alert.closed is None]

    def to_dict(self) -> dict[str, Any]:
        """What `dependshm status --json` prints."""
        return {
            "rounds": self.rounds,
            "new_rounds": self.new_rounds,
            "first": self.first,
            "last": self.last,
            "skipped": [file.to_dict() for file in self.skipped],
            "alerts": [alert.to_dict() for alert in self.alerts],
            "unsent": self.unsent,
            "widened": self.widened,
            "warnings": self.warnings,
        }

    def save_report(self, path: PathLike, *, note: str | None = None) -> None:
        """One HTML page of the history as it is now, with `note` under its title."""
        from pydependshm.report.page import write_report

        refuse_to_overwrite(as_path(path, "path"), own_files(self.history))
        write_report(self, path, note=note)

    def __repr__(self) -> str:
        return f"<Status: {self.rounds} rounds, {len(self.standing)} alerts standing>"


def status(history: PathLike) -> Status:
    """Read a history, even while `watch` or `listen` writes to it."""
    with reading(path := as_path(history, "history")) as database:
        return status_of(database, path)


def status_of(database: Database, path: Path) -> Status:
    def end(order: str) -> Any:
        found = database.execute(f"SELECT time, widened FROM rounds ORDER BY epoch {order} LIMIT 1")
        return found.fetchone() or (None, None)

    def count(table: str) -> int:
        return int(database.execute(f"SELECT count(*) FROM {table}").fetchone()[0])

    skipped = [Skipped(*row) for row in database.execute("SELECT file, reason FROM skipped")]
    (first, _), (last, widened) = end("ASC"), end("DESC")
    alerts = read_alerts(database)
    return Status(path, count("rounds"), first, last, alerts, skipped, count("notices"), widened)
