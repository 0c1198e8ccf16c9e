"""A history is an SQLite file in WAL mode, which can be queried while `watch` writes to it.

`PRAGMA user_version` is its format, 1. Tables and columns that are not listed here are private.

- `rounds`: `id`; `time` (ISO 8601) and `epoch` (Unix seconds; a time with no zone counts as UTC);
  `is_dated`; `file`, `start_s`, `end_s`; `structure`, with `place` and `evidence` unless it is
  unchanged; `widened`; `frequency_score` and `shape_score`, which are 1 at the control limit.
- `frequencies`: `round`, `mode` (from 1), `frequency_hz`, `expected_hz`, `damping`.
- `findings`: `round`, `sensor`, `status`, `fault`, `severity`, `evidence`. A sensor that is ok has
  no row.
- `conditions`: `round`, `name`, `value`.
- `alerts`: `id`, `kind`, `subject`, `opened`, `closed`, `evidence`.
- `sensors`: `name`, `place` (in order). `modes`: `mode`, `baseline_hz`.
- `skipped`: `file`, `reason`.
"""

APPLICATION_ID = int.from_bytes(b"DSHM", "big")
VERSION = 1

TABLES = """
CREATE TABLE sensors (name TEXT PRIMARY KEY, place INTEGER NOT NULL);
CREATE TABLE modes (mode INTEGER PRIMARY KEY, baseline_hz REAL NOT NULL);
CREATE TABLE rounds (
    id INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    epoch REAL NOT NULL,
    is_dated INTEGER NOT NULL,
    file TEXT NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    structure TEXT NOT NULL,
    place TEXT,
    evidence TEXT,
    widened TEXT,
    frequency_score REAL,
    shape_score REAL,
    file_id INTEGER,
    fingerprint BLOB NOT NULL UNIQUE
);
CREATE INDEX rounds_by_time ON rounds (epoch);
CREATE INDEX rounds_by_file ON rounds (file_id);
CREATE TABLE frequencies (
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    mode INTEGER NOT NULL,
    frequency_hz REAL NOT NULL,
    expected_hz REAL,
    damping REAL,
    PRIMARY KEY (round, mode)
) WITHOUT ROWID;
CREATE TABLE findings (
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    sensor TEXT NOT NULL,
    status TEXT NOT NULL,
    fault TEXT,
    severity TEXT,
    evidence TEXT NOT NULL,
    PRIMARY KEY (round, sensor)
) WITHOUT ROWID;
CREATE TABLE conditions (
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    name TEXT NOT NULL,
    value REAL NOT NULL,
    PRIMARY KEY (round, name)
) WITHOUT ROWID;
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    opened TEXT NOT NULL,
    closed TEXT,
    evidence TEXT NOT NULL
);
CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    folder BLOB NOT NULL,
    name BLOB NOT NULL,
    size INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL,
    is_partial INTEGER NOT NULL,
    UNIQUE (folder, name)
);
CREATE INDEX files_by_age ON files (modified_ns);
CREATE TABLE skipped (
    file_id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    file TEXT NOT NULL,
    reason TEXT NOT NULL
);
CREATE TABLE folders (path BLOB PRIMARY KEY, modified_ns INTEGER NOT NULL, inner TEXT NOT NULL);
CREATE TABLE notices (
    id INTEGER PRIMARY KEY,
    alert INTEGER NOT NULL REFERENCES alerts,
    message TEXT NOT NULL,
    tries INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
"""
