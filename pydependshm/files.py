"""Writing files so that nothing is lost."""

import glob
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pydependshm.errors import InputError

PathLike = str | os.PathLike[str]


def refuse_to_overwrite(output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise if the output is one of the inputs, or under a folder that is, by any name or link."""
    if not os.path.isfile(output):  # noqa: PTH113, as Path.is_file raises on an overlong name
        return
    for source in map(Path, inputs):
        for path in source.rglob("*") if os.path.isdir(source) else [source]:  # noqa: PTH112
            with suppress(OSError):
                if path.samefile(output):
                    raise InputError(f"{output}: writing here would overwrite the input {path}")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that replaces `path`, and takes its permissions, once it is whole and on disk.

    A kill leaves `path` as it was. On Linux the file has no name until then, so nothing is left
    behind; elsewhere the next write of `path` clears the hidden `.part` file away.
    """
    try:
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write: it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        prefix = f".{target.name[:50]}."
        _remove_abandoned(target.parent.glob(f"{glob.escape(prefix)}{'[0-9a-f]' * 8}.part"))
        partial = target.with_name(f"{prefix}{secrets.token_hex(4)}.part")
        try:
            with _open_unnamed(target.parent) or partial.open("xb") as file:
                _lock(file)
                if target.exists() and sys.platform != "win32":
                    os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
                if not partial.exists():
                    _give_name(file, partial)
                if sys.platform == "win32":  # which cannot rename an open file
                    file.close()
                partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


def _open_unnamed(folder: Path) -> BinaryIO | None:
    """None where the system or the disk has no such files."""
    if sys.platform == "linux" and Path("/proc/self/fd").is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _give_name(file: BinaryIO, path: Path) -> None:
    # Any directory descriptor makes Python call linkat, which alone follows the link in /proc.
    os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())


def _lock(file: BinaryIO) -> bool:
    """False if another writer holds the file. The lock ends with the process that took it."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def _remove_abandoned(partials: Iterable[Path]) -> None:
    for partial in partials:
        with suppress(OSError):
            with partial.open("rb") as file:
                is_abandoned = _lock(file)
            if is_abandoned:
                partial.unlink()  # Windows refuses while a writer has it open


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text instead of running it as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
