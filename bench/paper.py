"""The scheme `paper` beside the default one in frame10: what each finds, misses and gets wrong.

python bench/paper.py [--seed N] [--rounds N]
"""

import argparse
from collections import defaultdict
from statistics import fmean

import numpy as np
from speed_timing import verdict

from pydependshm import emulate
from pydependshm.scenarios.outcome import EmulationResult
from pydependshm.scenarios.scoring import Tally
from pydependshm.structures import REFERENCE_FAULTS

SCHEMES = ("paper", "dependshm")
TARGETS = {"fault_recall": 0.95, "repair_r2": 0.92}
RANDOM_ROUNDS = 50
PAST_SAMPLES = 60


def run(scheme: str, seed: int, rounds: int, **lists: list[dict]) -> EmulationResult:
    settings = {"faults": [], "damage": [], "baseline.seed": 100} | lists
    return emulate("frame10", scheme=scheme, seed=seed, rounds=rounds, settings=settings)


def fifth(kind: str, size: float | None = None) -> list[dict]:
    return [{"share": 0.2, "kind": kind, "size": size, "redraw": True}]


def cells(result: EmulationResult) -> str:
    """Faults caught, healthy sensors blamed, damage located, and rounds with a false alarm."""
    tally = sum(result.tallies, Tally())
    alarms = sum(
        each.false_site_rounds or (not each.damaged and found.structure.status == "changed")
        for each, found in zip(result.tallies, result.rounds, strict=True)
    )
    pairs = [(tally.caught, tally.faulty), (tally.blamed, tally.healthy)]
    pairs += [(tally.located, tally.damaged), (alarms, tally.rounds)]
    return " | ".join(f"{part}/{whole}" if whole else "" for part, whole in pairs)


def causal_bound(result: EmulationResult, sensor: int) -> float:
    """The R2 of least squares on the neighbours' present and past, which no filter can beat."""
    data = result.deployment.healthy()[0][:40_000]
    near = data[:, list(result.baseline.neighbours[sensor])]
    past = np.lib.stride_tricks.sliding_window_view(near, PAST_SAMPLES, axis=0)
    past, true = past.reshape(len(past), -1), data[PAST_SAMPLES - 1 :, sensor]
    return float(1 - np.var(true - past @ np.linalg.lstsq(past, true)[0]) / np.var(true))


def report_repairs(result: EmulationResult) -> None:
    by_sensor = defaultdict(list)
    for repair in result.repairs:
        by_sensor[repair.sensor].append(repair.r2)
    r2 = [repair.r2 for repair in result.repairs]
    print(
        f"\n{result.scheme}: {len(r2)} signals of {result.repairs[0].samples} samples, R2 "
        f"{fmean(r2):.3f} on average, {np.median(r2):.3f} at the median, {min(r2):.3f} at worst; "
        f"{fmean(repair.charge_mah for repair in result.repairs):.6f} mAh each"
    )
    print(*(f"{name} {fmean(by_sensor[name]):.3f}" for name in result.baseline.names), sep=", ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=6, help="for each other kind of fault")
    options = parser.parse_args()
    cases = {"random": (RANDOM_ROUNDS, {"faults": fifth("random")})}
    for kind, size in REFERENCE_FAULTS:
        given = size if kind in ("gain", "noise") else None
        label = f"{kind} {given:g}" if given else kind
        cases.setdefault(label, (options.rounds, {"faults": fifth(kind, given)}))
    cases["healthy"] = 2 * options.rounds, {}
    cases["30 % damage"] = 3 * options.rounds, {"damage": [{"loss": 0.3, "redraw": True}]}
    heads = ("caught", "healthy blamed", "damage located", "false alarm on the structure")
    print("| Case |", " | ".join(f"{scheme}: {head}" for scheme in SCHEMES for head in heads), "|")
    found = {}
    for seed, (label, (rounds, lists)) in enumerate(cases.items(), options.seed):
        found[label] = [run(scheme, seed, rounds, **lists) for scheme in SCHEMES]
        print(f"| {label} |", " | ".join(map(cells, found[label])), "|", flush=True)
    for result in found["random"]:
        report_repairs(result)
    paper = found["random"][0]
    print(f"\nNo filter can rebuild s1 with an R2 above {causal_bound(paper, 0):.3f}")
    for name, target in TARGETS.items():
        score = paper.scores[name]
        print(f"paper, {name}: {score:.3f}   target {target:g}: {verdict(score >= target)}")


if __name__ == "__main__":
    main()
