"""Our speed beside each peer's, in one run, on one thread, with the results checked equal.

`make bench` installs the peers and runs this. A missed target is marked MISSED.
"""

import argparse
import os
import sys
from importlib import import_module

PARTS = {
    "information": ("speed_kernels", "compare_information"),
    "pairs": ("speed_kernels", "compare_pairs"),
    "kalman": ("speed_kernels", "compare_kalman"),
    "steady": ("speed_kernels", "compare_steady"),
    "check": ("speed_monitor", "compare_check"),
    "learn": ("speed_monitor", "compare_learn"),
    "growth": ("speed_monitor", "compare_sizes"),
    "start": ("speed_monitor", "time_help"),
    "broadcast": ("broadcast", "compare"),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    # Read when numpy loads, so the parts are imported afterwards.
    for library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["TQDM_DISABLE"] = "1"
    for part in parts:
        module, function = PARTS[part]
        try:
            getattr(import_module(module), function)()
        except ModuleNotFoundError as error:
            print(f"{error}: `make bench` installs the peers", file=sys.stderr)
            return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
