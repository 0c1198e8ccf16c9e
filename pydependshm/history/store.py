"""Opens a history: for one writer at a time, and for any number of readers beside it."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from pydependshm.errors import InputError
from pydependshm.history.schema import APPLICATION_ID, TABLES, VERSION

Database = sqlite3.Connection

_BUSY_S = 30


def own_files(path: Path) -> list[Path]:
    """The history, and the files that stand beside it while it is in use."""
    real = os.path.realpath(path)
    return [Path(real + suffix) for suffix in ("", "-wal", "-shm", "-journal", "-lock")]


@contextmanager
def writing(path: Path) -> Iterator[Database]:
    """Makes the history if there is none. What has not been committed is dropped at the end."""
    with _explained(path):
        if path.exists() and (not path.is_file() or path.stat().st_size):
            with reading(path, may_be_blank=True):
                pass  # another program's file is refused before anything is written near it
        path.parent.mkdir(parents=True, exist_ok=True)
        with _locked(path), closing(sqlite3.connect(path.absolute(), _BUSY_S)) as database:
            # With a write-ahead log, neither a slow query nor a kill can hold up the other side.
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("PRAGMA foreign_keys = ON")
            if _is_blank(database):
                database.executescript(
                    f"BEGIN; {TABLES} PRAGMA application_id = {APPLICATION_ID}; "
                    f"PRAGMA user_version = {VERSION}; COMMIT;"
                )
            yield database


@contextmanager
def reading(path: Path, may_be_blank: bool = False) -> Iterator[Database]:
    """One consistent view, whatever is written meanwhile."""
    with _explained(path):
        if not path.is_file():
            raise InputError(f"{path}: no such history; `dependshm watch --history` makes one")
        # On a read-only disk SQLite cannot make its side files, and nothing can be writing.
        is_frozen = (
            not os.access(path.resolve().parent, os.W_OK) and not own_files(path)[1].exists()
        )
        address = f"{path.resolve().as_uri()}?{'immutable=1' if is_frozen else 'mode=rw'}"
        with closing(sqlite3.connect(address, _BUSY_S, uri=True)) as database:
            database.executescript("PRAGMA query_only = ON; BEGIN")
            if not (may_be_blank and _is_blank(database)):
                _check_format(database, path)
            yield database


def recall(database: Database, key: str, otherwise: Any = None) -> Any:
    row = database.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
    return json.loads(row[0]) if row else otherwise


def remember(database: Database, key: str, value: Any) -> None:
    database.execute("REPLACE INTO state VALUES (?, ?)", (key, json.dumps(value)))


def storable(text: str) -> str:
    """A file's name may hold bytes that are no text."""
    return text.encode(errors="backslashreplace").decode()


def _is_blank(database: Database) -> bool:
    return not database.execute("SELECT 1 FROM sqlite_master").fetchone()


def _check_format(database: Database, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path}: not a history, though it is an SQLite file")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) != VERSION:
        raise InputError(
            f"{path}: history format {version} is not the {VERSION} that this release reads; "
            "upgrade pydependshm"
        )


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """SQLite's own lock on an empty file: it works on every system, and ends with the process."""
    with closing(sqlite3.connect(own_files(path)[-1], timeout=0)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(f"{path}: another watch or listen is already writing to it") from None
        yield


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(f"{path}: cannot use the history: {error}") from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: not a history, or a damaged one ({error})") from error
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from error
