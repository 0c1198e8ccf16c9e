"""One self-contained HTML page for a check, an emulation or a study."""

from dataclasses import replace
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pydependshm import __version__
from pydependshm.files import PathLike, atomic_write
from pydependshm.report.document import Document
from pydependshm.report.findings import (
    doubts_finding,
    flagged_sensors,
    sensor_finding,
    structure_finding,
)

_MOST_WARNINGS = 40


def write_report(result: Any, path: PathLike, *, note: str | None = None) -> None:
    """`note` stands under the title, to say what the data is."""
    page = _describe(result)
    if note:
        page = replace(page, notes=[note, *page.notes])
    templates = Environment(
        loader=PackageLoader("pydependshm.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template("page.html.j2").render(
        page=page, version=__version__, most_warnings=_MOST_WARNINGS
    )
    with atomic_write(path) as file:
        file.write(html.encode(errors="replace"))  # a file's name may hold bytes that are no text


def _describe(result: Any) -> Document:
    if not hasattr(result, "rounds"):
        return Document(f"Study {result.name}", result.description, [], [], [])
    rounds = result.rounds
    findings = [
        structure_finding(rounds),
        sensor_finding(rounds, flagged_sensors(rounds)),
        doubts_finding(result.baseline, rounds, result.warnings),
    ]
    return Document("Monitoring report", "", [], findings, [], result.warnings)
