"""dependshm study"""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pydependshm.cli.options import Json
from pydependshm.cli.output import print_json, progress_bar, warn

LOG_EVERY_S = 10


def command(
    study: Annotated[
        str,
        typer.Argument(help="A TOML file, or paper (quick), paper-standard or paper-full."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Results go here, and a stopped study resumes from here."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes; one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    fail_on_errors: Annotated[
        bool, typer.Option("--fail-on-errors", help="Exit 1 if any run failed.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Compare schemes over many emulated runs."""
    from pydependshm.report.study_summary import print_study
    from pydependshm.study.running import run_study

    if scheduler:
        logging.disable(logging.ERROR)  # Dask logs tracebacks for what the study reports in words
    with _progress() as progress:
        result = run_study(
            study,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            warn=lambda message: warn([message]),
        )
    result.save_report(result.folder / "report.html")
    if as_json:
        print_json(result.to_dict())
    else:
        print_study(result)
    if fail_on_errors and result.failures:
        raise typer.Exit(1)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """Studies often run unattended, so a log gets a line now and then in place of the bar."""
    due = 0.0

    def log(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due or done == total:
            due = time.monotonic() + LOG_EVERY_S
            print(f"{done} of {total} runs done", file=sys.stderr, flush=True)

    with progress_bar("Runs") as bar:
        yield bar if sys.stderr.isatty() else log
