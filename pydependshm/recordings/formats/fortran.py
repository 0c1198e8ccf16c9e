"""Text that Fortran wrote: lines of words, and blocks of numbers in fields of a fixed width."""

import re

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.formats.wrapped import all_lines, counted, numbers


class FortranText:
    """A place in such a file, which moves on as it is read."""

    def __init__(self, file: InputFile) -> None:
        self.lines, self.notes, self.at = all_lines(file), file.notes, 0

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.notes.source}, line {self.at + 1}: {cause}")

    def text(self, count: int) -> str:
        self.at += count
        return "\n".join(self.lines[self.at - count : self.at])

    def seek(self, pattern: str, within: int) -> re.Match[str] | None:
        """Moves past the first of the next lines that starts so, if there is one."""
        start = re.compile(pattern, re.IGNORECASE)
        for at in range(self.at, min(self.at + within, len(self.lines))):
            if match := start.match(self.lines[at]):
                self.at = at + 1
                return match
        return None

    def header(self, count: int, width: int) -> list[float]:
        if len(values := self._fields(count, width)) < count:
            raise self.refuse(f"the header ends after {len(values)} of {count} numbers")
        return values

    def samples(self, count: int, width: int | None) -> FloatArray:
        """With no `width` stated, the decimal points show it."""
        line = "".join(self.lines[self.at : self.at + 1]).rstrip()
        points = [match.start() for match in re.finditer(r"\.", line)]
        width = width or (points[1] - points[0] if points[1:] else max(len(line), 1))
        return counted(np.array(self._fields(count, width)[:count]), count, self.notes)

    def expect_words(self) -> None:
        if re.fullmatch(r"[-+ .\dEe]*[1-9][ .\d]*", "".join(self.lines[self.at : self.at + 1])):
            raise self.refuse("it holds more samples than the header states")

    def _fields(self, count: int, width: int) -> list[float]:
        """Fields may touch. A line of words that ends the block, or the file's end, stops them."""
        values: list[float] = []
        while len(values) < count and self.at < len(self.lines):
            line = self.lines[self.at].rstrip()
            if line.startswith("/&") or "of" in line or "OF" in line:  # "points of", "End-of-data"
                break
            if len(line) % width and any(self.lines[self.at + 1 :]):
                raise self.refuse(f"not fields of {width} characters")
            cells = [line[end - width : end] for end in range(width, len(line) + 1, width)]
            values += numbers(cells, self.at + 1, self.notes)
            self.at += 1
        return values
