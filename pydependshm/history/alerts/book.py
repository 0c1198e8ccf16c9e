"""An alert opens once, when the evidence has lasted, and closes once, when its absence has."""

import json
from dataclasses import asdict, dataclass
from typing import Any, Literal

from pydependshm.history.store import Database, storable

Kind = Literal["sensor", "structure", "silence"]


@dataclass(frozen=True)
class Alert:
    """A lasting finding of one `kind`, with its `evidence` in words.

    `opened` and `closed` are times in ISO 8601. `closed` is None while the alert is open.
    """

    kind: Kind
    subject: str  # a sensor's name, also for the structure where the change is located
    opened: str
    closed: str | None
    evidence: str

    def to_dict(self) -> dict[str, Any]:
        """What an `--on-alert` command gets on its standard input."""
        return asdict(self)


_COLUMNS = "kind, subject, opened, closed, evidence"


def read_alerts(database: Database) -> list[Alert]:
    return [Alert(*row) for row in database.execute(f"SELECT {_COLUMNS} FROM alerts ORDER BY id")]


class AlertBook:
    """With `sends`, a notice of each opening and closing waits in the history until it is sent."""

    def __init__(self, database: Database, sends: bool) -> None:
        self._database, self._sends = database, sends
        self.news: list[Alert] = []
        standing = database.execute("SELECT id, kind, subject FROM alerts WHERE closed IS NULL")
        self._open = {_key(kind, subject): number for number, kind, subject in standing}

    def stands(self, kind: Kind, subject: str = "") -> bool:
        return _key(kind, subject) in self._open

    def open(self, kind: Kind, subject: str, time: str, evidence: str) -> None:
        added = self._database.execute(
            f"INSERT INTO alerts ({_COLUMNS}) VALUES (?, ?, ?, NULL, ?)",
            (kind, storable(subject), time, storable(evidence)),
        )
        self._open[_key(kind, subject)] = added.lastrowid
        self._announce(self._open[_key(kind, subject)])

    def revise(self, kind: Kind, subject: str, evidence: str) -> None:
        self._database.execute(
            "UPDATE alerts SET subject = ?, evidence = ? WHERE id = ?",
            (storable(subject), storable(evidence), self._open[_key(kind, subject)]),
        )

    def close(self, kind: Kind, subject: str, time: str) -> None:
        number = self._open.pop(_key(kind, subject))
        self._database.execute("UPDATE alerts SET closed = ? WHERE id = ?", (time, number))
        self._announce(number)

    def _announce(self, number: int) -> None:
        found = self._database.execute(f"SELECT {_COLUMNS} FROM alerts WHERE id = ?", (number,))
        self.news.append(alert := Alert(*found.fetchone()))
        if self._sends:
            self._database.execute(
                "INSERT INTO notices (alert, message) VALUES (?, ?)",
                (number, json.dumps(alert.to_dict())),
            )


def _key(kind: str, subject: str) -> tuple[str, str]:
    """There is one alert at a time for each sensor, and one of each other kind."""
    return kind, storable(subject) if kind == "sensor" else ""
