"""Adds judged rounds to a history, each once, and raises the alerts that follow from them."""

import hashlib
import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from pydependshm.errors import InputError
from pydependshm.history.alerts.book import AlertBook
from pydependshm.history.alerts.rules import StructureAlarm, count_sensor
from pydependshm.history.alerts.silence import Silence
from pydependshm.history.store import Database, recall, remember, storable
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.environment.conditions import to_epoch
from pydependshm.monitor.results import RoundResult
from pydependshm.recordings.notes import listing

_DAY_S = 86400


@dataclass(frozen=True, eq=False)
class Entry:
    result: RoundResult
    time: datetime  # the round's own, or else when it arrived
    fingerprint: bytes  # equal for the same measurement, under whatever name
    is_first: bool = True  # of its recording


def identity_of(baseline: Baseline) -> str:
    learnt = baseline.environment
    parts = [baseline.healthy.digests, baseline.means, learnt.together.lasting if learnt else []]
    return hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in parts)).hexdigest()


class Recorder:
    """Nothing is kept until `commit`, and then rounds, charts and alerts are kept together.

    `silence` is the user's own limit in hours. With `sends`, alerts leave notices to be sent.
    """

    def __init__(
        self, database: Database, path: Path, baseline: Baseline, silence: float | None, sends: bool
    ) -> None:
        self._database, self._baseline = database, baseline
        self._silence_h = 0.0 if silence is None and baseline.excitation.are_events else silence
        self.book, self.new_rounds, self.late_rounds = AlertBook(database, sends), 0, 0
        self.kept_rounds, self.warnings = 0, list[str]()
        self._changes = database.total_changes
        self._counts: dict[str, float] = recall(database, "sensors", {})
        self.silence = Silence(**recall(database, "silence", {}))
        if recall(database, "baseline") != identity_of(baseline):
            self._adopt(path)
        self._structure = StructureAlarm(baseline, recall(database, "structure", {}))

    def _adopt(self, path: Path) -> None:
        """Another baseline starts the charts afresh. Alerts stand until its rounds clear them."""
        database, baseline = self._database, self._baseline
        names = [*map(storable, baseline.names)]
        known = [name for (name,) in database.execute("SELECT name FROM sensors ORDER BY place")]
        if known and not set(known) & set(names):
            raise InputError(
                f"{path}: it is the history of other sensors ({listing(known, 6)}); "
                "give this baseline a history of its own"
            )
        for name in known:
            if name not in names and self.book.stands("sensor", name):
                self.book.close("sensor", name, self.silence.last_time or "")
        database.execute("DELETE FROM sensors")
        database.executemany(
            "INSERT INTO sensors VALUES (?, ?)", zip(names, range(len(names)), strict=True)
        )
        hertz = (mode.frequency_hz for mode in baseline.modes)
        database.executemany("REPLACE INTO modes VALUES (?, ?)", enumerate(hertz, 1))
        remember(database, "baseline", identity_of(baseline))
        remember(database, "structure", {})
        if baseline.environment is None:
            self.warnings.append(
                "the baseline has not learnt the seasons: small changes of frequency will be "
                "missed, and a new season may raise an alert; learn from weeks of dated files"
            )

    def commit(self) -> None:
        database = self._database
        if database.total_changes > self._changes:  # an idle look spares a memory card
            remember(database, "sensors", self._counts)
            remember(database, "silence", asdict(self.silence))
            remember(database, "structure", self._structure.state())
        database.commit()
        self._changes = database.total_changes
        self.kept_rounds = self.new_rounds

    def note_quiet(self, is_being_written: bool = False) -> None:
        self.silence.wait(time.time(), is_being_written, self._silence_h, self.book)

    def add(
        self, entry: Entry, file_ids: Sequence[int] = (), unchanged: Sequence[int] = ()
    ) -> bool:
        """False for a round that was there already, perhaps shorter or with fewer sensors.

        `file_ids` are the files that it came from, and `unchanged` those of them seen before.
        """
        result, epoch = entry.result, to_epoch(entry.time)
        if earlier := self._earlier(entry, epoch, file_ids, unchanged):
            number, file_id, seconds, *scores = earlier
            if not file_ids or file_id in file_ids or result.end_s - result.start_s > seconds:
                self._database.execute("DELETE FROM rounds WHERE id = ?", (number,))
                self._insert(number, entry, epoch, scores, file_ids)
            return False
        self._insert(None, entry, epoch, self._weigh(entry, epoch), file_ids)
        self.new_rounds += 1
        return True

    def _earlier(
        self, entry: Entry, epoch: float, file_ids: Sequence[int], unchanged: Sequence[int]
    ) -> Sequence[float] | None:
        select = "SELECT id, file_id, end_s - start_s, frequency_score, shape_score FROM rounds"
        found = self._database.execute(f"{select} WHERE fingerprint = ?", (entry.fingerprint,))
        if row := found.fetchone():
            return tuple(row)
        # A file that has grown, or been joined by another logger's, gives its rounds again.
        ids, column, value = (
            (file_ids, "epoch", epoch)
            if entry.result.time
            else (unchanged, "start_s", entry.result.start_s)
        )
        reach = (entry.result.end_s - entry.result.start_s) / 4
        found = self._database.execute(
            f"{select} WHERE file_id IN ({','.join('?' * len(ids))}) AND {column} BETWEEN ? AND ?",
            (*ids, value - reach, value + reach),
        )
        return tuple(row) if (row := found.fetchone()) else None

    def _weigh(self, entry: Entry, epoch: float) -> Sequence[float | None]:
        """Old rounds that come late are stored, but do not speak for the present."""
        result, silence, moment = entry.result, self.silence, entry.time.isoformat()
        is_clock_sound = silence.last_epoch < time.time() + _DAY_S
        if result.time and silence.last_time and epoch < silence.last_epoch and is_clock_sound:
            self.late_rounds += 1
            return None, None
        elapsed_s = max(epoch - silence.last_epoch, self._baseline.window_s)
        silence.hear(moment, epoch, entry.is_first, self._silence_h, self.book)
        for verdict in result.sensors:
            count_sensor(self._counts, verdict, moment, self.book)
        return self._structure.add(result, moment, epoch, elapsed_s, self.book)

    def _insert(
        self,
        number: float | None,
        entry: Entry,
        epoch: float,
        scores: Sequence[float | None],
        file_ids: Sequence[int],
    ) -> None:
        database, result, structure = self._database, entry.result, entry.result.structure
        sites = structure.damage or structure.stiffer
        number = database.execute(
            f"INSERT INTO rounds VALUES ({','.join('?' * 15)})",
            (
                number,
                entry.time.isoformat(),
                epoch,
                result.time is not None,
                storable(result.file),
                result.start_s,
                result.end_s,
                structure.status,
                storable(sites[0].sensor) if sites else None,
                None if structure.status == "unchanged" else storable(structure.evidence),
                result.widened and storable(result.widened),
                *scores,
                file_ids[0] if file_ids else None,
                entry.fingerprint,
            ),
        ).lastrowid
        database.executemany(
            "INSERT INTO frequencies VALUES (?, ?, ?, ?, ?)",
            [
                (number, index, mode.frequency_hz, mode.expected_hz, mode.damping)
                for index, mode in enumerate(result.modes, 1)
                if math.isfinite(mode.frequency_hz)
            ],
        )
        database.executemany(
            "INSERT INTO findings VALUES (?, ?, ?, ?, ?, ?)",
            [
                (number, storable(s.name), s.status, s.fault, s.severity, storable(s.evidence))
                for s in result.sensors
                if s.status != "ok"
            ],
        )
        conditions = result.expectation.conditions if result.expectation else {}
        database.executemany(
            "REPLACE INTO conditions VALUES (?, ?, ?)",
            [(number, storable(name), value) for name, value in conditions.items()],
        )
