"""dependshm inspect"""

from pathlib import Path
from typing import Annotated, Any

import typer

from pydependshm.cli.options import Channels, Fs, IgnoreClock, Json
from pydependshm.cli.output import print_json, progress_bar, warn


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A recording. Several files, a folder or a zip are merged, one file a sensor.",
        ),
    ],
    fs: Fs = None,
    channels: Channels = None,
    ignore_clock: IgnoreClock = False,
    as_json: Json = False,
) -> None:
    """Show how a recording is read: its rate, length and channels."""
    from pydependshm.recordings.reading import open_stream
    from pydependshm.recordings.summary import summarise

    stream = open_stream(files, fs=fs, channels=channels, ignore_clock=ignore_clock)
    with progress_bar("Reading") as advance:
        summary = summarise(stream, advance)
    warn(stream.notes)
    if as_json:
        print_json(summary)
    else:
        _print_table(summary)


def _print_table(summary: dict[str, Any]) -> None:
    from rich import box
    from rich.table import Column, Table

    from pydependshm.report.console import plain_console

    numbers = (Column(title, justify="right") for title in ("mean", "std", "missing"))
    table = Table(Column("channel", overflow="fold"), "unit", *numbers, box=box.SIMPLE_HEAD)
    for channel in summary["channels"]:
        figures = ("" if channel[key] is None else f"{channel[key]:.4g}" for key in ("mean", "std"))
        table.add_row(channel["name"], channel["unit"], *figures, f"{channel['missing']:,}")
    console = plain_console()
    console.print(
        f"{summary['file']}: {summary['samples']:,} samples at {summary['fs']:g} Hz "
        f"({summary['duration_s']:,.6g} s)",
        soft_wrap=True,
    )
    console.print(table)
