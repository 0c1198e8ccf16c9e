"""Results go to standard output; progress and warnings go to standard error."""

import io
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydependshm.files import refuse_to_overwrite

_MOST_WARNINGS = 100


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def warn(messages: Iterable[object]) -> None:
    """An archive may give the same warning for every file, so only the first are shown."""
    texts = list(map(str, messages))
    for text in texts[:_MOST_WARNINGS]:
        print(f"warning: {text}", file=sys.stderr)
    if hidden := len(texts[_MOST_WARNINGS:]):
        print(f"warning: {hidden:,} more are in the output of --json", file=sys.stderr)


def refuse_report_over(report: Path, inputs: Iterable[Path]) -> None:
    """An earlier report in an input's folder is no recording, and may be replaced."""
    try:
        with report.open("rb") if report.is_file() else io.BytesIO() as file:
            is_ours = b'name="generator" content="dependshm' in file.read(1024)
    except OSError:
        is_ours = False
    refuse_to_overwrite(report, [path for path in inputs if not (is_ours and path.is_dir())])


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yields `advance(done, total)`. The bar shows on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.progress import Progress

    from pydependshm.report.console import plain_console

    with Progress(console=plain_console(stderr=True), transient=True) as progress:
        task = progress.add_task(label, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
