"""A TinyOS application's top-level configuration and options, as its Makefile has them."""

import os
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydependshm.emulator.firmware.makefile import Makefile, unset_names, without_marks
from pydependshm.errors import InputError
from pydependshm.files import PathLike

# The variables that name a TinyOS tree, and the way from each to its folder `tos`.
_TREE_VARIABLES = {"TINYOS_OS_DIR": "", "TOSDIR": "", "TINYOS_ROOT_DIR": "tos", "TOSROOT": "tos"}
# What TinyOS searches by itself, and that needs no particular chip.
_PORTABLE_FOLDERS = ("system", "types", "interfaces", "lib/timer", "lib/power")
# The variables that TinyOS's rules turn into macros.
_MACRO_VARIABLES = {
    "DEFAULT_LOCAL_GROUP": "DEFINED_TOS_AM_GROUP",
    "CC2420_CHANNEL": "CC2420_DEF_CHANNEL",
    "MSG_SIZE": "TOSH_DATA_LENGTH",
}


@dataclass(frozen=True)
class Application:
    top: Path
    macros: tuple[str, ...]  # the compiler's -D and -U options
    folders: tuple[Path, ...]  # searched before the platform's
    later_folders: tuple[Path, ...]  # and after them
    tree: Path | None  # the folder `tos` of the user's TinyOS
    unset: tuple[str, ...]  # variables that the Makefile's -I options need, and that have no value


def read_application(source: PathLike, include: Sequence[PathLike] = ()) -> Application:
    """`source` is the top-level configuration, or a folder with a Makefile or one *AppC.nc.

    Of a Makefile, COMPONENT and the -D, -U and -I options of CFLAGS and PFLAGS count.
    """
    path, included = Path(source), [Path(folder).absolute() for folder in include]
    try:
        for each in included:
            if not each.is_dir():
                raise InputError(f"{each}: no such folder to include")
        folder = (path if path.is_dir() else path.parent).absolute()
        makefile = _read_makefile(folder / "Makefile")
        top = _find_top(path, makefile.value("COMPONENT").strip())
        if tree := _find_tree(makefile, folder, included):
            for name, way in _TREE_VARIABLES.items():
                makefile.set_default(name, str(tree.parent if way else tree))
    except OSError as error:
        raise InputError(f"{source}: cannot read: {error.strerror or error}") from error
    macros = [
        f"-D{macro}={value}"
        for name, macro in _MACRO_VARIABLES.items()
        if (value := makefile.value(name).strip())
    ]
    folders, unset = [folder], []
    for kind, text in _options(makefile, folder):
        if kind != "-I":
            macros.append(kind + without_marks(text))
        elif "%T" in text and not tree:
            unset.append("TOSDIR")
        else:
            folders.append(folder / without_marks(text).replace("%T", str(tree)))
            unset += unset_names(text)
    # The platform's TimeSyncC only stands in for a protocol, so it gives way to a real one.
    folders += [each for each in included if (each / "TimeSyncC.nc").is_file()]
    later = included + [tree / name for name in _PORTABLE_FOLDERS if tree]
    return Application(
        top, tuple(macros), tuple(folders), tuple(later), tree, tuple(dict.fromkeys(unset))
    )


def _read_makefile(path: Path) -> Makefile:
    """Where there is none, the environment's CFLAGS are meant for another compiler."""
    trees = {name: os.environ[name] for name in _TREE_VARIABLES if name in os.environ}
    return Makefile(path, os.environ if path.is_file() else trees)


def _find_top(path: Path, component: str) -> Path:
    if path.is_dir():
        found = [path / f"{component}.nc"] if component else list(path.glob("*AppC.nc"))
        if len(found) != 1:
            raise InputError(f"{path}: name the top-level configuration's .nc file in it")
        path = found[0]
    if not path.is_file():
        raise InputError(f"{path}: no such file or folder")
    if path.suffix != ".nc":
        raise InputError(f"{path}: an application is a .nc file or its folder")
    return path.absolute()


def _find_tree(makefile: Makefile, folder: Path, included: Sequence[Path]) -> Path | None:
    """The one that a variable names, or else one around the application or an included folder."""
    named = [
        folder / value / way
        for name, way in _TREE_VARIABLES.items()
        if (value := makefile.value(name).strip())
    ]
    around = [parent / "tos" for each in (folder, *included) for parent in each.resolve().parents]
    trees = (tree.resolve() for tree in named if tree.is_dir())
    return next(trees, None) or next((t for t in around if (t / "interfaces").is_dir()), None)


def _options(makefile: Makefile, folder: Path) -> Iterator[tuple[str, str]]:
    """Each -D, -U and -I with its argument, unquoted as by a shell."""
    flags = " ".join(makefile.marked_value(name) for name in ("PFLAGS", "CFLAGS"))
    try:
        words = iter(shlex.split(flags))
    except ValueError as error:
        raise InputError(f"{folder / 'Makefile'}: in CFLAGS or PFLAGS: {error}") from None
    for word in words:
        if word.startswith(("-D", "-U", "-I")) and (text := word[2:] or next(words, "")):
            yield word[:2], text
