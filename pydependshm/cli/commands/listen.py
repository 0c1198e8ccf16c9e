"""dependshm listen"""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pydependshm.cli.options import AcceptBaseline, Json, Metrics, Notify, OnAlert, Remind, Site
from pydependshm.cli.output import warn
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
            help="A SerialForwarder ([sf@]localhost:9002), a serial port (/dev/ttyUSB1, "
            "COM3, serial@DEVICE:BAUD; 115,200 baud by default) or an earlier log."
        ),
    ],
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Append to this log, and go on from it.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="HTML", help="Keep a report up to date.")
    ] = None,
    rounds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after N new rounds.")
    ] = None,
    give_up: Annotated[float | None, _seconds("Stop when the source is gone this long.")] = None,
    patience: Annotated[float, _seconds("Judge a round after this much silence.")] = 60,
    period: Annotated[float | None, _seconds("From round to round; gives their times.")] = None,
    scheme: Annotated[
        Literal["dependshm", "paper", "none"], typer.Option(help="What the motes run.")
    ] = "dependshm",
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep rounds and alerts here, as watch does."),
    ] = None,
    site: Site = None,
    notify: Notify = None,
    on_alert: OnAlert = None,
    remind: Remind = 24.0,
    metrics: Metrics = None,
    accept_baseline: AcceptBaseline = False,
    as_json: Json = False,
) -> None:
    """Judge the rounds that a base station delivers, until Ctrl-C.

    \f
    The JSON has `rounds` as in `check`, each with its `round` number, and `warnings`. It, the
    summary and the report cover the last 2,000 rounds; the log keeps all. Packets carry only round
    numbers, so `start_s` is a multiple of `--period`, or else of the baseline's window. In a
    history, rounds are dated when they are heard, and those of a log enter once. It reconnects
    until `--give-up`, but a source that has not answered within the first 10 s is an error.

    - **The forwarder vanishes without closing.** TCP's keep-alive finds that within a minute. One
      that hangs is found by connecting anew after a quiet spell: 30 s at first, 15 minutes at most.
    - **The source is gone for a minute, or the history cannot be written.** That is an `error`
      alert, and it goes on trying.
    - **A mote's result does not come.** The round is judged when the next begins, or after
      `--patience`, and the mote is `missing`. A late result revises the verdict.
    - **Corrupt or repeated packets** are dropped; corrupt frames are counted in the warnings.
    - **A whole round is not heard.** It is `unknown`, with every sensor `unverified`.
    - **It starts within a round, with no log.** Motes that had already reported are `missing`.
    - **It is stopped within a round.** That round is left out; the log keeps its packets.
    - **The motes hold another baseline.** It gives no verdict, and says so.
    """
    from pydependshm.cli.listening import Session
    from pydependshm.history.keeper import Keeping

    outputs = [path for path in (log, report, history, metrics) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--log, --report, --history and --metrics each need a file of their own")
    for name, given in {"on-alert": on_alert, "notify": notify, "metrics": metrics}.items():
        if given and not history:
            raise InputError(f"--{name} needs --history, which holds the alerts")
    keeping = history and Keeping.of(
        history, on_alert, notify, site, remind, metrics, accept_baseline
    )
    for path in outputs:
        refuse_to_overwrite(path, [baseline, source])
    if (is_log := Path(source).is_file()) and (log or rounds):
        raise InputError(f"{source}: --log and --rounds are for a live source, not for a log")
    try:
        session = Session(baseline, source, scheme, period, report, as_json)
        with session.keeping(keeping) if keeping else nullcontext():
            if is_log:
                session.replay(Path(source))
            else:
                session.listen(log, rounds, give_up, patience)
    except Exception as error:
        warn(keeping.announce(error) if keeping else [])
        raise
    session.conclude()
