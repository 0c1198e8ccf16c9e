"""The alerts of one history. Events are appended, and never rewritten."""

import time
from collections.abc import Collection, Mapping
from dataclasses import astuple

from pydependshm.history.alerts.events import (
    Alert,
    AlertEvent,
    AlertKind,
    Transition,
    after,
    epoch_of,
    local_time,
)
from pydependshm.history.store import Database, storable

_COLUMNS = "alert, event, kind, subject, time, text, until"
IS_OPEN = "alert IN (SELECT id FROM alerts WHERE closed IS NULL)"
# While a notice has reached nobody, a reminder would only queue up behind it.
_LAST_TOLD = """
SELECT coalesce(told, recorded), notices.event IS NOT NULL AND told IS NULL
FROM events LEFT JOIN notices ON notices.event = id
WHERE alert = ? AND events.event != 'acknowledged' ORDER BY id DESC LIMIT 1
"""


def read_alerts(database: Database, where: str = "true", *values: object) -> list[Alert]:
    """Oldest first, as the events that meet the condition leave them."""
    alerts: dict[int, Alert] = {}
    query = f"SELECT {_COLUMNS} FROM events WHERE event != 'reminder' AND {where} ORDER BY id"
    for row in database.execute(query, values):
        event = AlertEvent(*row)
        alerts[event.alert] = after(alerts.get(event.alert), event)
    return [*alerts.values()]


def append(database: Database, event: AlertEvent, is_news: bool = False) -> None:
    """An event that `is_news` leaves a notice, whether or not this run can send it."""
    added = database.execute(
        f"INSERT INTO events ({_COLUMNS}, recorded) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        (*astuple(event), time.time()),
    )
    if is_news:
        database.execute("INSERT INTO notices (event) VALUES (?)", (added.lastrowid,))


def next_id(database: Database) -> int:
    return int(database.execute("SELECT coalesce(max(alert), 0) + 1 FROM events").fetchone()[0])


class AlertBook:
    """There is one open alert at most for each kind and subject."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._open = {(each.kind, each.subject): each for each in read_alerts(database, IS_OPEN)}
        self.news: list[Alert] = []  # as they opened, worsened or closed

    def stands(self, kind: AlertKind, subject: str) -> bool:
        return (kind, storable(subject)) in self._open

    def subjects(self, kind: AlertKind) -> list[str]:
        """Of the open alerts."""
        return [subject for each, subject in self._open if each == kind]

    def open(
        self, kind: AlertKind, subject: str, when: str, evidence: str, is_news: bool = True
    ) -> None:
        """Does nothing if that alert stands."""
        if not self.stands(kind, subject):
            texts = storable(subject), when, storable(evidence)
            self._move(None, AlertEvent(next_id(self._database), "opened", kind, *texts), is_news)

    def worsen(
        self, kind: AlertKind, subject: str, when: str, evidence: str, place: str | None = None
    ) -> None:
        """`place` becomes the subject of an alert that had none."""
        alert = self._open.pop((kind, storable(subject)))
        self._move(alert, _event(alert, "worsened", when, evidence, place))

    def close(self, kind: AlertKind, subject: str, when: str, why: str = "") -> None:
        """Does nothing unless that alert stands."""
        if alert := self._open.pop((kind, storable(subject)), None):
            self._move(alert, _event(alert, "closed", when, why))

    def hold(
        self, kind: AlertKind, problems: Mapping[str, str], except_for: Collection[str] = ()
    ) -> None:
        """Makes the open alerts of a kind those of `problems`, which gives each subject's cause."""
        lasting = {*map(storable, problems), *except_for}
        for subject in self.subjects(kind):
            if subject not in lasting:
                self.close(kind, subject, local_time())
        for subject, cause in problems.items():
            self.open(kind, subject, local_time(), cause)

    def remind(self, every_s: float) -> None:
        """Alerts are read afresh, as another process may have acknowledged them."""
        for alert in read_alerts(self._database, IS_OPEN) if self._open else ():
            told, is_waiting = self._database.execute(_LAST_TOLD, (alert.id,)).fetchone()
            if abs(time.time() - told) >= every_s and not (is_waiting or alert.is_acknowledged):
                append(self._database, _event(alert, "reminder", local_time()), is_news=True)

    def _move(self, alert: Alert | None, event: AlertEvent, is_news: bool = True) -> None:
        alert = after(alert, event)
        append(self._database, event, is_news)
        if not alert.closed:
            self._open[alert.kind, alert.subject] = alert
        if is_news:
            self.news.append(alert)


def _event(
    alert: Alert, event: Transition, when: str, text: str = "", place: str | None = None
) -> AlertEvent:
    # The logger's clock may lag this machine's, by which some alerts open.
    if epoch_of(when) < epoch_of(alert.opened):
        when = max(local_time(), alert.opened, key=epoch_of)
    subject = storable(place or alert.subject)
    return AlertEvent(alert.id or 0, event, alert.kind, subject, when, storable(text))
