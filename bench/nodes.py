"""Motes with several axes on simulated frames: the verdicts at the base station, and the charge.

python bench/nodes.py [STRUCTURE ...] [--seed N ...] [--rounds N] [--neighbours N]

Each damaged round has a loss of 20-80 % in any one part. The model's parts are each about 10 % off.
"""

import argparse
import json
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import tuned_structures as tuned

from pydependshm import Model, emulate
from pydependshm.monitor.results import RoundResult
from pydependshm.scenarios.outcome import NETWORK_TERMS, EmulationResult
from pydependshm.scenarios.scoring import Tally
from pydependshm.structures import SpaceFrame, girder_bridge, truss_bridge

CLEAN_ROUNDS = 2


def building() -> dict[str, Any]:
    """With both level axes at each of its nodes."""
    description = tuned.core_building()
    nodes = dict.fromkeys(sensor["node"] for sensor in description["sensors"].values())
    sensors = {f"{n}{axis}": {"node": n, "direction": axis} for n in nodes for axis in "xy"}
    return description | {"sensors": sensors}


# The description, the sampling rate and the window.
STRUCTURES = {
    "truss": (truss_bridge(), 100, 107.52),
    "building": (building(), 50, 215.04),
    "girder": (girder_bridge(), 100, 107.52),
}


def scenario_of(name: str, seed: int, rounds: int, neighbours: int, folder: Path) -> dict[str, Any]:
    """Two clean rounds, then the damaged ones, then half as many with a faulty sensor or node."""
    (description, fs, window_s), rng = STRUCTURES[name], np.random.default_rng(seed)
    (folder / "frame.json").write_text(json.dumps(description))
    frame = SpaceFrame(description)
    parts = {n: k * np.exp(0.1 * rng.standard_normal()) for n, k in frame.model.parts.items()}
    Model(frame.model.mass, parts, frame.model.sensors).save(folder / "model.npz")
    spells = [
        {"from_round": n, "ends_round": n + 1}
        for n in range(CLEAN_ROUNDS + 1, CLEAN_ROUNDS + 1 + rounds * 3 // 2)
    ]
    return {
        "seed": seed,
        "structure": {"description": str(folder / "frame.json")},
        "excitation": {"kind": "ambient", "fs": fs},
        "schedule": {"window_s": window_s, "rounds": CLEAN_ROUNDS + len(spells)},
        "baseline": {"rounds": 12, "neighbours": neighbours, "model": str(folder / "model.npz")},
        "damage": [
            spell | {"place": str(rng.choice([*parts])), "loss": rng.uniform(0.2, 0.8)}
            for spell in spells[:rounds]
        ],
        "faults": [
            spell | {"node" if n % 2 else "sensor": str(rng.choice(frame.names))}
            for n, spell in enumerate(spells[rounds:])
        ],
    }


def grade(found: RoundResult, tally: Tally, part: str) -> str:
    if tally.false_sites:
        return "WRONG"
    if not found.structure.damage:
        return found.structure.status
    return "located" if found.structure.damage[0].part in (None, part) else "in a group or a twin"


def count(result: EmulationResult, counts: dict[str, Counter[str]], verbose: bool) -> None:
    least = result.detectable.loss
    for found, truth, tally in zip(result.rounds, result.truths, result.tallies, strict=True):
        sensors = counts.setdefault("sensors", Counter())
        sensors.update(faulty=tally.faulty, flagged=tally.caught)
        sensors.update(healthy=tally.healthy, blamed=tally.blamed)
        case, outcome = "no damage", found.structure.status
        for part, loss in truth.damage:
            is_above = loss > (least.get(part) or 1)
            case = "a loss above `detectable`" if is_above else "any other loss"
            outcome = grade(found, tally, part)
        if verbose and (outcome == "WRONG" or (case == "no damage" and outcome != "unchanged")):
            print(f"  {truth.damage or truth.faulty}: {found.structure.evidence[:130]}")
        counts.setdefault(case, Counter())[outcome] += 1


def network_mas(scenario: dict[str, Any], share_nodes: bool) -> float:
    settings = {"motes.share_nodes": share_nodes}
    charge = emulate(scenario, rounds=CLEAN_ROUNDS, settings=settings).round_charge_mah
    return 3600 * sum(charge[term] for term in NETWORK_TERMS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("structures", nargs="*", default=[*STRUCTURES])
    parser.add_argument(
        "--seed", type=int, nargs="+", default=[3000, 3001], help="tuned below 3000"
    )
    parser.add_argument("--rounds", type=int, default=50, help="with damage, for each seed")
    parser.add_argument("--neighbours", type=int, default=4)
    parser.add_argument("--verbose", action="store_true", help="print each wrong verdict")
    given = parser.parse_args()
    for name in given.structures:
        counts: dict[str, dict[str, Counter[str]]] = {"model": {}, "no model": {}}
        with tempfile.TemporaryDirectory() as folder:
            for seed in given.seed:
                scenario = scenario_of(name, seed, given.rounds, given.neighbours, Path(folder))
                count(emulate(scenario), counts["model"], given.verbose)
                unaided = emulate(scenario, settings={"baseline.model": False})
                count(unaided, counts["no model"], given.verbose)
            shared, alone = (network_mas(scenario, share) for share in (True, False))
        for way, cases in counts.items():
            for case, outcomes in sorted(cases.items()):
                told = ", ".join(f"{n} {outcome}" for outcome, n in outcomes.items())
                print(f"{name}, {way}, {case}: {told}")
        print(f"{name}: a node takes {shared:.1f} mA s a round, and a mote of one axis {alone:.1f}")


if __name__ == "__main__":
    main()
