"""The error that users can mend, and how its message names an option."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown as it is."""


def option(keyword: str) -> str:
    """An option as its user writes it: `max_lines=` in Python, `--max-lines` in a command."""
    return f"--{keyword.replace('_', '-')}" if _ON_COMMAND_LINE.get() else f"{keyword}="


def is_command_line() -> bool:
    return _ON_COMMAND_LINE.get()


@contextmanager
def command_line() -> Iterator[None]:
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)
