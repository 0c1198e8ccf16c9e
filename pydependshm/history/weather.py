"""The table of conditions, which may change, fail or come late while the watch goes on."""

import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from pydependshm.errors import InputError, option
from pydependshm.history import limits, scan
from pydependshm.history.alerts.wording import minute
from pydependshm.history.backlog import Assignment
from pydependshm.history.rows import DatedRound
from pydependshm.history.store import Database
from pydependshm.monitor.arguments import paths_among
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.check import conditions_for
from pydependshm.monitor.environment.conditions import Conditions, ConditionsSource
from pydependshm.recordings.notes import counted
from pydependshm.recordings.options import ReadOptions
from pydependshm.recordings.tables.dated import DatedTable, read_dated


class WeatherTable:
    def __init__(
        self, baseline: Baseline, source: ConditionsSource | None, options: ReadOptions
    ) -> None:
        self._baseline, self._source, self._options = baseline, source, options
        self._paths = paths_among(source)
        self.name = str(self._paths[0]) if self._paths else "the weather table"
        self.conditions: Conditions | None = None  # as last read without an error
        self.failure: str | None = None
        self.misdated: str | None = None  # what was set aside for its date
        self._stamps: list[scan.Stamp | None] | None = None
        learnt = baseline.environment
        self._needed = (
            [learnt.columns.tolist().index(name) for name in learnt.used_columns] if learnt else []
        )

    def refresh(self, settle_s: float = 0) -> list[str]:
        """Reads the table if it has changed and then stood still. Returns warnings."""
        stamps, is_first = [*map(scan.stamp_of, self._paths)], self._stamps is None
        is_young = any(s and 0 <= time.time() - s.modified_ns / 1e9 < settle_s for s in stamps)
        if not is_first and (is_young or stamps == self._stamps):
            return []
        self._stamps, warnings = stamps, list[str]()
        self.failure = self.misdated = None
        try:
            self.conditions = self._read(warnings)
        except InputError as error:
            self.failure = str(error)
        return warnings if is_first else []

    def _read(self, warnings: list[str]) -> Conditions | None:
        """A table with rows far in the future is read a second time, without them."""
        latest = time.time() + 86400 * limits.FORECAST_DAYS
        with suppress(InputError):
            found = conditions_for(self._baseline, self._source, self._options, warnings)
            if not found or found.table.epochs[-1] <= latest:
                return found
        table, source = read_dated(self._source, self._options.zone), self._source
        if (is_ahead := table.epochs > latest).any() and not is_ahead.all():
            self.misdated = (
                f"{self.name}: {counted(int(is_ahead.sum()), 'row')} in the future set aside, from "
                f"{minute(table.time_of(table.epochs[is_ahead][0]))}"
            )
            source = _frame_of(table)[~is_ahead]
        return conditions_for(self._baseline, source, self._options, [])

    def retry(self) -> None:
        """What failed may have been mended without changing the table, as by a permission."""
        if self.failure:
            self._stamps = []

    def problem(self, database: Database) -> str | None:
        """A table that is merely late is none."""
        if self.failure or not self.conditions:
            return self.failure
        row = database.execute(
            "SELECT time, awaiting_weather.epoch FROM awaiting_weather JOIN "
            "(SELECT time, fingerprint FROM rounds ORDER BY epoch DESC LIMIT 1) USING (fingerprint)"
        ).fetchone()
        hours = limits.LATE_WEATHER_H
        if not row or any(self._knows(row[1] - 3600 * hour) for hour in range(hours)):
            return None
        return (
            f"{self.name}: it has no values for the {hours} h up to the round of {minute(row[0])}, "
            f"so the limits are wider; check its logger, its dates and {option('timezone')}"
        )

    def note(self, database: Database, entry: DatedRound, file_id: int) -> None:
        """Remembers whether a round was judged without its weather."""
        middle = entry.epoch + entry.seconds / 2
        if self._needed and entry.result.time and not self._knows(middle):
            row = entry.fingerprint, middle, file_id
            database.execute("REPLACE INTO awaiting_weather VALUES (?, ?, ?)", row)
        elif self._needed:
            self.forget(database, [entry.fingerprint])

    def arrived(self, database: Database) -> list[Assignment]:
        """The rounds whose weather has come, oldest first."""
        query = "SELECT fingerprint, epoch, file_id FROM awaiting_weather ORDER BY epoch"
        if not (rows := database.execute(query).fetchall()):
            return []
        oldest = database.execute("SELECT max(epoch) FROM rounds").fetchone()[0] or 0
        oldest -= 86400 * limits.WEATHER_DAYS
        by_file = defaultdict(set)
        for fingerprint, epoch, file_id in rows:
            if self._knows(epoch):
                by_file[file_id].add(fingerprint)
            elif epoch < oldest:
                self.forget(database, [fingerprint])
        return [Assignment(scan.group_of(database, n), only=only) for n, only in by_file.items()]

    @staticmethod
    def forget(database: Database, fingerprints: Iterable[bytes]) -> None:
        query = "DELETE FROM awaiting_weather WHERE fingerprint = ?"
        database.executemany(query, [(fingerprint,) for fingerprint in fingerprints])

    def _knows(self, epoch: float) -> bool:
        if not self.conditions:
            return False
        values = self.conditions.at(epoch)[0].reshape(len(self.conditions.names), -1)
        return bool(np.isfinite(values[self._needed, 0]).all())


def _frame_of(table: DatedTable) -> Any:
    import pandas as pd

    units = zip(table.names, table.units, strict=True)
    names = [f"{name} ({unit})" if unit else name for name, unit in units]
    times = pd.to_datetime(table.epochs, unit="s", utc=True).rename("time")
    return pd.DataFrame(table.values, times, names).assign(**table.left_out)
