"""Keeps control characters in users' names and files from steering the terminal."""

import re
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


class PrintableStream:
    """A text stream that spells control characters out. `unfiltered` lets colours through."""

    def __init__(self, stream: TextIO) -> None:
        self.unfiltered: TextIO = unfiltered(stream)

    def write(self, text: str) -> int:
        self.unfiltered.write(printable(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unfiltered, name)


def unfiltered(stream: TextIO) -> TextIO:
    return getattr(stream, "unfiltered", stream)
