"""A base station's rounds, written to a history as they are heard."""

import hashlib
import json
import time
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime

from pydependshm.history import limits
from pydependshm.history.keeper import Keeper, Keeping
from pydependshm.history.rows import DatedRound
from pydependshm.history.store import UnwritableError, explained
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult

_REVISABLE_ROUNDS = 1000
_HELD_ROUNDS = 1000  # in memory at most, while the history cannot be written; the log has all


class Feed:
    """Motes do not say a round again, so a history that fails does not end the listening."""

    def __init__(self, keeping: Keeping, baseline: Baseline) -> None:
        self._keeping, self._baseline = keeping, baseline
        self._fingerprints: dict[int, bytes] = {}
        self._waiting: deque[DatedRound] = deque(maxlen=_HELD_ROUNDS)
        self._opened, self._next_try, self._warnings = ExitStack(), 0.0, list[str]()
        self._keeper: Keeper | None = self._opened.enter_context(keeping.open(baseline))
        self._failure: UnwritableError | None = None

    def close(self) -> None:
        self._keeper = None
        self._opened.close()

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
        self._waiting.append(
            DatedRound(replace(result, time=moment), moment, self._fingerprints[number])
        )
        if len(self._waiting) == _HELD_ROUNDS:
            self.commit()

    def commit(self) -> None:
        self._write(None, is_live=False)

    def in_a_lull(self, problems: Mapping[str, str]) -> list[str]:
        """Sends what is due, and returns warnings."""
        self._write(problems, is_live=True)
        return self._take_warnings()

    def finish(self, problems: Mapping[str, str]) -> list[str]:
        """A last try, after which rounds that could not be kept are an error."""
        self._next_try = 0.0
        self._write(problems, is_live=False)
        if self._failure:
            raise self._failure
        return self._take_warnings()

    def _take_warnings(self) -> list[str]:
        warnings, self._warnings = self._warnings, []
        return warnings

    def _write(self, problems: Mapping[str, str] | None, is_live: bool) -> None:
        """With `problems`, this ends a look. Only a live source can be found silent."""
        if time.monotonic() < self._next_try:
            return
        try:
            with explained(self._keeping.path):
                if self._keeper is None:
                    self._keeper = self._opened.enter_context(self._keeping.open(self._baseline))
                recorder = self._keeper.recorder
                recorder.silence.hours = None
                for entry in self._waiting:
                    recorder.add(entry)
                    recorder.silence.arrive(time.time(), time.time())
                if is_live:
                    recorder.silence.wait(time.time(), recorder.book)
                recorder.commit()
                self._waiting.clear()
                if problems is not None:
                    self._warnings += self._keeper.end_look(problems)
                    recorder.begin_look()
                    recorder.book.news.clear()
            self._failure = None
        except UnwritableError as error:
            self.close()
            self._warnings += [] if self._failure else [f"{error}; trying again"]
            self._warnings += self._keeping.announce(error)
            self._failure, self._next_try = error, time.monotonic() + limits.RETRY_S
