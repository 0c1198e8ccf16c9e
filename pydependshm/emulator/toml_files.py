"""Reading the emulator's TOML tables."""

import difflib
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydependshm.errors import InputError
from pydependshm.files import PathLike

FORMAT = 1
MAX_BYTES = 1 << 20


def read_table(path: PathLike) -> dict[str, Any]:
    """The file's keys, less its format version."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"{path}: a table may hold at most {MAX_BYTES} bytes")
        table = tomllib.loads(content.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from error
    except (UnicodeDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not TOML: {error}") from error
    version = table.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"{path}: format: this version reads format {FORMAT}, not {version!r}")
    return table


def near_match(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = sorted(known)
    close = difflib.get_close_matches(name, names, n=1)
    return f"did you mean {close[0]}?" if close else f"known are {', '.join(names)}"
