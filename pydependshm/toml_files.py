"""The one reader of TOML: for hardware, costs, scenarios and studies."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.recordings.formats.text import read_text

FORMAT = 1
_PASTED_SPACE = "\N{NO-BREAK SPACE}"  # comes with text copied from web pages

Table = dict[str, Any]


def read_toml(path: PathLike, *, may_be_empty: bool = True) -> Table:
    """The file's keys, less its format version."""
    if not (table := parse_toml(read_text(path), path)) and not may_be_empty:
        raise InputError(f"{path}: it holds no settings")
    return without_format(table, path)


def without_format(table: Mapping[str, Any], origin: PathLike) -> Table:
    if (version := table.get("format", FORMAT)) != FORMAT:
        raise InputError(f"{origin}: format: this version reads format {FORMAT}, not {version!r}")
    return {key: value for key, value in table.items() if key != "format"}


def parse_toml(text: str, origin: PathLike) -> Table:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if _PASTED_SPACE in text:
            return parse_toml(text.replace(_PASTED_SPACE, " "), origin)
        line = re.search(r"at line (\d+)", str(error))
        shown = ": " + repr(text.split("\n")[int(line[1]) - 1][:80]) if line else ""
        raise InputError(f"{origin}: not TOML: {error}{shown}") from None
