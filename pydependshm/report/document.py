"""What a page is made of. All text in it is escaped when the page is written."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from pydependshm.report.findings import Finding


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]  # a cell's second line is set small
    caption: str = ""


@dataclass(frozen=True)
class Picture:
    image: Markup
    caption: str
    share: float = 1.0  # of the page's width


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[str | Table | Picture]


@dataclass(frozen=True)
class Document:
    title: str
    scope: str  # what was looked at
    notes: Sequence[str]  # where the data came from, such as a simulation
    findings: Sequence[Finding]
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
