"""Prints a check of any length without holding its rounds in memory."""

import json
import shutil
import sys
from tempfile import SpooledTemporaryFile
from typing import Any, Self

from pydependshm.errors import InputError
from pydependshm.monitor.results import RoundResult
from pydependshm.report.terminal import abridged, print_rounds

_HELD_CHARACTERS = 2**20


class RoundPrinter:
    """Nothing is printed before the end, so that bad input never leaves half a document."""

    def __init__(self, as_json: bool) -> None:
        self.has_findings = self.needs_action = False
        self._as_json = as_json
        self._rows: list[RoundResult] = []

    def __enter__(self) -> Self:
        self._spool = SpooledTemporaryFile(_HELD_CHARACTERS, "w+")
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def add(self, result: RoundResult) -> None:
        self.has_findings |= result.has_findings
        self.needs_action |= result.needs_action
        if not self._as_json:
            self._rows.append(abridged(result))
            return
        separator = ", " if self._spool.tell() else ""
        try:
            self._spool.write(separator + json.dumps(result.to_dict(), allow_nan=False))
            self._spool.flush()
        except OSError as error:
            raise InputError(f"cannot write to the temporary folder: {error.strerror}") from error

    def print(self, remarks: dict[str, Any]) -> None:
        """`remarks` are the document's other keys."""
        if not self._as_json:
            print_rounds(self._rows)
            return
        self._spool.seek(0)
        sys.stdout.write('{"rounds": [')
        shutil.copyfileobj(self._spool, sys.stdout)
        print(f"], {json.dumps(remarks)[1:]}")
