"""Learns with a model of 50,400 degrees of freedom, locates a loss, and prints time and memory.

The structure is a simulated concrete frame of 20 storeys and 5 x 5 bays, with 40 channels. Each
part of the model is some 10 % off. `python bench/large_model.py FOLDER` keeps the files.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

from pydependshm import Model
from pydependshm.structures import SpaceFrame, simulate

STOREYS, COLUMNS, ELEMENTS = 20, 6, 5
BAY_X, BAY_Y, HEIGHT = 6.0, 5.0, 3.3
DAMAGED, LOSS = "storey7/columns-sw", 0.5
FS, ROUND_S = 20, 600


def tower():
    nodes, members, sensors = {}, [], {}

    def add_member(part, section, start, end):
        places = np.linspace(start, end, ELEMENTS + 1)
        names = ["{:g},{:g},{:g}".format(*place) for place in places]
        nodes.update(zip(names, (places * (BAY_X, BAY_Y, HEIGHT)).tolist(), strict=True))
        members.append({"part": part, "section": section, "nodes": names})

    for k, i, j in product(range(1, STOREYS + 1), range(COLUMNS), range(COLUMNS)):
        quarter = "sn"[2 * j // COLUMNS] + "we"[2 * i // COLUMNS]
        add_member(f"storey{k}/columns-{quarter}", "column", (i, j, k - 1), (i, j, k))
        for end in ((i + 1, j, k), (i, j + 1, k)):
            if max(end[:2]) < COLUMNS:
                add_member(f"storey{k}/beams", "beam", (i, j, k), end)
    for k, corner, axis in product(range(2, STOREYS + 1, 2), (0, COLUMNS - 1), "xy"):
        sensors[f"{axis}{k}-{corner}"] = {"node": f"{corner},{corner},{k}", "direction": axis}
    square = {"E": 3e10, "A": 0.36, "Iy": 0.011, "Iz": 0.011, "J": 0.018, "mass_per_metre": 900}
    # A beam carries its share of the slab, which also stiffens it in plan.
    beam = square | {"Iy": 0.016, "Iz": 0.5, "mass_per_metre": 2000}
    return {
        "nodes": nodes,
        "sections": {"column": square, "beam": beam},
        "members": members,
        "supports": {name: "fixed" for name, (_, _, z) in nodes.items() if z == 0},
        "sensors": sensors,
    }


def write_inputs(folder):
    frame, rng = SpaceFrame(tower()), np.random.default_rng(1)
    parts = {name: k * rng.lognormal(0, 0.1) for name, k in frame.model.parts.items()}
    Model(frame.model.mass, parts, frame.model.sensors).save(folder / "model.npz")
    for name, structure, rounds in (
        ("healthy", frame, 8),
        ("later", frame, 2),
        ("damaged", frame.damaged(DAMAGED, LOSS), 2),
    ):
        data = simulate(structure, rounds * ROUND_S, FS, "ambient", seed=rng.integers(1000)).data
        header = ",".join(frame.names)
        np.savetxt(folder / f"{name}.csv", data, "%.6g", ",", header=header, comments="")
    return repr(frame.model)


def timed(folder, line):
    command = [sys.executable, "-m", "pydependshm", *line.split(), "--fs", str(FS), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: dependshm {line}")
    seconds, cpu_s = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    print(f"{line}: {seconds:.0f} s, {cpu_s:.0f} s of CPU, {usage.ru_maxrss / 1024:.0f} MiB")
    return json.loads(printed)


def main(folder):
    # A child's peak memory starts from its parent's, so another process simulates.
    with ProcessPoolExecutor(1) as pool:
        print(pool.submit(write_inputs, folder).result())
    learnt = timed(folder, f"learn healthy.csv --model model.npz --window {ROUND_S} -o baseline")
    print(f"{len(learnt['modes'])} modes; {(folder / 'baseline').stat().st_size / 2**20:.1f} MiB")
    for each in timed(folder, "check baseline later.csv damaged.csv")["rounds"]:
        found = [(site["part"], site["loss"]) for site in each["structure"]["damage"]]
        print(each["file"], each["structure"]["status"], *found)
    print("the truth in damaged.csv:", DAMAGED, LOSS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
