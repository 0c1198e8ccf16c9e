"""Writing files so that nothing is lost."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pydependshm.errors import InputError

PathLike = str | os.PathLike[str]


def refuse_to_overwrite(output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise if the output is one of the inputs, or in a folder that is, under any name or link."""
    target = Path(output)
    for source in map(Path, inputs):
        if source.is_dir():
            refuse_to_overwrite(output, (path for path in source.iterdir() if path.is_file()))
        elif target.exists() and source.exists() and target.samefile(source):
            raise InputError(f"{output}: writing here would overwrite the input {source}")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only once it is whole and on disk.

    A kill leaves `path` as it was, and a hidden `.part` file beside it.
    """
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot write: it is not a regular file")
    partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text instead of running it as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
