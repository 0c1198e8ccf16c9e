"""Prints the whole table of truth against verdict, for the sensors and for the structure.

Figures are per cent, with 95 % intervals. DEPENDSHM_DATA names the folder of measured recordings.
"""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

import conditions
import damage
import earthquakes
import faults
import numpy as np
from scoring import Trial, print_table

BY_STRUCTURE = damage.CASES | conditions.CASES | {"paper": faults.both_detectors}
PARTS = ("simulated", "traffic", "measured", "earthquakes", "smallest", *BY_STRUCTURE)
_LARGE = ("beam", "motes", "small")  # these take half as many structures


def trials(part: str, seed: int, structures: int, rounds: int) -> Iterator[Trial]:
    folder = os.environ.get("DEPENDSHM_DATA")
    if part in BY_STRUCTURE:
        for index in range(structures // 2 if part in _LARGE else structures):
            rng = np.random.default_rng([seed, index])
            yield from BY_STRUCTURE[part](rng, ("base", "ambient")[index % 2], rounds)
    elif part == "simulated":
        yield from faults.simulated(seed, structures, 3 * rounds)
    elif part == "traffic":
        yield from faults.traffic(seed, max(structures // 4, 1), 6 * rounds)
    elif folder:
        yield from (faults.measured if part == "measured" else earthquakes.trials)(
            Path(folder), seed
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=1000, help="the limits were tuned below 100")
    parser.add_argument("--structures", type=int, default=40)
    parser.add_argument("--rounds", type=int, default=5, help="of each case on each structure")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    for part in options.parts or PARTS:
        if part != "smallest":
            print_table(trials(part, options.seed, options.structures, options.rounds))
            continue
        print("The smallest fault found 9 times in 10")
        fewer = max(options.structures // 4, 1)
        for label, size in faults.smallest_found(options.seed, fewer, options.rounds).items():
            print(f"  {label:36}{size}", flush=True)


if __name__ == "__main__":
    main()
