"""dependshm learn"""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pydependshm.cli.options import (
    Channels,
    Environment,
    Format,
    Fs,
    IgnoreClock,
    Json,
    Rename,
    Timezone,
)
from pydependshm.cli.output import print_json, warn
from pydependshm.errors import InputError
from pydependshm.files import refuse_to_overwrite


def command(
    healthy: Annotated[list[Path], typer.Argument(help="Healthy recordings: files or folders.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="BASELINE", help="The file to write.")
    ],
    fs: Fs = None,
    layout: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Sensor positions (name,x,y,z), to locate damage."),
    ] = None,
    window: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Length of a round; by default from the modes."),
    ] = None,
    modes: Annotated[
        str, typer.Option(metavar="HZ,HZ", help="Frequencies to take as modes, beside those found.")
    ] = "",
    exclude: Annotated[
        str, typer.Option(metavar="HZ,HZ", help="Frequencies that are not modes.")
    ] = "",
    mass: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Mass matrix, one row a channel.")
    ] = None,
    stiffness: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Stiffness matrix, one row a channel.")
    ] = None,
    neighbours: Annotated[
        int, typer.Option(metavar="N", help="Sensors that each one is compared with.")
    ] = 6,
    max_lines: Annotated[
        int | None, typer.Option(metavar="N", help="Spectral lines that a mote may send.")
    ] = None,
    extend: Annotated[
        Path | None,
        typer.Option(metavar="BASELINE", help="Add the healthy rounds to a copy of this baseline."),
    ] = None,
    accept: Annotated[
        Literal["unchanged", "changed", "all"],
        typer.Option(help="With --extend: the rounds that you vouch for."),
    ] = "unchanged",
    relearn: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="With --extend: a sensor that has been replaced."),
    ] = None,
    environment: Environment = None,
    channels: Channels = None,
    ignore_clock: IgnoreClock = False,
    format: Format = None,
    timezone: Timezone = None,
    rename: Rename = None,
    as_json: Json = False,
) -> None:
    """Learn a baseline from recordings of a healthy structure."""
    from pydependshm.monitor import extending, learning, storage

    # An earlier baseline in an input's folder is no recording, and may be replaced.
    earlier = [output] if os.path.isfile(output) and storage.is_baseline(output) else []  # noqa: PTH113
    inputs = [path for path in healthy if not (earlier and path.is_dir())]
    refuse_to_overwrite(
        output, filter(None, [*inputs, layout, mass, stiffness, extend, environment])
    )
    reading: dict[str, Any] = {
        "fs": fs,
        "channels": channels,
        "ignore_clock": ignore_clock,
        "format": format,
        "timezone": timezone,
        "rename": rename,
        "ignore": earlier,
        "environment": environment,
    }
    settings: dict[str, Any] = {
        "layout": layout,
        "window": window,
        "modes": _frequencies(modes, "--modes"),
        "exclude": _frequencies(exclude, "--exclude"),
        "mass": mass,
        "stiffness": stiffness,
        "max_lines": max_lines,
    }
    if extend is None and relearn:
        raise InputError("--relearn needs --extend, with the baseline that knows the old sensor")
    if extend is None:
        baseline = learning.learn(healthy, neighbours=neighbours, **settings, **reading)
    elif fixed := [name for name, value in settings.items() if value]:
        raise InputError(f"--{fixed[0].replace('_', '-')} is kept from {extend} by --extend")
    else:
        baseline = extending.extend(
            extend, healthy, accept=accept, relearn=relearn or (), **reading
        )
    baseline.save(output)
    warn([*baseline.warnings, *baseline.skipped])
    if as_json:
        print_json(baseline.to_dict())
    else:
        from pydependshm.report.terminal import print_baseline

        print_baseline(baseline)
        print(f"Wrote {output}")


def _frequencies(text: str, option: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a list of frequencies like 1.9,2.4") from None
