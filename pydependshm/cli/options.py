"""Options shared by the commands that read recordings."""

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
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
