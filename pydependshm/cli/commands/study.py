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
    """Compare schemes over many emulated runs.

    \f
    The folder holds:

    - `summary.csv`: for each grid point and scheme, the scores of `emulate` pooled over its runs,
      lifetimes, and charge by term for the mean mote and round. `network_mah` is radio, compute and
      overhead, and `checking_mah` the kernels that detect and repair. `repair_r2` and `repair_mah`
      are for one signal rebuilt on a mote.
    - `runs.csv` and `rounds.csv`: the same for each run, and the counts behind the scores.
    - `fault_kinds.csv`: faults injected and caught, by kind.
    - `paper.csv`, for the presets: `paper` is the published figure, `paper_scheme` that scheme's,
      and `measured` ours.
    - `failures.csv`: each failed run and its cause. The other runs go on.
    - `plots/`, `report.html`, and `study.json`, which `--json` prints.
    - `runs/`: each run as it ends, under a hash of its scenario, files, scheme and version.

    `first_death_days` and `median_lifetime_days` are means over the runs in which the batteries run
    out, and empty if they never do. Motes that the scenario kills do not count.

    Dask needs the `cluster` extra. Its workers need the same version of the package, and any
    scenario files at the same paths. Start them with `--nthreads 1`, since a process runs one
    emulation at a time. A lost worker's runs move to the others, and after 20 s with none, to this
    machine.
    """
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
