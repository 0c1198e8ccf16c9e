"""Opens a history: for one writer at a time, and for any number of readers beside it."""

import json
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from pydependshm.errors import InputError
from pydependshm.history.migration import from_format_1
from pydependshm.history.schema import APPLICATION_ID, TABLES, VERSION

Database = sqlite3.Connection

BUSY_S = 30  # for which another program's lock is waited out
_SIDE_FILES = ("-wal", "-shm", "-journal", "-lock", "-outage", "-told")


class UnwritableError(InputError):
    """The disk or another program is in the way, which may pass."""


class HistoryInUseError(InputError):
    """Another process is keeping the history."""


def beside(path: Path, suffix: str) -> Path:
    return Path(os.path.realpath(path) + suffix)


def own_files(path: Path) -> list[Path]:
    """The history, and the files that may stand beside it."""
    return [beside(path, suffix) for suffix in ("", *_SIDE_FILES)]


@contextmanager
def writing(path: Path) -> Iterator[Database]:
    """Makes the history if there is none. What has not been committed is dropped at the end."""
    with explained(path):
        if path.exists() and (not path.is_file() or path.stat().st_size):
            with closing(_connect(path, BUSY_S)) as database:
                _format_of(database, path)  # Another program's file is refused, and left untouched.
        path.parent.mkdir(parents=True, exist_ok=True)
        with _locked(path), closing(sqlite3.connect(path.absolute(), BUSY_S)) as database:
            _start_log(database)
            try:
                _bring_up_to_date(database, path)
                database.execute("PRAGMA foreign_keys = ON")
                yield database
            finally:
                # A reader must make the log's files if they are absent, and may lack the right.
                # This fails while one is connected, and then the files stay.
                with suppress(sqlite3.Error):
                    database.rollback()
                    database.execute("PRAGMA busy_timeout = 0")
                    database.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def amending(path: Path) -> Iterator[Database]:
    """One brief transaction, beside whatever process is keeping the history."""
    with explained(path), closing(_connect(path, BUSY_S)) as database:
        if _format_of(database, path) < VERSION:
            with _locked(path):
                _bring_up_to_date(database, path)
        with database:
            database.execute("BEGIN IMMEDIATE")
            yield database


@contextmanager
def reading(path: Path, busy_s: float = BUSY_S) -> Iterator[Database]:
    """One consistent view, whatever is written meanwhile. An old format is migrated in memory."""
    with explained(path), closing(_connect(path, busy_s)) as database:
        database.executescript("PRAGMA query_only = ON; BEGIN")
        if (version := _format_of(database, path)) == VERSION:
            yield database
            return
        if not version:
            raise InputError(f"{path}: not a history, as it is empty")
        with closing(sqlite3.connect(":memory:")) as copy:
            database.backup(copy)
            _bring_up_to_date(copy, path)
            yield copy


@contextmanager
def scratch() -> Iterator[Database]:
    """An empty history in memory."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(TABLES)
        yield database


def site_of(database: Database, path: Path) -> str:
    return str(recall(database, "site") or storable(path.stem))


def recall(database: Database, key: str, otherwise: Any = None) -> Any:
    row = database.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
    return json.loads(row[0]) if row else otherwise


def remember(database: Database, key: str, value: Any) -> None:
    database.execute("REPLACE INTO state VALUES (?, ?)", (key, json.dumps(value)))


def storable(text: str) -> str:
    """A file's name may hold bytes that are no text."""
    return text.encode(errors="backslashreplace").decode()


def _connect(path: Path, busy_s: float) -> Database:
    if not path.is_file():
        raise InputError(f"{path}: no such history; `dependshm watch --history` makes one")
    # Format 1 rests in WAL mode, whose files cannot be made in a folder that is read-only.
    is_frozen = False
    if not os.access(path.resolve().parent, os.W_OK) and not beside(path, "-wal").exists():
        with path.open("rb") as file:
            is_frozen = file.read(20)[18:] == b"\2\2"  # how SQLite's header marks that mode
    address = f"{path.resolve().as_uri()}?{'immutable=1' if is_frozen else 'mode=rw'}"
    return sqlite3.connect(address, busy_s, uri=True)


def _start_log(database: Database) -> None:
    """With a write-ahead log, neither a slow query nor a kill can hold up the other side."""
    deadline = time.monotonic() + BUSY_S
    while True:
        try:
            database.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # SQLite does not wait for another writer here, as it does elsewhere.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.02)


def _format_of(database: Database, path: Path) -> int:
    """0 for a blank file."""
    if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return 0
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path}: not a history, though it is an SQLite file")
    if not 0 < (version := database.execute("PRAGMA user_version").fetchone()[0]) <= VERSION:
        raise InputError(
            f"{path}: history format {version} is beyond the {VERSION} that this release reads; "
            "upgrade pydependshm"
        )
    return int(version)


def _bring_up_to_date(database: Database, path: Path) -> None:
    if not (version := _format_of(database, path)):
        database.executescript(
            f"BEGIN; {TABLES} PRAGMA application_id = {APPLICATION_ID}; "
            f"PRAGMA user_version = {VERSION}; COMMIT;"
        )
    elif version == 1:
        from_format_1(database)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """SQLite's own lock on an empty file: it works on every system, and ends with the process."""
    with closing(sqlite3.connect(beside(path, "-lock"), timeout=0)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise HistoryInUseError(
                f"{path}: another watch or listen is already writing to it"
            ) from None
        yield


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns the errors of SQLite and of the disk into those for users."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise UnwritableError(f"{path}: cannot use the history: {error}") from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: not a history, or a damaged one ({error})") from error
    except OSError as error:
        raise UnwritableError(f"{error.filename or path}: {error.strerror}") from error
