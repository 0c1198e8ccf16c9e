"""dependshm rejudge"""

from pathlib import Path
from typing import Annotated

import typer

from pydependshm.cli.commands.status import show
from pydependshm.cli.commands.watch import History, Jobs, Scheduler
from pydependshm.cli.options import (
    AcceptBaseline,
    Channels,
    Environment,
    Format,
    Fs,
    IgnoreClock,
    Json,
    Pattern,
    Rename,
    Timezone,
)
from pydependshm.cli.output import progress_bar, warn


def command(
    baseline: Annotated[Path, typer.Argument(help="The baseline to judge by.")],
    paths: Annotated[list[Path], typer.Argument(help="The folders that were watched.")],
    history: History,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Only the files from this time on, such as 2024-05-01."),
    ] = None,
    environment: Environment = None,
    accept_baseline: AcceptBaseline = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    fs: Fs = None,
    channels: Channels = None,
    ignore_clock: IgnoreClock = False,
    format: Format = None,
    timezone: Timezone = None,
    rename: Rename = None,
    pattern: Pattern = None,
    as_json: Json = False,
) -> None:
    """Judge a history's rounds again, with another baseline, table or options.

    \f
    Stop `watch` first. The rounds are replaced, all or none; those whose files have gone stay as
    they were. Alerts that the rounds now raise are opened, and open ones that they no longer raise
    are closed as withdrawn. The next `watch` sends the notices. The JSON is that of `status`, and
    its `new_rounds` counts the rounds judged.
    """
    from pydependshm.history.rejudge import rejudge

    with progress_bar("Judging") as progress:
        found = rejudge(
            baseline,
            paths,
            history=history,
            since=since,
            environment=environment,
            accept_baseline=accept_baseline,
            jobs=jobs,
            scheduler=scheduler,
            fs=fs,
            channels=channels,
            ignore_clock=ignore_clock,
            format=format,
            timezone=timezone,
            rename=rename,
            pattern=pattern,
            progress=progress,
        )
    warn(found.warnings)
    show(found, None, None, as_json, "judged again")
