"""dependshm status"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pydependshm.cli.options import Json
from pydependshm.cli.output import print_json

if TYPE_CHECKING:
    from pydependshm.history.status import Status

Report = Annotated[Path | None, typer.Option(metavar="HTML", help="Write an HTML report.")]
Note = Annotated[str | None, typer.Option(metavar="TEXT", help="A line under the report's title.")]
FailOnAlert = Annotated[bool, typer.Option("--fail-on-alert", help="Exit 1 if an alert is open.")]


def command(
    history: Annotated[Path, typer.Argument(help="A file written by `dependshm watch`.")],
    report: Report = None,
    note: Note = None,
    fail_on_alert: FailOnAlert = False,
    as_json: Json = False,
) -> None:
    """Show the alerts and the rounds of a history.

    \f
    ```text
    {"rounds", "new_rounds", "first", "last", "skipped": [{"file", "reason"}],
     "alerts": [{"kind", "subject", "opened", "closed", "evidence"}],
     "unsent", "widened", "warnings"}
    ```

    The `subject` of a `sensor` alert is its name. That of a `structure` alert is the nearest
    sensor, or else `structure`, and that of `silence` is `logger`.
    """
    from pydependshm.history.status import status

    conclude(status(history), report, note, as_json, fail_on_alert)


def conclude(
    found: "Status", report: Path | None, note: str | None, as_json: bool, fail_on_alert: bool
) -> None:
    if report is not None:
        found.save_report(report, note=note)
    if as_json:
        print_json(found.to_dict())
    else:
        from pydependshm.report.history_summary import print_status

        print_status(found)
        if report is not None:
            print(f"Wrote {report}")
    if fail_on_alert and found.standing:
        raise typer.Exit(1)
