"""A simulated footbridge of twelve motes under the troubles of the field.

The noisy channel is TOSSIM's meyer-heavy trace, read from radio/ in DEPENDSHM_DATA.
"""

import argparse
import os
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from pydependshm import emulate
from pydependshm.scenarios.outcome import EmulationResult

FOOTBRIDGE = {
    "structure": {"kind": "beam", "sensors": 12, "length_m": 104, "frequency_hz": 1.5},
    "excitation": {"kind": "ambient"},
    "schedule": {"rounds": 4, "period_s": 21600},
    "motes": {"battery_mah": 20000, "accelerometer": "shm_a", "base_station": [0, -5]},
}
DAMAGE = {"damage": [{"place": "s7", "loss": 0.2}]}
PERIODS_S = (600, 3600, 21600, 86400)

Settings = dict[str, Any]
Runs = list[EmulationResult]


def run(seeds: range, settings: Settings | Callable[[int], Settings], **options: Any) -> Runs:
    each = settings if callable(settings) else lambda _: settings
    return [emulate(FOOTBRIDGE, seed=seed, settings=each(seed), **options) for seed in seeds]


def say(what: str, found: str, met: bool = True) -> None:
    print(f"  {what}: {found}{'' if met else '  MISSED'}", flush=True)


def rounds_of(runs: Runs, first: int = 0) -> list[dict[str, Any]]:
    return [each for result in runs for each in result.to_dict()["rounds"][first:]]


def tally(words: Iterable[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in Counter(words).most_common()) or "none"


def is_located(each: dict[str, Any]) -> bool:
    sites = [site["sensor"] for site in each["structure"]["damage"]]
    return bool(sites) and sites[0] in ("s6", "s7", "s8")


def not_ok(rounds: list[dict[str, Any]]) -> list[str]:
    return [s["status"] for each in rounds for s in each["sensors"] if s["status"] != "ok"]


def first_battery_days(result: EmulationResult) -> float:
    return min(mote.lifetime_days for mote in result.motes)


def lossy_channels(seeds: range) -> None:
    channels: dict[str, Settings] = {"clean": {}, "60 % extra loss": {"radio.extra_loss": 0.6}}
    if data := os.environ.get("DEPENDSHM_DATA"):
        channels["meyer-heavy"] = {"radio.noise_trace": str(Path(data, "radio", "meyer-heavy.txt"))}
    clean: Runs = []
    for name, channel in channels.items():
        print(f"A loss of 20 % at s7; channel: {name}")
        runs = run(seeds, DAMAGE | channel)
        clean = clean or runs
        joined = [mote["joined_round"] for result in runs for mote in result.to_dict()["motes"]]
        say("joined", tally(f"in round {n}" for n in joined), set(joined) <= {1, 2})
        later = rounds_of(runs, 1)
        located, late = sum(map(is_located, later)), sum(e["late_rounds"] > 0 for e in later)
        say("located", f"{located} of {len(later)} later rounds", located >= 0.9 * len(later))
        say("completed by late results", f"{late} of those rounds")
        verdicts = [each["structure"]["status"] for each in rounds_of(runs)]
        say("verdicts", tally(verdicts), "unchanged" not in verdicts)
        say(f"of {12 * len(verdicts)} healthy sensors", tally(not_ok(rounds_of(runs))))
        lives = [
            first_battery_days(a) / first_battery_days(b) for a, b in zip(runs, clean, strict=True)
        ]
        say(
            "first battery, of the clean one's",
            f"{min(lives):.3f}-{max(lives):.3f}",
            min(lives) >= 0.5,
        )
        rival = rounds_of(run(seeds, DAMAGE | channel, scheme="cshm"), 1)
        say("cSHM located", f"{sum(map(is_located, rival))} of {len(rival)}")


def crystals(seeds: range) -> None:
    for period_s in PERIODS_S:
        print(f"Healthy, with crystals of 20 ppm and a period of {period_s} s")
        rounds = rounds_of(run(seeds, {"schedule.period_s": period_s}))
        worst_ms = max(each["alignment_ms"] for each in rounds)
        say("samples aligned within", f"{worst_ms:.2f} ms", worst_ms < 1)
        missed = len(not_ok(rounds)) + sum(each["late_rounds"] for each in rounds)
        say("sensors not ok, or late", tally(not_ok(rounds)), not missed)
        verdicts = [each["structure"]["status"] for each in rounds]
        say("verdicts", tally(verdicts), set(verdicts) == {"unchanged"})
    print("Healthy, with free clocks and a period of 300 s")
    rounds = rounds_of(run(seeds, {"schedule.period_s": 300, "motes.time_sync": False}))
    verdicts = [each["structure"]["status"] for each in rounds]
    say("verdicts", tally(verdicts), set(verdicts) <= {"unknown", "unchanged"})
    say("sensors", tally(not_ok(rounds)), "faulty" not in not_ok(rounds))


def restarts(seeds: range) -> None:
    def outage(seed: int) -> Settings:
        cut = {"mote": 1 + seed % 12, "from_round": 1, "after_s": 1000 + 1999 * (seed % 10)}
        return {"outages": [cut | {"lasts_s": 1}]}

    for name, channel in (("clean", {}), ("60 % extra loss", {"radio.extra_loss": 0.6})):
        print(f"One mote restarts between two rounds; channel: {name}")
        runs = run(seeds, lambda seed, channel=channel: outage(seed) | channel)
        back = [
            r.to_dict()["motes"][seed % 12]["joined_round"]
            for seed, r in zip(seeds, runs, strict=True)
        ]
        say("rounds missed", tally(f"times {n and n - 2}" for n in back), set(back) <= {3, 4})
        say("verdicts", tally(each["structure"]["status"] for each in rounds_of(runs)))
    print("The base station is off in rounds 2 to 5 of 7")
    away = {"outages": [{"mote": "base", "from_round": 2, "ends_round": 6}], "schedule.rounds": 7}
    rounds = rounds_of(run(seeds, away))
    say("sensors not ok", tally(not_ok(rounds)), "missing" not in not_ok(rounds))
    say("verdicts", tally(each["structure"]["status"] for each in rounds))
    say("samples aligned within", f"{max(each['alignment_ms'] for each in rounds):.2f} ms")


PARTS = {"channels": lossy_channels, "crystals": crystals, "restarts": restarts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 10), metavar=("FROM", "BEFORE"))
    options = parser.parse_args()
    for part in options.parts or PARTS:
        PARTS[part](range(*options.seeds))


if __name__ == "__main__":
    main()
