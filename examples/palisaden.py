"""Unpacks the Palisaden recording from the pyoma-2 0.5.2 wheel, ready for learn and check.

    python examples/palisaden.py pyoma_2-0.5.2-py3-none-any.whl

The recording is of a healthy eight-storey timber building, by Aloisio, Pasca, Tomasi and
Fragiacomo (Engineering Structures 213, 2020, 110593; MIT licence). One fault is added to it here.
"""

import sys
import zipfile
from pathlib import Path

import numpy as np

FOLDER = "pyoma2/test_data/palisaden"
MINUTE = 60 * 100  # samples


def main(wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive:
        with archive.open(f"{FOLDER}/Palisaden_dataset.npy") as member:
            samples = np.load(member)
        positions = archive.read(f"{FOLDER}/sens_coord.txt").decode().splitlines()[1:]
        directions = np.loadtxt(archive.read(f"{FOLDER}/sens_dir.txt").decode().splitlines())
    out = Path("dependshm-palisaden")
    out.mkdir(exist_ok=True)
    later = samples[40 * MINUTE : 60 * MINUTE]
    later[10 * MINUTE :, 2] *= 0.5
    np.save(out / "healthy.npy", samples[: 40 * MINUTE])
    np.save(out / "later.npy", later)
    lines = []
    for position, direction in zip(positions, directions, strict=True):
        axis = np.abs(direction).argmax()
        lines.append(",".join([*position.split(), "+-"[int(direction[axis] < 0)] + "xyz"[axis]]))
    (out / "layout.csv").write_text("\n".join(["name,x,y,z,direction", *lines, ""]))
    print(f"Wrote {out}: 40 healthy minutes, and 20 more in which ch3's gain halves after 10.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
