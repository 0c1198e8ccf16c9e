"""The emulator's speed on a grid of broadcasting motes, against wsnsimpy and against its own size.

Every mote broadcasts 28 bytes about once a second. Both emulators run CSMA, collisions and one
handler call for each reception, over the same range.
"""

import argparse
import gc
import random
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pydependshm.emulator import BROADCAST, Channel, Frame, MoteProgram, Network, Status

SPACING_M = 10
POWER = 7  # -15 dBm, which carries 11 m by the default path loss
LOSS_AT_1M_DB = 48  # and 21.5 m by this one: 12 neighbours
RANGE_M = 21.5
PAYLOAD_BYTES = 28
REPEATS = 3
SPEED_TARGET = 5
GROWTH_TARGET = 15  # for ten times the motes


@dataclass
class Run:
    frames: int
    receptions: int
    cpu_s: float = 0.0


def grid(columns: int, rows: int) -> list[tuple[int, int]]:
    return [(SPACING_M * x, SPACING_M * y) for x in range(columns) for y in range(rows)]


class Beacon(MoteProgram):
    heard = 0

    def booted(self) -> None:
        self.timer = self.mote.timer(self.broadcast)
        self.mote.radio.start()

    def radio_started(self, status: Status) -> None:
        self.timer.start_one_shot(self.mote.random.randrange(1000))

    def broadcast(self) -> None:
        self.mote.radio.send(BROADCAST, 1, bytes(PAYLOAD_BYTES), power=POWER)
        self.timer.start_one_shot(self.mote.random.randrange(500, 1500))

    def receive(self, frame: Frame, rssi_dbm: int) -> None:
        self.heard += 1


def run_ours(positions: list[tuple[int, int]], seconds: float) -> Run:
    network = Network(channel=Channel(loss_at_1m_db=LOSS_AT_1M_DB, shadowing_db=0))
    programs = [Beacon() for _ in positions]
    for program, position in zip(programs, positions, strict=True):
        network.add_mote(program, position)
    network.run(seconds)
    return Run(network.frames.sent, sum(program.heard for program in programs))


def run_wsnsimpy(positions: list[tuple[int, int]], seconds: float, layered: bool) -> Run:
    from wsnsimpy import wsnsimpy

    run, rng = Run(0, 0), random.Random(0)

    class Node(wsnsimpy.LayeredNode if layered else wsnsimpy.Node):
        tx_range = RANGE_M

        def run(self) -> Iterator[Any]:
            yield self.timeout(rng.random())
            while True:
                run.frames += 1
                # Its layers add 16 bytes of headers, where a TinyOS frame has 19.
                self.send(wsnsimpy.BROADCAST_ADDR, nbits=8 * (PAYLOAD_BYTES + 3))
                yield self.timeout(rng.uniform(0.5, 1.5))

        def on_receive(self, sender: int, **fields: Any) -> None:
            run.receptions += 1

    simulator = wsnsimpy.Simulator(until=seconds, timescale=0)
    for position in positions:
        simulator.add_node(Node, position)
    simulator.run()
    return run


def fastest(jobs: dict[str, Callable[[], Run]]) -> dict[str, Run]:
    """The jobs take turns, so that a busy spell of the machine falls on all alike."""
    runs: dict[str, list[Run]] = {name: [] for name in jobs}
    for _ in range(REPEATS):
        for name, job in jobs.items():
            gc.collect()
            start = time.process_time()
            runs[name].append(job())
            runs[name][-1].cpu_s = time.process_time() - start
    return {name: min(tries, key=lambda run: run.cpu_s) for name, tries in runs.items()}


def peak_megabytes(positions: list[tuple[int, int]]) -> float:
    tracemalloc.start()
    run_ours(positions, 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare_with_peer(seconds: float) -> bool:
    positions = grid(10, 10)
    runs = fastest(
        {
            "pydependshm": lambda: run_ours(positions, seconds),
            "wsnsimpy": lambda: run_wsnsimpy(positions, seconds, layered=True),
            "wsnsimpy, no MAC or collisions": lambda: run_wsnsimpy(positions, seconds, False),
        }
    )
    rates = {name: run.frames / run.cpu_s for name, run in runs.items()}
    for name, run in runs.items():
        print(f"{name:32}{rates[name]:8.0f} frames/s, {run.receptions / run.frames:.1f} receivers")
    ratio = rates["pydependshm"] / rates["wsnsimpy"]
    print(f"10 x 10 grid: {ratio:.1f} times wsnsimpy's frames a second (target {SPEED_TARGET})")
    return ratio >= SPEED_TARGET


def compare_sizes(seconds: float) -> bool:
    small, large = grid(20, 5), grid(200, 5)
    # Ten small runs make one job, since the best of short timings flatters them on a busy machine.
    runs = fastest(
        {
            "ten small": lambda: [run_ours(small, seconds) for _ in range(10)][-1],
            "large": lambda: run_ours(large, seconds),
        }
    )
    ratios = []
    for unit, few, many in (
        ("s", runs["ten small"].cpu_s / 10, runs["large"].cpu_s),
        ("MB", peak_megabytes(small), peak_megabytes(large)),
    ):
        ratios.append(many / few)
        print(
            f"100 motes {few:.2f} {unit}, 1,000 motes {many:.2f} {unit}: "
            f"{many / few:.1f} times (target at most {GROWTH_TARGET})"
        )
    return max(ratios) <= GROWTH_TARGET


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="emulated time of each run")
    seconds = parser.parse_args().seconds
    met = compare_sizes(seconds)
    try:
        met &= compare_with_peer(seconds)
    except ModuleNotFoundError as error:
        print(f"{error}: pip install wsnsimpy", file=sys.stderr)
        return 2
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
