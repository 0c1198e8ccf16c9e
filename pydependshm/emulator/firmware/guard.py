"""The emulator's side of guard.h: says where an application crashed, hung or was refused."""

import math
import re
import shutil
import signal
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from pydependshm.core.firmware import LoadedLibrary
from pydependshm.emulator.events import SECOND
from pydependshm.emulator.firmware.messages import GUARD, Fault
from pydependshm.emulator.firmware.toolchain import run_tool
from pydependshm.emulator.mote import Mote
from pydependshm.errors import option

TASK_LIMIT_S = 5.0  # of the PC's processor: minutes of a mote's
_FIRST_PAGE = 4096
_MOST_CALLERS = 4
_PLATFORM_FILE = re.compile(r"nesc_port/platform/|/nesc_nx\.h")
_CRASHES: dict[int, str] = {
    signal.SIGFPE: "it divided by zero",
    signal.SIGILL: "it ran an illegal instruction",
    signal.SIGABRT: "the C library found its memory corrupted",
    Fault.STACK: "it overflowed its stack",
}


class StoppedError(Exception):
    """Why a mote cannot go on. It is raised within an event, and `Guard.explain` words it."""

    def __init__(self, cause: str, outcome: str = "stopped") -> None:
        super().__init__(cause)
        self.outcome = outcome


class Place(NamedTuple):
    line: str  # FILE:LINE, or nothing in a library without debugging information
    function: str


class Guard:
    """One for each copy of a library."""

    # The address of the one `run_guarded` that all copies in this process call.
    _shared: ClassVar[dict[str, int]] = {}

    def __init__(self, firmware: LoadedLibrary, library: Path, task_limit_s: float) -> None:
        self._firmware = firmware
        self._library = library
        self._task_limit_s = task_limit_s
        self._address: int | None = None
        self._frames: Sequence[int] = ()

    def attach(self, address: int) -> None:
        offered, _ = GUARD.unpack(self._firmware.read(address, GUARD.size))
        run, limit_ms = (
            self._shared.setdefault("run", offered),
            math.ceil(1000 * self._task_limit_s),
        )
        self._firmware.write(address, GUARD.pack(run, limit_ms))
        self._address = address

    def leave(self, why: Fault) -> None:
        """End the event as soon as the present request returns."""
        if self._address is not None:
            self._firmware.write(self._address + GUARD.size, struct.pack("<I", why))

    def report(self, fault: int, frames: int, trace: int) -> None:
        """After a refusal, the request has already raised the error."""
        words = struct.unpack(f"<{1 + frames}Q", self._firmware.read(trace, 8 * (1 + frames)))
        address, self._frames = words[0], words[1:]
        if fault == Fault.ENDLESS:
            raise StoppedError(
                f"one task has taken {self._task_limit_s:g} s of the PC's processor; "
                f"if it does end, raise {option('task_limit')}",
                "hung",
            )
        if fault != Fault.REFUSED:
            is_null = address < _FIRST_PAGE
            pointer = f"it used {'a null' if is_null else 'an invalid'} pointer"
            raise StoppedError(_CRASHES.get(fault, pointer), "crashed")

    def explain(self, stop: StoppedError, mote: Mote) -> str:
        place, *callers = self._find_places() or [Place("", "")]
        when = f"at {mote.true_ns / SECOND:.6f} s" + (place.function and f" in {place.function}")
        where = place.line or self._library.stem
        message = f"{where}: mote {mote.address} {stop.outcome} {when}: {stop}"
        # The loop or the bad argument is often in a caller.
        others = (Path(each.line).name for each in callers if each.line not in ("", place.line))
        lines = list(dict.fromkeys(others))[:_MOST_CALLERS]
        return f"{message} (called from {', '.join(lines)})" if lines else message

    def _find_places(self) -> list[Place]:
        """The calls in the user's own code, innermost first."""
        if not (shutil.which("nm") and shutil.which("addr2line")):
            return []
        symbols = run_tool(["nm", "--dynamic", self._library]).stdout
        if not (variables := re.search(r"^(\w+) \w host_variables$", symbols, re.MULTILINE)):
            return []
        end = self._firmware.layout[0]
        start = end - int(variables[1], 16)
        # A return address lies one past its call.
        calls = [hex(frame - 1 - start) for frame in self._frames if start < frame < end]
        if not calls:
            return []
        found = run_tool(["addr2line", "--functions", "--inlines", "-e", self._library, *calls])
        places = [_read_place(*pair) for pair in re.findall(r"(.+)\n(.+)\n", found.stdout)]
        return list(filter(_is_users, places))


def _read_place(symbol: str, line: str) -> Place:
    numbered = re.match(r".+:[1-9]\d*", line)
    return Place(
        numbered[0] if numbered else "", symbol.removesuffix("__runTask").replace("__", ".")
    )


def _is_users(place: Place) -> bool:
    module, is_member, _ = place.function.partition(".")
    if not place.line:
        return bool(module and is_member) and not module.startswith(("Host", "Portable"))
    # The functions that nesC makes of wiring have the lines of their interface.
    file = Path(place.line.rpartition(":")[0])
    is_wiring = file.suffix == ".nc" and is_member and file.stem != module
    return not is_wiring and not _PLATFORM_FILE.search(place.line)
