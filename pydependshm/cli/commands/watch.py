"""dependshm watch"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pydependshm.cli.commands.status import FailOnAlert, Note, Report, conclude
from pydependshm.cli.options import (
    Channels,
    Environment,
    Format,
    Fs,
    IgnoreClock,
    Json,
    OnAlert,
    Pattern,
    Rename,
    Timezone,
)
from pydependshm.cli.output import progress_bar, refuse_report_over, warn
from pydependshm.errors import InputError


def command(
    baseline: Annotated[Path, typer.Argument(help="A file written by `dependshm learn`.")],
    paths: Annotated[list[Path], typer.Argument(help="Folders that the logger writes to.")],
    history: Annotated[
        Path, typer.Option(metavar="FILE", help="The SQLite file of all rounds and alerts.")
    ],
    once: Annotated[
        bool, typer.Option("--once", help="Judge what is new and end, as for cron.")
    ] = False,
    environment: Environment = None,
    on_alert: OnAlert = None,
    silence: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="Alert after this long with no round; 0 for never."),
    ] = None,
    settle: Annotated[
        float, typer.Option(metavar="SECONDS", help="A file is complete after this long unchanged.")
    ] = 2.0,
    report: Report = None,
    note: Note = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Processes for a backlog; by default all cores.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="A Dask cluster for a backlog; its workers must see the same folders.",
        ),
    ] = None,
    fail_on_alert: FailOnAlert = False,
    fs: Fs = None,
    channels: Channels = None,
    ignore_clock: IgnoreClock = False,
    format: Format = None,
    timezone: Timezone = None,
    rename: Rename = None,
    pattern: Pattern = None,
    as_json: Json = False,
) -> None:
    """Judge each new file once, keep a history, and raise alerts.

    \f
    The JSON is that of `status`. What happens to a file depends on its state:

    - **Still being written.** It waits for `--settle` and, on Linux, until its writer has closed it
      or been idle for an hour.
    - **One of several loggers' files.** It waits up to 10 minutes for the others. One that comes
      later is merged then.
    - **Grown since it was judged.** Only its new rounds are added. The newest 1,000 files are
      followed so.
    - **Copied, moved or compressed.** Its rounds are known by their time and samples, and not
      added.
    - **Unusable.** It is named in `skipped`, and tried again when it, the baseline or the options
      change.
    - **Older than the last round.** Its rounds are stored, but open and close no alert.
    - **Undated.** It takes the time at which it was written.

    An `--on-alert` command that fails, or takes over a minute, is tried three times, and again on
    later looks until it succeeds. A kill just after it has run can send a notice twice. A second
    writer is refused, by a lock on the empty file `HISTORY-lock`.
    """
    from pydependshm.history.status import status
    from pydependshm.history.watch import watch
    from pydependshm.history.watcher import News
    from pydependshm.report.history_summary import print_news

    if report is not None:
        if report.resolve() == history.resolve():
            raise InputError(f"{report}: writing here would overwrite the history")
        refuse_report_over(report, filter(None, [baseline, *paths, history, environment]))

    def tell(news: News) -> None:
        warn([*news.warnings, *news.skipped])
        if not once and not as_json:
            print_news(news)
        if not once and report is not None and (news.rounds or news.alerts):
            try:
                status(history).save_report(report, note=note)
            except InputError as error:  # the alerts matter more than the page
                warn([error])

    with progress_bar("Judging") if once else _ending_gently() as progress:
        found = watch(
            baseline,
            paths,
            history=history,
            once=once,
            environment=environment,
            on_alert=on_alert,
            silence=silence,
            settle=settle,
            jobs=jobs,
            scheduler=scheduler,
            fs=fs,
            channels=channels,
            ignore_clock=ignore_clock,
            format=format,
            timezone=timezone,
            rename=rename,
            pattern=pattern,
            ignore=[report] if report else [],
            progress=progress,
            on_news=tell,
        )
    conclude(found, report, note, as_json, fail_on_alert)


@contextmanager
def _ending_gently() -> Iterator[None]:
    """A service is stopped by SIGTERM, which should end a watch as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
