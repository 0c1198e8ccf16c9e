"""Options shared by the commands that read recordings."""

from pathlib import Path
from typing import Annotated

import typer

Fs = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help="Sampling rate, for files that state none."),
]
Channels = Annotated[
    list[str] | None,
    typer.Option(
        "--channels",
        metavar="NAMES",
        help="Channels to read: names or patterns such as 'acc*', separated by commas.",
    ),
]
IgnoreClock = Annotated[
    bool,
    typer.Option(
        "--ignore-clock", help="Disregard time stamps and take the rows as evenly spaced at --fs."
    ),
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="The files' format, where the guess is wrong: text, wrapped, serial, csmip, sac, ...",
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="The zone of times that state none, as Europe/Rome."
    ),
]
Rename = Annotated[
    list[str] | None,
    typer.Option("--rename", metavar="OLD=NEW", help="Read the channel OLD as NEW."),
]
Environment = Annotated[
    Path | None,
    typer.Option(
        "--environment", metavar="CSV", help="A table of times and conditions, as temperatures."
    ),
]
OnAlert = Annotated[
    str | None,
    typer.Option(
        "--on-alert", metavar="COMMAND", help="Run this with each alert as JSON on standard input."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
