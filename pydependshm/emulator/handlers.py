"""Finds a misspelt event handler, which would otherwise just never run."""

import difflib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType
from weakref import WeakSet

from pydependshm.emulator.program import MoteProgram
from pydependshm.errors import InputError

LIKENESS = 0.8  # that of `boot` and `booted`
HANDLERS = [name for name, member in vars(MoteProgram).items() if isinstance(member, FunctionType)]
_IN_TINYOS = {"startdone": "radio_started", "stopdone": "radio_stopped"}
_checked: WeakSet[type[MoteProgram]] = WeakSet()


def check_handler_names(program: type[MoteProgram]) -> None:
    """A method is a helper, whatever its name, if the program uses it or has the handler too."""
    if program in _checked:
        return
    methods = [
        (name, method)
        for owner in program.__mro__
        if owner is not MoteProgram
        for name, method in vars(owner).items()
        if isinstance(method, FunctionType)
    ]
    used = {name for _, method in methods for name in _names_in(inspect.unwrap(method).__code__)}
    unhandled = [name for name in HANDLERS if getattr(program, name) is getattr(MoteProgram, name)]
    spellings = {_letters(name): name for name in HANDLERS} | _IN_TINYOS
    for name, method in methods:
        if name in used or name in HANDLERS or name.startswith("_"):
            continue
        for close in difflib.get_close_matches(_letters(name), spellings, 1, LIKENESS):
            meant = spellings[close]
            if meant in unhandled and _takes_arguments(method) == _takes_arguments(
                getattr(program, meant)
            ):
                raise InputError(
                    f"{program.__name__}.{name} is no event and nothing in the program calls it; "
                    f"did you mean {meant}? If not, give it another name"
                )
    _checked.add(program)


def _letters(name: str) -> str:
    return name.lower().removeprefix("on_").replace("_", "")


def _takes_arguments(method: FunctionType) -> bool:
    return len(inspect.signature(method).parameters) > 1


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
