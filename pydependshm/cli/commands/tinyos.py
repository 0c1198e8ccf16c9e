"""dependshm tinyos"""

import math
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from pydependshm.cli.options import Json
from pydependshm.cli.output import print_json
from pydependshm.errors import InputError
from pydependshm.files import refuse_to_overwrite

MOST_MOTES = 2000
MOST_SECONDS = 1e7
STEPS = 1000  # of a run, after each of which its `dbg` lines are printed


def command(
    application: Annotated[
        Path, typer.Argument(help="Its folder, or its top-level configuration's .nc file.")
    ],
    motes: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=MOST_MOTES,
            help="Motes, from address 0 on a 2 m grid; 2 by default. With --gains, that "
            "file's lowest addresses, or all.",
        ),
    ] = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to emulate.")] = 10,
    gains: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="TOSSIM's link gains: lines of `[gain] SENDER RECEIVER DB`. Other pairs are "
            "out of range.",
        ),
    ] = None,
    noise: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="TOSSIM's noise trace: dBm, one reading a line, 1 ms apart."
        ),
    ] = None,
    base: Annotated[
        Path | None, typer.Option(metavar="APP", help="Another application for the first mote.")
    ] = None,
    dbg: Annotated[
        list[str] | None,
        typer.Option(metavar="CHANNEL", help="Print this `dbg` channel, or `all`."),
    ] = None,
    define: Annotated[
        list[str] | None, typer.Option("-D", metavar="NAME=VALUE", help="Define a macro.")
    ] = None,
    hardware: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A hardware file with your own figures.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The random seed.")] = 0,
    pcap: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Capture every frame, for Wireshark.")
    ] = None,
    nescc: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A nesC compiler of your own.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Build a TinyOS application and run it on emulated Imote2s."""
    from pydependshm.emulator import load_hardware
    from pydependshm.emulator.firmware import build_application
    from pydependshm.emulator.firmware.trial import Trial
    from pydependshm.emulator.tossim import read_link_losses, read_noise_trace
    from pydependshm.emulator.wire.pcap import pcap_writer

    if not 0 < seconds <= MOST_SECONDS:
        raise InputError(f"--seconds must be above 0 and at most {MOST_SECONDS:,.0f}")
    if pcap:
        sources = [path if path.is_dir() else path.parent for path in (application, base) if path]
        files = [path for path in (gains, noise, hardware, nescc) if path]
        # An earlier capture beside the sources may be replaced.
        refuse_to_overwrite(pcap, files if pcap.suffix == ".pcap" else files + sources)
    losses_db = read_link_losses(gains) if gains else None
    noise_dbm, figures = read_noise_trace(noise) if noise else [], load_hardware(hardware)
    addresses = _choose_addresses(motes, gains, {end for link in losses_db or () for end in link})
    libraries = dict.fromkeys(addresses, build_application(application, define or (), nescc))
    if base:
        libraries[addresses[0]] = build_application(base, define or (), nescc)
    trial, lines = Trial(libraries, losses_db, noise_dbm, figures, seed), []
    with ExitStack() as stack:
        if pcap:
            trial.network.sniff(stack.enter_context(pcap_writer(pcap)))
        for step in range(1, STEPS + 1):
            trial.network.run(max(seconds * step / STEPS, trial.network.now_s))
            for line in trial.take_debug(dbg or ()):
                if as_json:
                    lines.append(line)
                else:
                    print(f"{line['time_s']:.6f} DEBUG ({line['mote']}): {line['text']}")
    frames, described = asdict(trial.network.frames), trial.describe_motes()
    if as_json:
        run = {"seed": seed, "elapsed_s": seconds, "frames": frames}
        print_json(run | {"motes": described, "debug": lines})
    else:
        _print_motes(described, frames, seconds)


def _choose_addresses(count: int | None, gains: Path | None, listed: set[int]) -> list[int]:
    if gains is None:
        return list(range(count or 2))
    if count is not None and count > len(listed):
        raise InputError(f"{gains}: it has links for {len(listed)} motes, not for {count}")
    if count is None and len(listed) > MOST_MOTES:
        raise InputError(f"{gains}: at most {MOST_MOTES:,} motes can run; give --motes")
    return sorted(listed)[:count]


def _print_motes(motes: list[dict[str, Any]], frames: dict[str, int], seconds: float) -> None:
    width = max(len("application"), *(len(mote["application"]) for mote in motes))
    counts = ("sent", "received", "serial_packets")
    heads = "".join(f"{head:>10}" for head in ("sent", "received", "serial", "mAh", "mean mA"))
    print(f" mote  {'application':{width}}  LEDs{heads}{'days':>10}")
    for mote in motes:
        mah, days = sum(mote["charge_mah"].values()), mote["lifetime_days"] or math.inf
        leds = "".join("*" if mote["leds"] >> led & 1 else "." for led in range(3))
        print(
            f"{mote['address']:5}  {mote['application']:{width}}  {leds:4}"
            + "".join(f"{mote[key]:10,}" for key in counts)
            + f"{mah:10.4f}{3600 * mah / seconds:10.2f}{days:10.1f}"
        )
    print(
        f"In {seconds:g} emulated seconds, {frames['sent']:,} frames were sent and "
        f"{frames['delivered']:,} delivered; {frames['collisions']:,} receptions collided."
    )
