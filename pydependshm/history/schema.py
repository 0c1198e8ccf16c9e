"""A history is an SQLite file, which can be queried while `watch` writes to it.

It is in WAL mode only while it has a writer, so that a user who may only read it can always do so.
`PRAGMA user_version` is its format, 2; the first writer migrates format 1. Tables and columns that
are not listed here are private.

- `rounds`: `id`; `time` (ISO 8601) and `epoch` (Unix seconds; a time with no zone counts as UTC);
  `is_dated`; `file`, `start_s`, `end_s`; `structure`, with `place` and `evidence` unless it is
  unchanged; `widened`; `frequency_score` and `shape_score`, which are 1 at the control limit.
- `frequencies`: `round`, `mode` (from 1), `frequency_hz`, `expected_hz`, `damping`.
- `findings`: `round`, `sensor`, `status`, `fault`, `severity`, `evidence`. A sensor that is ok has
  no row.
- `conditions`: `round`, `name`, `value`.
- `events`, which are never changed: `id`; `alert`; `event` (`opened`, `worsened`, `reminder`,
  `acknowledged` or `closed`); `kind`, `subject`, `time`; `text`, which is the evidence or a note;
  `until`, of an acknowledgement; `recorded` (Unix seconds on the machine's clock).
- `alerts`, a view of those: `id`, `kind`, `subject`, `opened`, `closed`, `evidence` (the first).
- `sensors`: `name`, `place` (in order). `modes`: `mode`, `baseline_hz`.
- `skipped`: `file`, `reason`.
"""

APPLICATION_ID = int.from_bytes(b"DSHM", "big")
VERSION = 2

_SINCE_1 = """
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
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
"""

ADDED_IN_2 = """
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    alert INTEGER NOT NULL,
    event TEXT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    time TEXT NOT NULL,
    text TEXT NOT NULL,
    until TEXT,
    recorded REAL NOT NULL
);
CREATE INDEX events_by_alert ON events (alert, event);
CREATE TRIGGER events_stay BEFORE UPDATE ON events
BEGIN SELECT raise(ABORT, 'events are never rewritten'); END;
CREATE TRIGGER events_last BEFORE DELETE ON events
BEGIN SELECT raise(ABORT, 'events are never deleted'); END;
CREATE VIEW alerts AS SELECT
    alert AS id,
    kind,
    (SELECT subject FROM events WHERE alert = opening.alert ORDER BY id DESC LIMIT 1) AS subject,
    time AS opened,
    (SELECT time FROM events WHERE alert = opening.alert AND event = 'closed') AS closed,
    text AS evidence
FROM events AS opening WHERE event = 'opened' ORDER BY alert;
CREATE TABLE notices (
    event INTEGER PRIMARY KEY REFERENCES events,
    is_waiting INTEGER NOT NULL DEFAULT 1,
    takers TEXT NOT NULL DEFAULT '[]',
    tries INTEGER NOT NULL DEFAULT 0,
    told REAL
);
CREATE INDEX notices_waiting ON notices (event) WHERE is_waiting;
ALTER TABLE files ADD COLUMN is_pending INTEGER NOT NULL DEFAULT 0;
ALTER TABLE files ADD COLUMN first_id INTEGER;
CREATE INDEX files_pending ON files (id) WHERE is_pending;
CREATE INDEX files_by_group ON files (first_id);
CREATE TABLE awaiting_weather (
    fingerprint BLOB PRIMARY KEY,
    epoch REAL NOT NULL,
    file_id INTEGER NOT NULL
);
"""

TABLES = _SINCE_1 + ADDED_IN_2
