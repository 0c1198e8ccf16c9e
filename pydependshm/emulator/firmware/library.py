"""Finds what `make nesc` built. An installed package builds DependSHM's applications itself."""

import os
from pathlib import Path

from pydependshm.core.packet import MAX_PAYLOAD
from pydependshm.emulator.firmware.building import build_application
from pydependshm.emulator.firmware.toolchain import IS_PACKAGED, SOURCES, mote_sources
from pydependshm.errors import InputError

FOLDER_VARIABLE = "DEPENDSHM_FIRMWARE"


def find_application(name: str) -> Path:
    """The library of the top-level configuration `name`, such as "DependShmMoteAppC"."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    packaged = SOURCES / "nesc_port" / "dependshm" / f"{name}.nc"
    if IS_PACKAGED and not chosen and packaged.is_file():
        return build_application(packaged, [f"TOSH_DATA_LENGTH={MAX_PAYLOAD}"])
    library = Path(chosen or SOURCES / "build" / "nesc") / f"{name}.so"
    if not library.is_file():
        where = f" in {chosen}" if chosen else ""
        raise InputError(
            f"the nesC application {name} is not built{where}. Run `make nesc` in pydependshm's "
            "source folder, or compile it with build_application"
        )
    # The library holds its own copy of the C core.
    built = library.stat().st_mtime
    for source in () if chosen else mote_sources("ch"):
        if source.stat().st_mtime > built:
            raise InputError(f"{library} is older than {source}: run `make nesc` again")
    return library
