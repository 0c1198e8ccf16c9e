"""Brings a history of an earlier format up to date, in one transaction."""

import json
import sqlite3
from typing import Any

from pydependshm.history.schema import ADDED_IN_2

_ADD_EVENT = """
INSERT INTO events (alert, event, kind, subject, time, text, recorded) VALUES (?, ?, ?, ?, ?, ?, ?)
"""


def from_format_1(database: sqlite3.Connection) -> None:
    """Alerts become events, and a view answers for their table."""
    alerts = database.execute("SELECT * FROM alerts ORDER BY id").fetchall()
    notices = database.execute("SELECT alert, message, tries FROM notices").fetchall()
    state = {key: json.loads(value) for key, value in database.execute("SELECT * FROM state")}
    looked = state.get("silence", {}).get("arrived_epoch")
    database.executescript(f"BEGIN IMMEDIATE; DROP TABLE notices; DROP TABLE alerts; {ADDED_IN_2}")
    for number, kind, subject, opened, closed, evidence in alerts:
        for event, time, text in (("opened", opened, evidence), ("closed", closed, "")):
            if time is not None:
                database.execute(
                    _ADD_EVENT, (number, event, kind, subject, time or opened, text, 0)
                )
    for alert, message, tries in notices:
        database.execute(
            "INSERT INTO notices (event, tries) SELECT id, ? FROM events "
            "WHERE alert = ? AND event = ?",
            (tries, alert, "opened" if json.loads(message)["closed"] is None else "closed"),
        )
    places = [row[2] for row in alerts if row[1] == "structure" and row[4] is None]
    highest = database.execute("SELECT frequency_score FROM rounds ORDER BY epoch DESC LIMIT 1")
    added = {
        "rules": _rules(state, places, (highest.fetchone() or [None])[0]),
        "heartbeat": {"epoch": looked or None},
        "has_receivers": bool(notices),
    }
    database.execute("DELETE FROM state WHERE key IN ('sensors', 'structure')")
    database.executemany(
        "INSERT INTO state VALUES (?, ?)", [(key, json.dumps(each)) for key, each in added.items()]
    )
    database.execute("PRAGMA user_version = 2")
    database.commit()


def _rules(state: dict[str, Any], places: list[str], score: float | None) -> dict[str, Any]:
    """Format 1 kept no sizes, so a worsening of its alerts shows by the scores."""
    charts = dict(state.get("structure", {}))
    standing, epoch = charts.pop("standing", {}), state.get("silence", {}).get("last_epoch", 0.0)
    told = {name: (None, max(score or 1, 1)) for name in ("sized", "unsized")}
    told |= {f"at {place}": (None, max(standing.get("clearest", 1), 1)) for place in places}
    present = {
        "charts": charts,
        "lasted": {"changed": standing.get("count", 0)},
        "sensors": state.get("sensors", {}),
        "epoch": epoch,
    }
    alarm = {key: standing.get(key, 0) for key in ("opened_epoch", "clear_rounds", "clear_epoch")}
    return {"lanes": {"present": present}, "alarm": alarm | {"changed_epoch": epoch, "told": told}}
