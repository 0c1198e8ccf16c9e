"""A judged round as rows of a history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from pydependshm.history.store import Database, storable
from pydependshm.monitor.environment.conditions import to_epoch
from pydependshm.monitor.results import RoundResult

_SELECT = "SELECT id, file_id, end_s - start_s, frequency_score, shape_score FROM rounds"


@dataclass(frozen=True, eq=False)
class DatedRound:
    result: RoundResult
    time: datetime  # the round's own, or else when it arrived
    fingerprint: bytes  # equal for the same measurement, under whatever name
    is_first: bool = True  # of its recording

    @property
    def epoch(self) -> float:
        return to_epoch(self.time)

    @property
    def seconds(self) -> float:
        return self.result.end_s - self.result.start_s


class StoredRound(NamedTuple):
    id: int
    file_id: int | None
    seconds: float
    frequency_score: float | None
    shape_score: float | None


def find_round(
    database: Database,
    entry: DatedRound,
    file_ids: Sequence[int] = (),
    unchanged: Sequence[int] = (),
) -> StoredRound | None:
    """The same round, perhaps shorter or with fewer sensors.

    `file_ids` are the files that it came from, and `unchanged` those of them seen before.
    """
    found = database.execute(f"{_SELECT} WHERE fingerprint = ?", (entry.fingerprint,))
    if row := found.fetchone():
        return StoredRound(*row)
    # A file that has grown, or been joined by another logger's, gives its rounds again.
    ids, column, value = (
        (file_ids, "epoch", entry.epoch)
        if entry.result.time
        else (unchanged, "start_s", entry.result.start_s)
    )
    found = database.execute(
        f"{_SELECT} WHERE file_id IN ({','.join('?' * len(ids))}) AND {column} BETWEEN ? AND ?",
        (*ids, value - entry.seconds / 4, value + entry.seconds / 4),
    )
    return StoredRound(*row) if (row := found.fetchone()) else None


def lengths_of_rounds(database: Database, file_ids: Sequence[int]) -> dict[bytes, float]:
    """In seconds, by their fingerprints."""
    query = "SELECT fingerprint, end_s - start_s FROM rounds WHERE file_id = ?"
    return dict(row for number in file_ids for row in database.execute(query, (number,)))


def drop_rounds(database: Database, file_id: int) -> None:
    """Only those of what the file holds now: a ring buffer's name has held others before."""
    database.execute(
        "DELETE FROM rounds WHERE file_id = :file AND id >= "
        "(SELECT id FROM rounds WHERE file_id = :file ORDER BY start_s, id DESC LIMIT 1)",
        {"file": file_id},
    )


def store_round(
    database: Database,
    entry: DatedRound,
    scores: Sequence[float | None],
    file_id: int | None,
    in_place_of: StoredRound | None = None,
) -> int:
    result, structure = entry.result, entry.result.structure
    sites = structure.damage or structure.stiffer
    if in_place_of:
        database.execute("DELETE FROM rounds WHERE id = ?", (in_place_of.id,))
    number = database.execute(
        f"INSERT INTO rounds VALUES ({','.join('?' * 15)})",
        (
            in_place_of.id if in_place_of else None,
            entry.time.isoformat(),
            entry.epoch,
            result.time is not None,
            storable(result.file),
            result.start_s,
            result.end_s,
            structure.status,
            storable(sites[0].sensor) if sites else None,
            None if structure.status == "unchanged" else storable(structure.evidence),
            result.widened and storable(result.widened),
            *scores,
            file_id,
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
    return number or 0
