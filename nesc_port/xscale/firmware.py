"""Builds whole images for the Imote2: an ELF file, and a binary to flash for each address.

python -m nesc_port.xscale.firmware FOLDER APPLICATION.nc... --addresses N... -- NESCC-OPTION...
"""

import argparse
import sys
from pathlib import Path

from pydependshm.emulator import BROADCAST
from pydependshm.emulator.imote2.building import build_image
from pydependshm.emulator.imote2.image import load_image
from pydependshm.errors import InputError
from pydependshm.files import atomic_write
from pydependshm.schemes.deployment import BASE_STATION


def write_images(folder: Path, top: Path, addresses: list[int], options: list[str]) -> None:
    built = build_image(top, options)
    contents = {built.name: built.read_bytes()}
    for address in [BASE_STATION] if top.stem == "DependShmBaseAppC" else addresses:
        if not 0 <= address < BROADCAST:
            raise InputError(f"ADDRESSES: {address} is not from 0 to {BROADCAST - 1:,}")
        contents[f"{top.stem}-{address}.bin"] = load_image(built).flash(address)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        with atomic_write(folder / name) as file:
            file.write(content)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("applications", type=Path, nargs="+")
    parser.add_argument("--addresses", type=int, nargs="+", default=[1])
    words = [*sys.argv[1:], "--"]
    given = parser.parse_args(words[: words.index("--")])
    options = words[words.index("--") + 1 : -1]
    try:
        for top in given.applications:
            write_images(given.folder, top, given.addresses, options)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
