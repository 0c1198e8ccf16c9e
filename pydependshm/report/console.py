"""The rich console that all commands print through."""

import sys
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, ConsoleRenderable, RenderHook, RenderResult
from rich.text import Text

from pydependshm.printable import printable, unfiltered
from pydependshm.report.words import clauses


@dataclass
class _Printable:
    content: ConsoleRenderable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for segment in console.render(self.content, options):
            yield segment if segment.control else segment._replace(text=printable(segment.text))


class _PrintableHook(RenderHook):
    def process_renderables(self, renderables: list[ConsoleRenderable]) -> list[ConsoleRenderable]:
        return [_Printable(content) for content in renderables]


def finding(headline: str, style: str = "", *evidence: str | None) -> Text:
    """A short line, and under it one line for each clause of the evidence."""
    lines = [f"\n  - {clause}" for text in evidence for clause in clauses(text)]
    return Text.assemble((f"{headline}.", style), *lines)


def plain_console(*, stderr: bool = False) -> Console:
    """Text stays text: no markup, no emoji codes and no control characters."""
    file = unfiltered(sys.stderr if stderr else sys.stdout)
    console = Console(file=file, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 120
    console.push_render_hook(_PrintableHook())
    return console
