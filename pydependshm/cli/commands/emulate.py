"""dependshm emulate"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pydependshm.cli.options import Json
from pydependshm.cli.output import print_json, progress_bar, warn
from pydependshm.errors import InputError
from pydependshm.files import refuse_to_overwrite

if TYPE_CHECKING:
    from pydependshm.emulator import Mote

CLIENT_WAIT_S = 30


def command(
    scenario: Annotated[str, typer.Argument(help="frame10, span100 or a TOML file.")],
    scheme: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="dependshm; paper, as published; none, without detection or repair; a rival: "
            "cshm, spem, nfmc; or your own, as FILE.py:CLASS.",
        ),
    ] = "dependshm",
    firmware: Annotated[
        Literal["python", "nesc"], typer.Option(help="`nesc` runs the TinyOS application.")
    ] = "python",
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Rounds to run.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Governs all chance.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key: radio.extra_loss=0.2."),
    ] = None,
    pcap: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Capture every frame, for Wireshark.")
    ] = None,
    serve: Annotated[
        int | None,
        typer.Option(
            metavar="PORT",
            min=0,
            max=65535,
            help="Offer the base station's packets as a SerialForwarder.",
        ),
    ] = None,
    serve_host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address that --serve listens on.")
    ] = "127.0.0.1",
    save_baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the baseline, for `listen`.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="HTML", help="Write a report.")] = None,
    as_json: Json = False,
) -> None:
    """Run a monitoring scheme on emulated Imote2s."""
    from pydependshm.scenarios.emulation import Emulation, input_files, run_settings
    from pydependshm.scenarios.loading import load_scenario
    from pydependshm.scenarios.settings import parse_setting

    changes = dict(map(parse_setting, settings or ())) | run_settings(rounds, seed)
    loaded = load_scenario(scenario, changes)
    outputs = [path for path in (pcap, save_baseline, report) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--pcap, --save-baseline and --report each need a file of their own")
    inputs = input_files(scenario, loaded, scheme)
    for path in outputs:
        refuse_to_overwrite(path, inputs)
    with progress_bar("Learning the baseline"):
        emulation = Emulation(loaded, scheme, firmware, inputs)
    if save_baseline:
        emulation.baseline.save(save_baseline)
    with _serving(emulation.base, serve, serve_host):
        with progress_bar("Emulating") as progress:
            result = emulation.run(pcap=pcap, keep_timeline=bool(report), progress=progress)
        if report:
            result.save_report(report)
        warn(result.warnings)
        if as_json:
            print_json(result.to_dict())
        else:
            from pydependshm.report.emulation_summary import print_emulation

            print_emulation(result)
            for path in outputs:
                print(f"Wrote {path}")
        sys.stdout.flush()


@contextmanager
def _serving(base: "Mote", port: int | None, host: str) -> Iterator[None]:
    """A run is often over before a client can connect, so the server then waits for one."""
    if port is None:
        yield
        return
    from pydependshm.emulator.wire.forwarder import ForwarderServer

    with ForwarderServer(port, host) as server:
        print(f"Serving on {server.host}:{server.port}", file=sys.stderr, flush=True)
        base.serial.listeners.append(server.publish)
        yield
        if not server.wait_for_client(0):
            print(f"Waiting up to {CLIENT_WAIT_S} s for a client", file=sys.stderr, flush=True)
            if not server.wait_for_client(CLIENT_WAIT_S):
                warn(["no client connected"])
