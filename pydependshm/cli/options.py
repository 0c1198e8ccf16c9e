"""Options shared by several commands."""

from pathlib import Path
from typing import Annotated

import typer

Fs = Annotated[
    float | None,
    typer.Option(
        "--fs",
        metavar="HZ",
        help="Sampling rate, for files that state none. Any other must agree within 0.2 %.",
    ),
]
Channels = Annotated[
    list[str] | None,
    typer.Option(
        "--channels",
        metavar="NAMES",
        help="Channels to read, in place of the accelerometers: names or patterns such as 'acc*' "
        "or 'ch[1-4]', in any letter case, separated by commas. '*' takes all.",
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
        help="The files' format, where the guess is wrong: text, wrapped, serial, csmip, sac, ... "
        "For inspect, 'environment' shows a table of weather.",
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="The zone of times that state none, such as Europe/Rome."
    ),
]
Rename = Annotated[
    list[str] | None,
    typer.Option(
        "--rename", metavar="OLD=NEW", help="Read the channel OLD as NEW, before --channels picks."
    ),
]
Pattern = Annotated[
    str | None,
    typer.Option(
        "--pattern",
        metavar="PATTERN",
        help="Which files are read, and which are one recording, where the guess is wrong: the end "
        "of their paths, with *, {sensor}, {time} and {run}, as in '{sensor}_{time}.csv'.",
    ),
]
Environment = Annotated[
    Path | None,
    typer.Option(
        "--environment",
        metavar="CSV",
        help="A table of times and conditions, such as temperatures.",
    ),
]
OnAlert = Annotated[
    str | None,
    typer.Option(
        "--on-alert",
        metavar="COMMAND",
        help="A shell command that gets each notice of an alert as JSON on standard input.",
    ),
]
Notify = Annotated[
    list[str] | None,
    typer.Option(
        "--notify",
        metavar="URL",
        envvar="DEPENDSHM_NOTIFY",
        help="Send each notice through apprise, as to mailtos://USER:PASSWORD@HOST. Repeat it for "
        "more receivers.",
    ),
]
Site = Annotated[
    str | None,
    typer.Option(
        "--site", metavar="NAME", help="The name in notices and on pages. The history keeps it."
    ),
]
Remind = Annotated[
    float,
    typer.Option("--remind", metavar="HOURS", help="Tell of an open alert this often; 0 for once."),
]
Metrics = Annotated[
    Path | None,
    typer.Option("--metrics", metavar="FILE", help="Write metrics in Prometheus's text format."),
]
AcceptBaseline = Annotated[
    bool,
    typer.Option(
        "--accept-baseline", help="Go on with a baseline whose modes are not the history's."
    ),
]
ServeHost = Annotated[
    str,
    typer.Option("--serve-host", metavar="ADDRESS", help="The address that --serve listens on."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
