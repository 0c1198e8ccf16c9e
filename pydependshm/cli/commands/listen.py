"""dependshm listen"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pydependshm.cli.options import Json
from pydependshm.errors import InputError
from pydependshm.files import refuse_to_overwrite


def _in_range(seconds: float | None) -> float | None:
    if seconds is not None and not 0 <= seconds <= 1e9:  # which NaN fails too
        raise typer.BadParameter("it must be from 0 to 1e9 seconds")
    return seconds


def _seconds(help_text: str) -> Any:
    return typer.Option(metavar="SECONDS", callback=_in_range, help=help_text)


def command(
    baseline: Annotated[Path, typer.Argument(help="The baseline that the motes hold.")],
    source: Annotated[
        str,
        typer.Argument(
            help="A SerialForwarder (localhost:9002), a serial port (/dev/ttyUSB1, "
            "serial@DEVICE:BAUD) or an earlier log."
        ),
    ],
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Append to this log, and go on from it.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="HTML", help="Keep a report up to date.")
    ] = None,
    rounds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after N rounds.")
    ] = None,
    give_up: Annotated[float | None, _seconds("Stop when the source is gone this long.")] = None,
    patience: Annotated[float, _seconds("Judge a round after this much silence.")] = 60,
    period: Annotated[float | None, _seconds("From round to round; gives their times.")] = None,
    scheme: Annotated[
        Literal["dependshm", "paper", "none"], typer.Option(help="What the motes run.")
    ] = "dependshm",
    as_json: Json = False,
) -> None:
    """Judge the rounds that a base station delivers, until Ctrl-C."""
    from pydependshm.cli.listening import Session

    if log and report and log.resolve() == report.resolve():
        raise InputError("--log and --report each need a file of their own")
    for path in filter(None, (log, report)):
        refuse_to_overwrite(path, [baseline, source])
    session = Session(baseline, source, scheme, period, report, as_json)
    if Path(source).is_file():
        if log or rounds:
            raise InputError(f"{source}: --log and --rounds are for a live source, not for a log")
        session.replay(Path(source))
    else:
        session.listen(log, rounds, give_up, patience)
    session.conclude()
