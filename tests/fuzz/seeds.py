"""Writes the packet fuzzer's first inputs, and some motes' configurations, to a folder."""

import sys
from itertools import product
from pathlib import Path

from pydependshm.scenarios.emulation import Emulation
from pydependshm.scenarios.loading import load_scenario
from pydependshm.schemes.dependshm.configs import plan_network

ADDRESS = 2
SCENARIO = {
    "structure": {"sensors": 5, "storey_height_m": 0.3},
    "schedule": {"rounds": 1, "period_s": 120, "window_s": 13.44},
    "baseline": {"seed": 0, "rounds": 10, "neighbours": 3, "max_lines": 12},
}
THREE_AXES = {"extends": "truss48", "schedule": {"window_s": 26.88}, "baseline": {"model": False}}


def frames_of(kind: int, sender: int) -> bytes:
    """A few frames in the harness's format, with a path or a record where one might be."""
    bodies = (bytes([1, ADDRESS, 0, 1, *bytes(8), 7]), bytes([0, 0, 2, 3, 0, 0, 0, 1, 7, 7]))
    payloads = (
        bytes([0x20 | kind, 0, 0, 0]) + body for body in (*bodies, bytes(7), bytes(17), bytes(106))
    )
    return b"".join(bytes([kind - 1, sender, len(payload)]) + payload for payload in payloads)


def main(folder: Path) -> None:
    (folder / "packets").mkdir(parents=True, exist_ok=True)
    for kind, sender in product(range(1, 13), (0, 1, 3, 128)):
        seed = bytes([15 * sender % 256]) + frames_of(kind, sender)
        (folder / "packets" / f"seed{kind}-{sender}").write_bytes(seed)
    for name, scenario, scheme in (
        ("axes", THREE_AXES, "dependshm"),
        ("paper", SCENARIO, "paper"),
        ("dependshm", SCENARIO, "dependshm"),
    ):
        deployment = Emulation(load_scenario(scenario, {}), scheme).deployment
        (folder / f"{name}.bin").write_bytes(plan_network(deployment).configs[ADDRESS])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
