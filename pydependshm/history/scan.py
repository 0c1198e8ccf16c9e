"""Finds the files that are new and complete, at a cost that does not grow with the archive."""

import json
import os
import stat
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from pydependshm.history import limits
from pydependshm.history.store import Database, recall, remember, storable
from pydependshm.monitor.results import Skipped
from pydependshm.recordings.discover.containers import is_clutter

_CLOCK_GRAIN_NS = 2 * 10**9  # the coarsest of any disk's times
_SELECT_FILES = "SELECT id, folder, name, size, modified_ns, is_partial, is_pending FROM files"


class Stamp(NamedTuple):
    size: int
    modified_ns: int


class StoredFile(NamedTuple):
    id: int
    stamp: Stamp
    is_pending: bool  # it is still growing, or is to be tried again


@dataclass
class Scan:
    new: dict[Path, Stamp] = field(default_factory=dict)  # or changed since they were judged
    partial: list[Path] = field(default_factory=list)  # judged without some of the sensors
    unreadable: list[Skipped] = field(default_factory=list)  # tried again on each look
    listed: dict[Path, tuple[int, list[str]]] = field(default_factory=dict)  # time, sub-folders


def stamp_of(path: Path) -> Stamp | None:
    with suppress(OSError):
        if stat.S_ISREG((found := path.stat()).st_mode):
            return Stamp(found.st_size, found.st_mtime_ns)
    return None


def scan(
    database: Database, roots: Sequence[Path], ignored: Collection[Path], sweeps: bool = False
) -> Scan:
    """All paths are resolved. A folder whose time stands as it did is not listed again."""
    found = Scan()
    done = {row[0]: row[1:] for row in database.execute("SELECT * FROM folders")}
    folders = [root for root in roots if root.is_dir()]
    stamps = {file: _stored_stamp(database, file) for file in set(roots).difference(folders)}
    candidates, waiting = list[Path](), [*map(str, folders)]
    while waiting:
        folder = waiting.pop()
        try:
            modified_ns = os.stat(folder).st_mtime_ns  # noqa: PTH116, as there are thousands
            if (known := done.get(os.fsencode(folder))) and known[0] == modified_ns:
                inner = json.loads(known[1])
            else:
                inner, unseen = _list(database, folder)
                candidates += unseen
                if time.time_ns() - modified_ns > _CLOCK_GRAIN_NS:
                    found.listed[Path(folder)] = modified_ns, inner
        except OSError as error:
            found.unreadable.append(Skipped(folder, error.strerror or "it cannot be listed"))
            continue
        waiting += [f"{folder.rstrip(os.sep)}{os.sep}{name}" for name in inner]
    candidates += _revisited(database, folders, found, sweeps)
    for path in dict.fromkeys([*candidates, *stamps]):
        if path in ignored or not (stamp := stamp_of(path)) or stamp == stamps.get(path):
            continue
        if os.access(path, os.R_OK):
            found.new[path] = stamp
        else:
            found.unreadable.append(Skipped(str(path), "permission denied"))
            found.listed.pop(path.parent, None)
    return found


def _list(database: Database, folder: str) -> tuple[list[str], list[Path]]:
    """Its sub-folders, without links to them, and the files that the history lacks."""
    rows = database.execute("SELECT name FROM files WHERE folder = ?", (os.fsencode(folder),))
    seen, inner, unseen = {name for (name,) in rows}, [], []
    with os.scandir(os.fsencode(folder)) as items:
        for item in items:
            if item.name not in seen and not is_clutter(name := os.fsdecode(item.name)):
                if item.is_dir(follow_symlinks=False):
                    inner.append(name)
                else:
                    unseen.append(Path(folder, name))
    return inner, unseen


def _stored_stamp(database: Database, path: Path) -> Stamp | None:
    """None for a file that has yet to be judged to its end."""
    stored = stored_file(database, path)
    return stored.stamp if stored and not stored.is_pending else None


def stored_file(database: Database, path: Path) -> StoredFile | None:
    query = "SELECT id, size, modified_ns, is_pending FROM files WHERE folder = ? AND name = ?"
    row = database.execute(query, _key(path)).fetchone()
    return StoredFile(row[0], Stamp(*row[1:3]), row[3]) if row else None


def group_of(database: Database, file_id: int) -> tuple[Path, ...]:
    """The files that were judged together with this one."""
    rows = database.execute(
        "SELECT folder, name FROM files WHERE id = :id "
        "OR first_id = (SELECT first_id FROM files WHERE id = :id) ORDER BY id",
        {"id": file_id},
    )
    return tuple(Path(os.fsdecode(folder), os.fsdecode(name)) for folder, name in rows)


def _revisited(
    database: Database, roots: Sequence[Path], found: Scan, sweeps: bool
) -> Iterator[Path]:
    """Files that have grown or been overwritten, which does not change their folder's time."""
    within, most = tuple(os.fsencode(root / "x")[:-1] for root in roots), limits.REVISITED_FILES
    slash = os.fsencode(os.sep)
    likely = (
        "WHERE is_pending",
        f"ORDER BY modified_ns DESC LIMIT {most}",
        f"JOIN skipped ON file_id = id ORDER BY file_id DESC LIMIT {most}",
    )
    rows = [row for query in likely for row in database.execute(f"{_SELECT_FILES} {query}")]
    recent = len(rows)
    rows += database.execute(f"{_SELECT_FILES} ORDER BY modified_ns LIMIT {most}")
    for place, row in enumerate(chain(rows, _swept(database) if sweeps else ())):
        _, folder, name, size, modified_ns, is_partial, is_pending = row
        if (raw := folder.rstrip(slash) + slash + name).startswith(within):
            if is_partial and place < recent:
                found.partial.append(Path(os.fsdecode(raw)))
            try:
                now = os.stat(raw)  # noqa: PTH116
            except OSError:
                continue
            if is_pending or (now.st_size, now.st_mtime_ns) != (size, modified_ns):
                yield Path(os.fsdecode(raw))


def _swept(database: Database) -> Iterator[Any]:
    """Goes round all files for as long as it may, from where the last sweep stopped."""
    reached, deadline = recall(database, "swept", 0), time.monotonic() + limits.SWEEP_S
    query = f"{_SELECT_FILES} WHERE id > ? ORDER BY id LIMIT 100"
    while rows := database.execute(query, (reached,)).fetchall():
        yield from rows
        reached = rows[-1][0]
        if time.monotonic() > deadline:
            break
    remember(database, "swept", reached if rows else 0)
    database.commit()


def unfinished(new: dict[Path, Stamp], settle_s: float, may_wait: bool) -> set[Path]:
    """The files that are still being written. `may_wait` for the youngest to show whether."""
    now = time.time()
    ages = {path: now - stamp.modified_ns / 1e9 for path, stamp in new.items()}
    # A file from a machine whose clock runs ahead has no age to go by.
    young = {path for path, age in ages.items() if age < settle_s}
    if young and (may_wait or any(ages[path] < 0 for path in young)):
        time.sleep(settle_s - max(min(ages.values()), 0))
        young = {path for path in young if stamp_of(path) != new[path]}
    recent = {str(path) for path, age in ages.items() if age < 3600 * limits.OPEN_FOR_H}
    return young | {*map(Path, recent and recent.intersection(_open_for_writing()))}


def _open_for_writing() -> Iterator[str]:
    """As far as Linux shows them to this user. Elsewhere, none."""
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for link in (folder / "fd").iterdir():
                with suppress(OSError):
                    if link.lstat().st_mode & stat.S_IWUSR:
                        yield str(link.readlink())


def record_file(
    database: Database, path: Path, stamp: Stamp, is_partial: bool = False, is_pending: bool = False
) -> int:
    """Returns its id, which stays the same when the file changes."""
    database.execute(
        "INSERT INTO files VALUES (NULL, ?, ?, ?, ?, ?, ?, NULL) ON CONFLICT (folder, name) "
        "DO UPDATE SET size = ?, modified_ns = ?, is_partial = ?, is_pending = ?",
        (*_key(path), *(*stamp, is_partial, is_pending) * 2),
    )
    found = database.execute("SELECT id FROM files WHERE folder = ? AND name = ?", _key(path))
    database.execute("DELETE FROM skipped WHERE file_id = ?", row := found.fetchone())
    return int(row[0])


def record_group(database: Database, ids: Sequence[int]) -> None:
    database.executemany("UPDATE files SET first_id = ? WHERE id = ?", [(ids[0], n) for n in ids])


def record_skipped(database: Database, file_id: int, skipped: Skipped) -> None:
    texts = map(storable, (skipped.file, skipped.reason))
    database.execute("REPLACE INTO skipped VALUES (?, ?, ?)", (file_id, *texts))


def record_folders(database: Database, found: Scan, left: Collection[Path]) -> None:
    """Those in which no file is `left` to judge."""
    unfinished_folders = {path.parent for path in left}
    database.executemany(
        "REPLACE INTO folders VALUES (?, ?, ?)",
        [
            (os.fsencode(folder), modified_ns, json.dumps(inner))
            for folder, (modified_ns, inner) in found.listed.items()
            if folder not in unfinished_folders
        ],
    )


def sample_skipped(database: Database) -> list[tuple[int, str]]:
    """The commonest reasons, each after the id of its latest file."""
    return database.execute(
        "SELECT max(file_id), reason FROM skipped GROUP BY reason "
        "ORDER BY count(*) DESC, 1 DESC LIMIT ?",
        (limits.RETRIED_REASONS,),
    ).fetchall()


def retry_skipped(database: Database, reason: str | None = None) -> None:
    """The next scan finds those that are still there: all, or those skipped for one reason."""
    rows = database.execute(
        "SELECT id, folder, name FROM files JOIN skipped ON file_id = id "
        "WHERE :reason IS NULL OR reason = :reason",
        {"reason": reason},
    )
    there = [(number,) for number, *parts in rows if Path(*map(os.fsdecode, parts)).exists()]
    database.executemany("UPDATE files SET is_pending = 1 WHERE id = ?", there)


def was_skipped(database: Database, path: Path) -> bool:
    query = "SELECT 1 FROM files JOIN skipped ON file_id = id WHERE folder = ? AND name = ?"
    return bool(database.execute(query, _key(path)).fetchone())


def _key(path: Path) -> tuple[bytes, bytes]:
    return os.fsencode(path.parent), os.fsencode(path.name)
