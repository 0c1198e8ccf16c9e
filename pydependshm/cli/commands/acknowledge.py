"""dependshm acknowledge"""

from pathlib import Path
from typing import Annotated

import typer

from pydependshm.cli.options import Json
from pydependshm.cli.output import print_json


def command(
    history: Annotated[Path, typer.Argument(help="A file written by `dependshm watch`.")],
    alert: Annotated[int, typer.Argument(help="The alert's number, as `status` shows it.")],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Who knows, and what is planned.")] = "",
    until: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="A local time, or a span such as 12h, 3d or 2w; by default a week.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Pause the reminders of an open alert.

    \f
    Until then it does not fail `status --fail-on-alert`. A worsening ends the pause. It can be run
    beside `watch`. The JSON is the alert, as in `status`.
    """
    from pydependshm.history.acknowledge import acknowledge
    from pydependshm.report.history_summary import print_alert

    found = acknowledge(history, alert, note=note, until=until)
    if as_json:
        print_json(found.to_dict())
    else:
        print_alert(found)
