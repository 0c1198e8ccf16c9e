"""A notice waits in the history until every receiver has taken it."""

import json
import time
from collections.abc import Sequence

from pydependshm.history import limits
from pydependshm.history.alerts.book import IS_OPEN, read_alerts
from pydependshm.history.alerts.notify import Receiver, deliver
from pydependshm.history.alerts.wording import notice_of
from pydependshm.history.store import Database, recall, remember

RESEND_S = 60
# An alert's notices go in their order. An alert whose notice failed goes last the next time.
_WAITING = """
SELECT id, alert, events.event, takers FROM notices JOIN events ON id = notices.event
WHERE is_waiting ORDER BY max(tries) OVER (PARTITION BY alert), id
"""


def count_unsent(database: Database) -> int:
    """None are owed by a history that has never had a receiver."""
    if not recall(database, "has_receivers"):
        return 0
    return int(database.execute("SELECT count(*) FROM notices WHERE is_waiting").fetchone()[0])


class Outbox:
    def __init__(self, database: Database, receivers: Sequence[Receiver], site: str) -> None:
        self._database, self._receivers, self._site = database, receivers, site
        self._not_before = dict.fromkeys((receiver.key for receiver in receivers), 0.0)
        if receivers and not recall(database, "has_receivers"):
            remember(database, "has_receivers", True)
            database.execute(  # The first receiver is spared the news of years.
                f"DELETE FROM notices WHERE event IN (SELECT id FROM events WHERE NOT {IS_OPEN} "
                "AND alert NOT IN (SELECT alert FROM events WHERE recorded > ?))",
                (time.time() - 86400 * limits.NEWS_DAYS,),
            )

    def send(self) -> list[str]:
        """Returns a warning for each receiver that failed, and leaves that alone for a while."""
        database, warnings = self._database, list[str]()
        waiting = database.execute(_WAITING).fetchall() if self._receivers else []
        for number, alert, event, stored in waiting:
            takers, failures = json.loads(stored), 0
            for receiver in self._receivers:
                if receiver.key in takers or time.monotonic() < self._not_before[receiver.key]:
                    continue
                (then,) = read_alerts(database, "alert = ? AND id <= ?", alert, number)
                if failure := deliver(receiver, notice_of(then, event, self._site)):
                    warnings.append(failure)
                    failures += 1
                    self._not_before[receiver.key] = time.monotonic() + RESEND_S
                else:
                    takers.append(receiver.key)
            is_waiting = any(receiver.key not in takers for receiver in self._receivers)
            if failures or not is_waiting or json.dumps(takers) != stored:
                with database:
                    database.execute(
                        "UPDATE notices SET takers = ?, tries = tries + ?, is_waiting = ?, "
                        "told = coalesce(told, ?) WHERE event = ?",
                        (
                            json.dumps(takers),
                            failures,
                            is_waiting,
                            time.time() if takers else None,
                            number,
                        ),
                    )
        return warnings
