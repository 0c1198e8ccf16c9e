"""DependSHM on emulated motes: its charge against its rivals, its delivery, and its speed.

Charges are in milliampere-seconds for the mean mote in the mean round.
"""

import argparse
import json
import random
import resource
import subprocess
import sys
import time
from collections import Counter
from typing import Any

from pydependshm import emulate
from pydependshm.scenarios.emulation import Emulation
from pydependshm.scenarios.loading import load_scenario
from pydependshm.scenarios.outcome import NETWORK_TERMS, EmulationResult
from pydependshm.schemes.routing import shortest_routes

FRAME10_TARGET_S = 10
GROWTH_TARGET = 15  # for ten times the motes
CHARGE_TARGETS = {"frame10": 3, "span100": 6}  # SPEM's network charge over ours
SECONDS_AN_HOUR = 3600

Settings = dict[str, Any]

# What the ratio depends on, one thing at a time.
VARIANTS: list[tuple[str, Settings]] = [
    ("frame10", {"schedule.window_s": 215.04}),
    ("frame10", {"schedule.window_s": 215.04, "motes.accelerometer": "shm_a"}),
    ("frame10", {"radio.extra_loss": 0.2}),
    ("span100", {"motes.base_station": [0, -5, 0], "schedule.period_s": 3600}),
]


def mark(is_met: bool) -> str:
    return "" if is_met else "  MISSED"


def measure_here(scenario: str, settings: Settings) -> tuple[float, float]:
    """CPU seconds and megabytes of one run with its learning, beyond what imports take."""
    emulate("frame10", settings={"structure.sensors": 3, "faults": [], "damage": []}, rounds=1)
    start_s, start_kb = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    emulate(scenario, settings=settings)
    peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start_s, (peak_kb - start_kb) / 1024


def measure(scenario: str, settings: Settings) -> tuple[float, float]:
    """In a process of its own, since a peak of memory cannot be reset."""
    command = [sys.executable, __file__, "--one", scenario, json.dumps(settings)]
    seconds, megabytes = json.loads(subprocess.check_output(command))
    return seconds, megabytes


def time_frame10() -> None:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "pydependshm", "emulate", "frame10", "--json"]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    target = f"(target under {FRAME10_TARGET_S}){mark(seconds < FRAME10_TARGET_S)}"
    print(f"dependshm emulate frame10: {seconds:.1f} s of CPU {target}")


def compare_sizes(few: int) -> None:
    """On the same deck, with one neighbourhood size and the same share of faults."""
    small, large = (
        measure("span100", {"structure.sensors": motes, "structure.length_m": 450})
        for motes in (few, 10 * few)
    )
    ratios = [many / less for less, many in zip(small, large, strict=True)]
    for unit, less, many, ratio in zip(("s", "MB"), small, large, ratios, strict=True):
        print(
            f"{few} motes {less:.1f} {unit}, {10 * few} motes {many:.1f} {unit}: "
            f"{ratio:.1f} times (target at most {GROWTH_TARGET}){mark(ratio <= GROWTH_TARGET)}"
        )


def charges(result: EmulationResult) -> dict[str, float]:
    charge = {term: mah * SECONDS_AN_HOUR for term, mah in result.round_charge_mah.items()}
    network, total = sum(charge[term] for term in NETWORK_TERMS), sum(charge.values())
    return charge | {"network": network, "total": total}


def compare_charge(scenario: str, settings: Settings, rivals: tuple[str, ...]) -> None:
    print(f"\n{scenario} {settings or ''}")
    columns = ("radio", "compute", "overhead", "network", "sampling", "sleep", "total")
    headings = (*columns, "days", "setup mAh", "network x", "total x")
    print(f"{'':10}" + "".join(f"{name:>10}" for name in headings))
    ours: dict[str, float] = {}
    for scheme in ("dependshm", *rivals):
        result = emulate(scenario, scheme=scheme, settings=settings)
        found = charges(result)
        ours = ours or found
        days = min(mote.lifetime_days for mote in result.motes)
        setup = sum(mote.setup.total_mah for mote in result.motes) / len(result.motes)
        ratios = [found[name] / ours[name] for name in ("network", "total")]
        row = [*(found[name] for name in columns), days, setup, *ratios]
        is_judged = scheme == "spem" and not settings
        miss = mark(not is_judged or ratios[0] >= CHARGE_TARGETS[scenario])
        print(f"{scheme:10}" + "".join(f"{value:10.2f}" for value in row) + miss, flush=True)


def kill_relays(seed: int, loss: float) -> tuple[int, int]:
    """Kills 1 to 6 of the ten busiest relays. Counts results due and in time over four rounds."""
    settings = {"seed": seed, "baseline.seed": 0, "radio.extra_loss": loss, "faults": []}
    plan = Emulation(load_scenario("span100", settings)).scheme.plan
    load = Counter(relay for mote in plan.configs for relay in plan.routes.path(mote))
    dead = random.Random(seed).sample([relay for relay, _ in load.most_common(10)], 1 + seed % 6)
    routes = shortest_routes(plan.survey, dead)
    due = [mote for mote in plan.configs if routes.hops[mote] and mote not in dead]
    deaths = [{"mote": relay, "round": 2} for relay in dead]
    emulation = Emulation(load_scenario("span100", settings | {"deaths": deaths}))
    station, in_time = emulation.scheme.pc.station, []
    for index in range(1, 5):
        emulation.network.at(
            emulation.schedule.start_s(index + 1) - 2,
            lambda index=index: in_time.extend(mote - 1 in station.arrived(index) for mote in due),
        )
    emulation.run(keep_timeline=False)
    return len(in_time), sum(in_time)


def count_deliveries() -> None:
    print()
    for loss in (0, 0.2):
        due, in_time = map(sum, zip(*(kill_relays(seed, loss) for seed in range(6)), strict=True))
        print(f"dead relays, {loss:.0%} loss: {in_time} of {due} results came in their own round")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--speed", action="store_true", help="time frame10, and ten times the motes"
    )
    parser.add_argument("--variants", action="store_true", help="vary what the charge depends on")
    parser.add_argument("--deaths", action="store_true", help="kill relays in span100")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(measure_here(options.one[0], json.loads(options.one[1]))))
        return
    for scenario in CHARGE_TARGETS:
        compare_charge(scenario, {}, ("spem", "cshm", "nfmc"))
    for scenario, settings in VARIANTS if options.variants else ():
        compare_charge(scenario, settings, ("spem",))
    if options.deaths:
        count_deliveries()
    if options.speed:
        time_frame10()
        compare_sizes(20)


if __name__ == "__main__":
    main()
