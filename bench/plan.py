"""The planner on the simulated frame10: what its best option achieves at an hourly period.

python bench/plan.py [--seed N] [--seeds N] [--plans N]

A plan is made for 80 % of the limit. Its window is then run hourly on other seeds, each with its
own baseline and links, against a 20 % loss at every storey in turn.
"""

import argparse
import time
from collections import Counter

from pydependshm import emulate, plan

HOUR_S = 3600
LIFE_TARGET, LOCATED_TARGET, CPU_TARGET_S = 0.8, 0.95, 60
LOSS = 0.2
STOREYS = [f"s{number}" for number in range(1, 11)]
HEALTHY_ROUNDS = 4


def report(what: str, measured: str, target: str, is_met: bool) -> None:
    print(f"{what:44}{measured:34}{target:18}{'' if is_met else 'MISSED'}".rstrip(), flush=True)


def choose_window(seeds: range) -> tuple[float | None, float]:
    """The shortest that any of the plans marks best, and the limit."""
    limit_days = plan("frame10", period=HOUR_S, window=53.76, trials=5).limit_days
    windows = []
    for seed in seeds:
        started = time.process_time()
        best = plan("frame10", LIFE_TARGET * limit_days, seed=seed).best
        spent_s = time.process_time() - started
        said = f"{best.window_s:g} s every {best.period_s:g} s" if best else "none"
        is_hourly = best is not None and best.period_s <= HOUR_S
        report(
            f"Best for 80 % of {limit_days:.1f} days, seed {seed}",
            said,
            "hourly or oftener",
            is_hourly,
        )
        report("CPU time of that plan", f"{spent_s:.0f} s", "under 60 s", spent_s < CPU_TARGET_S)
        windows += [best.window_s] if best else []
    return min(windows, default=None), limit_days


def run_hourly(window_s: float, limit_days: float, seeds: range) -> None:
    damage = [
        {"place": place, "loss": LOSS, "from_round": number, "ends_round": number + 1}
        for number, place in enumerate(2 * STOREYS, HEALTHY_ROUNDS + 1)
    ]
    schedule = {"period_s": HOUR_S, "window_s": window_s, "rounds": HEALTHY_ROUNDS + len(damage)}
    settings = {"schedule": schedule, "faults": [], "damage": damage}
    shares, located, missed, wrong = [], [], Counter[str](), Counter[str]()
    for seed in seeds:
        result = emulate("frame10", seed=seed, settings=settings)
        shares.append(min(mote.lifetime_days for mote in result.motes) / limit_days)
        located.append(sum(tally.located for tally in result.tallies))
        for found, truth, tally in zip(result.rounds, result.truths, result.tallies, strict=True):
            status = found.structure.status
            missed.update(truth.damaged * (not tally.located))
            wrong["false all-clears"] += bool(truth.damage) and status == "unchanged"
            wrong["false alarms"] += bool(tally.false_sites) or (
                not truth.damage and status == "changed"
            )
            wrong["healthy sensors blamed"] += tally.blamed
    trials = len(damage) * len(seeds)
    life = f"{100 * min(shares):.1f} to {100 * max(shares):.1f} % of the limit"
    report(f"First battery, {window_s:g} s every hour", life, "80 %", min(shares) >= LIFE_TARGET)
    found = f"{sum(located)} of {trials}; worst seed {min(located)} of {len(damage)}"
    report("A 20 % loss located", found, "95 %", sum(located) >= LOCATED_TARGET * trials)
    print(
        "Missed at:", ", ".join(f"{place} {count} times" for place, count in missed.items()) or "-"
    )
    print(
        f"In {schedule['rounds'] * len(seeds)} rounds:",
        ", ".join(f"{n} {what}" for what, n in wrong.items()),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=500, help="the first; tuning used 0 to 101")
    parser.add_argument("--seeds", type=int, default=10, help="hourly runs")
    parser.add_argument("--plans", type=int, default=2, help="seeds to plan with")
    given = parser.parse_args()
    first_run = given.seed + given.plans
    window_s, limit_days = choose_window(range(given.seed, first_run))
    if window_s:
        run_hourly(window_s, limit_days, range(first_run, first_run + given.seeds))


if __name__ == "__main__":
    main()
