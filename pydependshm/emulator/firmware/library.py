"""Finds what `make nesc` built."""

import os
from pathlib import Path

from pydependshm.errors import InputError

FOLDER_VARIABLE = "DEPENDSHM_FIRMWARE"
_CHECKOUT = Path(__file__).parents[3]


def find_application(name: str) -> Path:
    """The library of the top-level configuration `name`, such as "DependShmMoteAppC"."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    library = Path(chosen or _CHECKOUT / "build" / "nesc") / f"{name}.so"
    if not library.is_file():
        where = f" in {chosen}" if chosen else ""
        raise InputError(
            f"the nesC application {name} is not built{where}. Run `make nesc` in pydependshm's "
            "source folder: on Debian or Ubuntu for x86-64 it installs the nesC compiler too. If "
            f"pydependshm is installed elsewhere, set {FOLDER_VARIABLE} to that folder's build/nesc"
        )
    # The library holds its own copy of the C core.
    built = library.stat().st_mtime
    for source in () if chosen else _CHECKOUT.glob("csrc/**/*.[ch]"):
        if source.stat().st_mtime > built:
            raise InputError(f"{library} is older than {source}: run `make nesc` again")
    return library
