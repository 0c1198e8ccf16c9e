"""A TinyOS application's top-level configuration and options, as its Makefile has them."""

import re
from dataclasses import dataclass
from pathlib import Path

from pydependshm.errors import InputError
from pydependshm.files import PathLike

_COMPONENT = re.compile(r"^COMPONENT\s*[:?]?=\s*(\w+)", re.MULTILINE)
_FLAGS = re.compile(r"^[CP]FLAGS\s*[+:?]?=([^#\n]*)", re.MULTILINE)
_OPTION = re.compile(r"(?<!\S)-([DI])\s*(\S+)")


@dataclass(frozen=True)
class Application:
    top: Path
    defines: tuple[str, ...]  # NAME or NAME=VALUE
    folders: tuple[Path, ...]


def read_application(source: PathLike) -> Application:
    """`source` is the top-level configuration, or a folder with a Makefile or one *AppC.nc.

    Of a Makefile, only COMPONENT and the -D and -I options without variables count.
    """
    path = Path(source)
    try:
        folder = path if path.is_dir() else path.parent
        makefile = folder / "Makefile"
        rules = makefile.read_text(errors="replace") if makefile.is_file() else ""
        if path.is_dir():
            named = [path / f"{name}.nc" for name in _COMPONENT.findall(rules)[:1]]
            if len(found := named or list(path.glob("*AppC.nc"))) != 1:
                raise InputError(f"{path}: name the top-level configuration's .nc file in it")
            path = found[0]
        if not path.is_file():
            raise InputError(f"{path}: no such file or folder")
    except OSError as error:
        raise InputError(f"{source}: cannot read: {error.strerror or error}") from error
    if path.suffix != ".nc":
        raise InputError(f"{path}: an application is a .nc file or its folder")
    flags = " ".join(_FLAGS.findall(rules.replace("\\\n", " ")))
    options = [(kind, value) for kind, value in _OPTION.findall(flags) if "$" not in value]
    return Application(
        path.absolute(),
        tuple(value for kind, value in options if kind == "D"),
        (folder.absolute(), *(folder.absolute() / value for kind, value in options if kind == "I")),
    )
