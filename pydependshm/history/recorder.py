"""Adds judged rounds to a history, each once, and raises the alerts that follow from them."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Literal

from pydependshm.history import limits
from pydependshm.history.alerts.book import AlertBook
from pydependshm.history.alerts.clock import Dates, latest_believable
from pydependshm.history.alerts.events import LOGGER, local_time
from pydependshm.history.alerts.rules import Rules, Scores
from pydependshm.history.alerts.silence import Heartbeat, Silence
from pydependshm.history.rows import DatedRound, find_round, store_round
from pydependshm.history.store import Database, recall, remember
from pydependshm.monitor.baseline.model import Baseline

Arrival = Literal["new", "late", "known", "future"]


class Recorder:
    """Nothing is kept until `commit`, and then rounds, charts and alerts are kept together."""

    def __init__(self, database: Database, baseline: Baseline) -> None:
        self.database, self.book = database, AlertBook(database)
        self.rules = Rules(baseline, recall(database, "rules", {}))
        self.silence = Silence(**recall(database, "silence", {"arrived_epoch": time.time()}))
        self.heartbeat = Heartbeat(**recall(database, "heartbeat", {}))
        self.arrivals = Counter[Arrival]()  # since `begin_look`
        self.kept_rounds = self._new_rounds = 0
        self._dates = Dates(**recall(database, "dates", {}))
        self._changes = 0

    def begin_look(self) -> None:
        self.arrivals.clear()

    def commit(self, is_due: bool = False, is_look: bool = True) -> None:
        """An idle look writes nothing, to spare a memory card, unless a heartbeat `is_due`."""
        database = self.database
        if is_due or database.total_changes > self._changes:
            if is_look:
                self.heartbeat.beat(time.time())
            remember(database, "rules", self.rules.state())
            remember(database, "silence", asdict(self.silence))
            remember(database, "heartbeat", asdict(self.heartbeat))
            remember(database, "dates", asdict(self._dates))
        database.commit()
        self._changes, self.kept_rounds = database.total_changes, self._new_rounds

    def add(
        self, entry: DatedRound, file_ids: Sequence[int] = (), unchanged: Sequence[int] = ()
    ) -> Arrival:
        """`file_ids` are the files that it came from, and `unchanged` those of them seen before."""
        arrival: Arrival
        file_id = file_ids[0] if file_ids else None
        if entry.epoch > latest_believable(time.time()):
            arrival = "future"
            self._dates.ahead(entry.time, self.book)
        elif stored := find_round(self.database, entry, file_ids, unchanged):
            arrival = "known"
            if not file_ids or stored.file_id in file_ids or entry.seconds > stored.seconds:
                scores = stored.frequency_score, stored.shape_score
                store_round(self.database, entry, scores, file_id, stored)
        else:
            arrival = "late" if self._is_late(entry) else "new"
            weigh = self._weigh_late if arrival == "late" else self._weigh_present
            store_round(self.database, entry, weigh(entry), file_id)
            self._new_rounds += 1
        self.arrivals[arrival] += 1
        return arrival

    def revise(self, entry: DatedRound) -> None:
        """A round that was judged again, with its weather."""
        if stored := find_round(self.database, entry):
            moment = entry.time.isoformat()
            scores = self.rules.weigh(entry.result, moment, entry.epoch, "weather", self.book)
            store_round(self.database, entry, scores, stored.file_id, stored)

    def find_last_round(self) -> None:
        """Among those that do not lie in the future."""
        query = "SELECT time, epoch FROM rounds WHERE epoch <= ? ORDER BY epoch DESC LIMIT 1"
        if row := self.database.execute(query, (latest_believable(time.time()),)).fetchone():
            self.silence.last_time, self.silence.last_epoch = row
            self.silence.start_epoch = min(self.silence.start_epoch, self.silence.last_epoch)

    def _is_late(self, entry: DatedRound) -> bool:
        silence = self.silence
        if silence.last_epoch > latest_believable(time.time()):  # by a clock since put right
            self.find_last_round()
        is_behind = entry.epoch < silence.last_epoch - 3600 * limits.DISORDER_H
        return bool(is_behind and entry.result.time and silence.last_time)

    def _weigh_present(self, entry: DatedRound) -> Scores:
        moment = entry.time.isoformat()
        self.silence.hear(moment, entry.epoch, entry.is_first, self.book)
        self._dates.in_order(self.book)
        return self.rules.weigh(entry.result, moment, entry.epoch, "present", self.book)

    def _weigh_late(self, entry: DatedRound) -> Scores:
        moment, silence, book = entry.time.isoformat(), self.silence, self.book
        is_notable = not self.arrivals["late"] or entry.result.needs_action
        by_s = silence.last_epoch - entry.epoch
        self._dates.behind(moment, silence.last_time or moment, by_s, is_notable, book)
        if book.stands("clock", LOGGER):  # The logger is alive, whatever its dates say.
            book.close("silence", LOGGER, local_time())
        return self.rules.weigh(entry.result, moment, entry.epoch, "late", book)
