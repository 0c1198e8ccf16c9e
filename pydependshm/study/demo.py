"""The paper's ten-floor experiment as simulated files that a newcomer can practise on."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.files import atomic_write
from pydependshm.recordings.site.layout import Layout
from pydependshm.recordings.writing import csv_writer
from pydependshm.structures import ShearFrame, Structure, apply_fault, simulate

FS = 100.0
WINDOW_S = 60
HEALTHY_ROUNDS = 10
ROUNDS = 8
FAULTS = {"s5": ("debonding", 3), "s10": ("precision", 5)}  # the kind, and its first round
DAMAGE_ROUND = 7
STIFFNESS_LOSS = 0.25
STORY = f"""\
A simulated ten-floor frame with an accelerometer on each floor, in rounds of {WINDOW_S} s:
  from round {FAULTS["s5"][1]}, sensor s5 has come unstuck (debonding);
  from round {FAULTS["s10"][1]}, sensor s10 has lost precision;
  from round {DAMAGE_ROUND}, floors 5 and 10 have lost {STIFFNESS_LOSS:.0%} of their stiffness.
"""


@dataclass(frozen=True)
class DemoFiles:
    healthy: Path
    later: Path
    layout: Path
    baseline: Path
    repaired: Path
    report: Path


def write_demo_files(folder: Path) -> DemoFiles:
    """Writes the recordings and the layout, and names the files that the commands will write."""
    names = ("healthy.csv", "later.csv", "layout.csv", "frame.baseline", "repaired", "report.html")
    files, story = DemoFiles(*(folder / name for name in names)), folder / "about-this-demo.txt"
    if not story.exists() and (taken := [name for name in names if (folder / name).exists()]):
        _refuse(folder / taken[0])
    with tempfile.TemporaryDirectory() as scratch:
        fresh = [Path(scratch, path.name) for path in (files.healthy, files.later, files.layout)]
        _simulate(*fresh)
        contents = {folder / path.name: path.read_bytes() for path in fresh}
    for path, content in contents.items():
        if path.is_file() and path.read_bytes() != content:  # a user has put their own there
            _refuse(path)
    for path, content in ({story: STORY.encode()} | contents).items():
        with atomic_write(path) as file:
            file.write(content)
    return files


def _refuse(path: Path) -> NoReturn:
    raise InputError(f"{path}: the demo would overwrite it; choose another --out")


def _simulate(healthy_file: Path, later_file: Path, layout_file: Path) -> None:
    frame = ShearFrame(10)
    damaged = frame.damaged("s5", STIFFNESS_LOSS).damaged("s10", STIFFNESS_LOSS)
    healthy = simulate(frame, HEALTHY_ROUNDS * WINDOW_S, FS, seed=0).data
    later = [_round(damaged if n >= DAMAGE_ROUND else frame, n) for n in range(1, ROUNDS + 1)]
    for path, data in ((healthy_file, healthy), (later_file, np.vstack(later))):
        with csv_writer(path, frame.names, FS) as writer:
            writer.write(data.round(6))
    _write_layout(layout_file, frame.layout)


def _round(structure: Structure, number: int) -> FloatArray:
    data = simulate(structure, WINDOW_S, FS, seed=number).data.copy()
    rng = np.random.default_rng(number)
    for name, (kind, first_round) in FAULTS.items():
        if number >= first_round:
            column = structure.names.index(name)
            data[:, column] = apply_fault(data[:, column], kind, rng)
    return data


def _write_layout(path: Path, layout: Layout) -> None:
    rows = [
        [point.name, *(f"{x:g}" for x in point.position), point.direction or "", point.role]
        for point in layout.points
    ]
    with atomic_write(path) as file:
        for row in (["name", "x", "y", "z", "direction", "role"], *rows):
            file.write((",".join(row) + "\n").encode())
