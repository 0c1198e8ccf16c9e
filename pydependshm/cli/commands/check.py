"""dependshm check"""

from pathlib import Path
from typing import Annotated, Literal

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
from pydependshm.cli.output import progress_bar, refuse_report_over, warn


def command(
    baseline: Annotated[Path, typer.Argument(help="A file written by `dependshm learn`.")],
    recordings: Annotated[list[Path], typer.Argument(help="New recordings: files or folders.")],
    fs: Fs = None,
    detector: Annotated[
        Literal["default", "paper"], typer.Option(help="`paper` is the published rule.")
    ] = "default",
    repaired: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each recording here, repaired."),
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="HTML", help="Write a report.")] = None,
    note: Annotated[
        str | None, typer.Option(metavar="TEXT", help="A line under the report's title.")
    ] = None,
    kl_kf: Annotated[
        bool, typer.Option("--kl-kf", help="Give KL-KF for all sensors, not only faulty ones.")
    ] = False,
    fail_on_findings: Annotated[
        bool,
        typer.Option(
            "--fail-on-findings", help="Exit 1 if a sensor failed or the structure changed."
        ),
    ] = False,
    fail_on_act: Annotated[
        bool, typer.Option("--fail-on-act", help="The same, but not for a mere advisory.")
    ] = False,
    environment: Environment = None,
    channels: Channels = None,
    ignore_clock: IgnoreClock = False,
    format: Format = None,
    timezone: Timezone = None,
    rename: Rename = None,
    as_json: Json = False,
) -> None:
    """Find faulty sensors, rebuild their signals and look for damage."""
    from pydependshm.monitor.checking import check
    from pydependshm.report.rounds_printer import RoundPrinter

    if report is not None:
        refuse_report_over(report, filter(None, [baseline, *recordings, environment]))
    with RoundPrinter(as_json) as printer:
        with progress_bar("Checking") as progress:
            result = check(
                baseline,
                recordings,
                fs=fs,
                detector=detector,
                repaired=repaired,
                channels=channels,
                ignore_clock=ignore_clock,
                format=format,
                timezone=timezone,
                rename=rename,
                environment=environment,
                kl_kf=kl_kf,
                progress=progress,
                on_round=printer.add if report is None else None,
            )
        if report is not None:
            result.save_report(report, note=note)
            for outcome in result.rounds:
                printer.add(outcome)
        warn([*result.warnings, *result.skipped])
        printer.print(result.remarks())
    if not as_json:
        many = [f"{len(result.written):,} recordings into {repaired}"]
        for path in filter(None, [*(many if result.written[20:] else result.written), report]):
            print(f"Wrote {path}")
    if (fail_on_findings and printer.has_findings) or (fail_on_act and printer.needs_action):
        raise typer.Exit(1)
