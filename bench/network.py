"""DependSHM on emulated motes: how long a run takes, how that grows, and its charge against SPEM's.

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
from pydependshm.schemes.dependshm.configs import plan_network
from pydependshm.schemes.routing import shortest_routes

FRAME10_TARGET_S = 10
GROWTH_TARGET = 15  # for ten times the motes
CHARGE_TARGETS = {"frame10": 3, "span100": 6}
SECONDS_AN_HOUR = 3600

Settings = dict[str, Any]

# What the ratio depends on, one thing at a time.
VARIANTS: list[tuple[str, Settings]] = [
    ("frame10", {"baseline.neighbours": 3}),
    ("frame10", {"schedule.window_s": 107.52}),
    ("frame10", {"schedule.window_s": 215.04}),
    ("frame10", {"schedule.window_s": 215.04, "motes.accelerometer": "shm_a"}),
    ("frame10", {"radio.extra_loss": 0.2}),
    ("span100", {"baseline.neighbours": 3}),
    ("span100", {"motes.base_station": [0, -5, 0], "schedule.period_s": 3600}),
]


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


def time_frame10() -> bool:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "pydependshm", "emulate", "frame10", "--json"]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"dependshm emulate frame10: {seconds:.1f} s of CPU (target under {FRAME10_TARGET_S})")
    return seconds < FRAME10_TARGET_S


def compare_sizes(few: int) -> bool:
    """On the same deck, with one neighbourhood size and the same share of faults."""
    small, large = (
        measure("span100", {"structure.sensors": motes, "structure.length_m": 450})
        for motes in (few, 10 * few)
    )
    ratios = [many / less for less, many in zip(small, large, strict=True)]
    for unit, less, many, ratio in zip(("s", "MB"), small, large, ratios, strict=True):
        print(
            f"{few} motes {less:.1f} {unit}, {10 * few} motes {many:.1f} {unit}: "
            f"{ratio:.1f} times (target at most {GROWTH_TARGET})"
        )
    return max(ratios) <= GROWTH_TARGET


def charges(result: EmulationResult) -> dict[str, float]:
    """With the time service apart, which no scheme's design decides."""
    charge = {term: mah * SECONDS_AN_HOUR for term, mah in result.round_charge_mah.items()}
    sync_mas = sum(
        draw.battery_ma * ns / 1e9
        for mote in result.motes
        for draw, ns in mote.usage.draws_ns.items()
        if draw.part == "sync"
    )
    network, total = sum(charge[term] for term in NETWORK_TERMS), sum(charge.values())
    sync = sync_mas / len(result.motes) / len(result.rounds)
    charge["overhead"] -= sync
    return charge | {"sync": sync, "network": network, "total": total}


def compare_charge(scenario: str, settings: Settings) -> float:
    print(f"\n{scenario} {settings or ''}")
    columns = ("radio", "compute", "overhead", "sync", "network", "sampling", "sleep", "total")
    print(f"{'':10}" + "".join(f"{name:>10}" for name in (*columns, "days", "setup mAh")))
    found = {}
    for scheme in ("dependshm", "spem"):
        result = emulate(scenario, scheme=scheme, settings=settings)
        found[scheme] = charges(result)
        days = min(mote.lifetime_days for mote in result.motes)
        setup = sum(mote.setup.total_mah for mote in result.motes) / len(result.motes)
        row = [*(found[scheme][name] for name in columns), days, setup]
        print(f"{scheme:10}" + "".join(f"{value:10.2f}" for value in row))
    ours, theirs = found.values()
    ratio = theirs["network"] / ours["network"]
    unsynced = (theirs["network"] - theirs["sync"]) / (ours["network"] - ours["sync"])
    print(
        f"SPEM over DependSHM: {ratio:.2f} (target {CHARGE_TARGETS[scenario]}); {unsynced:.2f} "
        f"without the time service; {theirs['total'] / ours['total']:.3f} with sampling and sleep"
    )
    return ratio


def kill_relays(seed: int, loss: float) -> tuple[int, int]:
    """Kills 1 to 6 of the ten busiest relays. Counts results due and in time over four rounds."""
    settings = {"seed": seed, "baseline.seed": 0, "radio.extra_loss": loss, "faults": []}
    scenario = load_scenario("span100", settings)
    plan = plan_network(Emulation(scenario).deployment)
    load = Counter(relay for mote in plan.configs for relay in plan.routes.path(mote))
    dead = random.Random(seed).sample([relay for relay, _ in load.most_common(10)], 1 + seed % 6)
    routes = shortest_routes(plan.survey, dead)
    due = [mote for mote in plan.configs if routes.hops[mote] and mote not in dead]
    deaths = [{"mote": relay, "round": 2} for relay in dead]
    rounds = emulate(scenario, settings={"deaths": deaths}, rounds=5).rounds[1:]
    in_time = [result.sensors[mote - 1].status != "missing" for result in rounds for mote in due]
    return len(in_time), sum(in_time)


def count_deliveries() -> None:
    print()
    for loss in (0, 0.2):
        due, in_time = map(sum, zip(*(kill_relays(seed, loss) for seed in range(6)), strict=True))
        print(f"dead relays, {loss:.0%} loss: {in_time} of {due} results came in their own round")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--motes", type=int, default=20, help="the smaller of the two networks")
    parser.add_argument("--variants", action="store_true", help="vary what the charge depends on")
    parser.add_argument("--deaths", action="store_true", help="kill relays in span100")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(measure_here(options.one[0], json.loads(options.one[1]))))
        return 0
    met = time_frame10() & compare_sizes(options.motes)
    for scenario, target in CHARGE_TARGETS.items():
        met &= compare_charge(scenario, {}) >= target
    for scenario, settings in VARIANTS if options.variants else ():
        compare_charge(scenario, settings)
    if options.deaths:
        count_deliveries()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
