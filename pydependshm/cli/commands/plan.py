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
    """Find how often and how long motes can measure, and still last.

    \f
    - **Windows.** About a sixth, a third, two thirds and all of what `learn` would choose, and the
      scenario's own; two and four times it if none is good enough. One that the motes cannot hold,
      or that tracks no mode, is left out with the reason. In a replay, so is one shorter than both
      your own and about half of `learn`'s.
    - **Trials.** The scenario's own faults and damage, if 20 of its first 200 rounds are damaged.
      Otherwise, or with `--loss` or `--trials`, 50 rounds: 40 with a 20 % loss (the scenario's, if
      less) at one place after another, and 25 with reference faults on a tenth of the sensors.
      With a frame and its model, the places are the parts where the scenario's own window shows it.
    - **Good enough** is a window that locates 95 % of the damage, flags 90 % of the faults, calls
      at most 2 % of healthy sensors faulty, and raises a false alarm in at most 2 % of rounds. A
      warning names any wrong verdict of the chosen window.
    - **Period.** It has 1 % to spare, or more where the traffic varies. It runs from the least that
      leaves the protocol all its retries to 1,000,000 s. Of equal periods the shortest window wins.

    The JSON has `scenario`, `seed`, `life_days`, `limit_days`, `best` (an option or null),
    `options`, `needed`, `left_out` (`window_s`, `reason`), `trials` and `rule` in words, and
    `warnings`. A lifetime or limit is null where panels never let a battery run out.

    - `options` are those that last, or with `--period` all that were emulated. Each has `period_s`,
      `window_s`, `lifetime_days`, `flaws`, `scores`, and `detectable` as in `emulate`.
    - `scores` are the rates of `emulate` without `repair_r2`, and the counts `rounds`,
      `damaged_rounds`, `damage_trials`, `damage_located`, `fault_trials`, `faults_flagged`,
      `healthy_trials`, `healthy_called_faulty`, `false_all_clear_rounds` and `false_alarm_rounds`.
    - `needed` is null unless only the supply is lacking. It is then an option with `battery_mah`
      and `panel_peak_ma`, each null if no size would do.
    """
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
