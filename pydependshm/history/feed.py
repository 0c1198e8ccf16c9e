"""A base station's rounds, written to a history as they are heard."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from pydependshm.history.alerts.notify import Sender
from pydependshm.history.recorder import Entry, Recorder
from pydependshm.history.store import Database, writing
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult

_REVISABLE_ROUNDS = 1000


class Feed:
    def __init__(self, database: Database, recorder: Recorder, on_alert: str | None) -> None:
        self._recorder, self._sender = recorder, Sender(database, on_alert)
        self._fingerprints: dict[int, bytes] = {}

    def add(self, number: int, result: RoundResult, heard: str | None) -> None:
        """A round that late packets revise keeps its place. One from a log is known by content."""
        if number not in self._fingerprints:
            document = result.to_dict()
            content = json.dumps([number, document["sensors"], document["modes"]]).encode()
            self._fingerprints[number] = hashlib.blake2b(content, digest_size=12).digest()
            self._fingerprints.pop(number - _REVISABLE_ROUNDS, None)
        try:
            moment = datetime.fromisoformat(heard or "")
        except ValueError:  # a damaged line of a log
            moment = datetime.now(UTC)
        self._recorder.add(Entry(replace(result, time=moment), moment, self._fingerprints[number]))
        self._recorder.silence.arrived_epoch = time.time()

    def commit(self) -> None:
        self._recorder.commit()

    def in_a_lull(self, is_live: bool) -> list[str]:
        """Sends what is due, and returns warnings. Only a live source can be found silent."""
        if is_live:
            self._recorder.note_quiet()
        self._recorder.commit()
        self._recorder.book.news.clear()
        return self._sender.send()


@contextmanager
def feeding(path: Path, baseline: Baseline, on_alert: str | None) -> Iterator[Feed]:
    with writing(path) as database:
        yield Feed(database, Recorder(database, path, baseline, None, bool(on_alert)), on_alert)
