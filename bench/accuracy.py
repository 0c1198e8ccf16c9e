"""Scores the default and the paper's detector side by side, then damage location and repair.

Figures are per cent, with 95 % intervals. DEPENDSHM_DATA names the folder of measured recordings.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import faults
from scoring import Tally

PARTS = ("simulated", "traffic", "measured", "smallest", "damage", "repair")


def print_scores(tallies: dict[str, dict[str, Tally]]) -> None:
    for case, by_detector in tallies.items():
        ours, papers = (by_detector[detector] for detector in faults.DETECTORS)
        print(f"\n{case}: {ours.rounds} rounds, {ours.faulty.total()} faults")
        print(f"  {'':36}{'default':34}paper")
        for (name, first), second in zip(
            ours.scores().items(), papers.scores().values(), strict=True
        ):
            if first != "-":
                print(f"  {name:36}{first:34}{second}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=1000, help="the limits were tuned below 100")
    parser.add_argument("--structures", type=int, default=40)
    parser.add_argument("--rounds", type=int, default=15, help="of each case on each structure")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    parts, seed, rounds = options.parts or PARTS, options.seed, options.rounds
    fewer = max(options.structures // 4, 1)
    if "simulated" in parts:
        print_scores(faults.score(faults.simulated(seed, options.structures, rounds)))
    if "traffic" in parts:
        print_scores(faults.score(faults.traffic(seed, fewer, 2 * rounds)))
    if "measured" in parts and (folder := os.environ.get("DEPENDSHM_DATA")):
        print_scores(faults.score(faults.measured(Path(folder), seed)))
    if "smallest" in parts:
        print("\nThe smallest fault found 9 times in 10")
        for label, size in faults.smallest_found(seed, fewer, max(rounds // 3, 1)).items():
            print(f"  {label:36}{size}", flush=True)
    for script in ("damage", "repair"):
        if script in parts:
            print(flush=True)
            subprocess.run([sys.executable, Path(__file__).with_name(f"{script}.py")], check=False)


if __name__ == "__main__":
    main()
