"""dependshm plan"""

from typing import Annotated

import typer

from pydependshm.cli.options import Json
from pydependshm.cli.output import print_json, progress_bar, warn


def command(
    scenario: Annotated[str, typer.Argument(help="frame10, span100 or a TOML file.")],
    life: Annotated[
        float | None, typer.Option(metavar="DAYS", help="How long every battery must last.")
    ] = None,
    period: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Fix the period, and choose only the window."),
    ] = None,
    window: Annotated[
        list[float] | None,
        typer.Option(metavar="SECONDS", help="Try this window; may be given several times."),
    ] = None,
    loss: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The loss of stiffness to locate; 0.2 by default."),
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Rounds to try each window on; 50 by default.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The random seed.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key: motes.battery_mah=19000."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find how often and how long motes can measure, and still last."""
    from pydependshm.scenarios.planning.planner import plan
    from pydependshm.scenarios.settings import parse_setting

    with progress_bar("Trying windows") as progress:
        result = plan(
            scenario,
            life,
            period=period,
            window=window,
            loss=loss,
            trials=trials,
            seed=seed,
            settings=dict(map(parse_setting, settings or ())),
            progress=progress,
        )
    warn(result.warnings)
    if as_json:
        print_json(result.to_dict())
    else:
        from pydependshm.report.plan_summary import print_plan

        print_plan(result)
