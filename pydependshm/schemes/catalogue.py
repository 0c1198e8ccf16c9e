"""From a built-in name, a class or FILE.py:CLASS to a scheme, and from that to its programs."""

import inspect
import math
import runpy
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from numbers import Integral, Real
from pathlib import Path
from typing import get_args

from pydependshm.core.arguments import near_match, plain, refuse
from pydependshm.emulator import MoteProgram
from pydependshm.errors import InputError
from pydependshm.monitor.results import RoundResult
from pydependshm.schemes.deployment import Deployment, Firmware, Scheme

BUILT_IN = {
    "dependshm": "dependshm.network:DependShm",
    "paper": "dependshm.network:Paper",
    "none": "dependshm.network:NoDetection",
    "cshm": "cshm:Cshm",
    "spem": "spem:Spem",
    "nfmc": "nfmc.programs:Nfmc",
}

SchemeChoice = str | type[Scheme]


def find_scheme(choice: SchemeChoice, firmware: str) -> type[Scheme]:
    found = _load(choice) if isinstance(choice, str) else choice
    if not isinstance(found, type) or not issubclass(found, Scheme):
        refuse("scheme", "a built-in name or a subclass of pydependshm.schemes.Scheme", choice)
    if inspect.isabstract(found):
        raise InputError(f"the scheme {found.name} has no method result(self, round_index)")
    if firmware not in get_args(Firmware):
        hint = near_match(firmware, get_args(Firmware))
        raise InputError(f"unknown firmware {firmware!r}; {hint}")
    if firmware not in found.firmwares:
        raise InputError(f"there is no {firmware} firmware for {found.name}")
    return found


def anchored(choice: str, folder: Path) -> str:
    """With a whole path for its file, if it names one, so that it holds in any process."""
    return f"{(folder / choice).absolute()}" if scheme_file(choice) else choice


def scheme_file(choice: SchemeChoice) -> list[str]:
    """The file that FILE.py:CLASS names."""
    place = choice.rpartition(":")[0] if isinstance(choice, str) else ""
    return [str(Path(place).absolute())] if place.endswith(".py") else []


def deploy(scheme: type[Scheme], deployment: Deployment) -> Scheme:
    deployed, wanted = scheme(deployment), len(deployment.positions)
    programs = getattr(deployed, "programs", None)
    if not (
        isinstance(programs, list | tuple)
        and len(programs) == wanted
        and all(isinstance(program, MoteProgram) for program in programs)
    ):
        raise InputError(
            f"{scheme.name}.programs must be a list of {wanted} MoteProgram objects, the base "
            f"station's and then each sensor's, not {programs!r:.60}"
        )
    deployed.deployment = deployment  # even if its own __init__ left out Scheme's
    return deployed


def result_of(scheme: Scheme, round_index: int) -> RoundResult:
    result, names = scheme.result(round_index), scheme.deployment.baseline.names
    if not isinstance(result, RoundResult) or tuple(s.name for s in result.sensors) != names:
        raise InputError(
            f"{scheme.name}.result must return a RoundResult with a verdict on each sensor, in "
            "the baseline's order"
        )
    if strangers := {site.sensor for site in result.structure.damage} - set(names):
        raise InputError(f"{scheme.name}.result places damage at {min(strangers)!r}, no sensor")
    return result


def revised_rounds(scheme: Scheme, latest: int) -> list[int]:
    """Those before `latest`, whose result has only just been asked for."""
    rounds = list(scheme.revised())
    if not all(isinstance(index, Integral) and 0 <= index <= latest for index in rounds):
        raise InputError(
            f"{scheme.name}.revised must give rounds from 0 to {latest}, not {rounds!r:.60}"
        )
    return sorted({int(index) for index in rounds} - {latest})


def facts_of(scheme: Scheme, address: int) -> dict[str, float | None]:
    """As plain numbers, with None for those that strict JSON cannot hold."""
    facts = scheme.mote_facts(address)
    if not isinstance(facts, Mapping) or not all(
        isinstance(key, str) and isinstance(value, Real | None) for key, value in facts.items()
    ):
        raise InputError(
            f"{scheme.name}.mote_facts must return a dict of numbers by name, not {facts!r:.60}"
        )
    return {
        key: plain(value) if value is not None and math.isfinite(value) else None
        for key, value in facts.items()
    }


def _load(choice: str) -> object:
    reference = f"{__package__}.{BUILT_IN[choice]}" if choice in BUILT_IN else choice
    place, _, name = reference.rpartition(":")
    if not place:
        raise InputError(
            f"unknown scheme {choice!r}; {near_match(choice, BUILT_IN)} "
            "(your own is FILE.py:CLASS or MODULE:CLASS)"
        )
    try:
        if files := scheme_file(choice):
            held = _run_file(files[0], Path(files[0]).read_bytes())
        else:
            held = vars(import_module(place))
    except Exception as error:  # whatever the user's own code raises
        raise InputError(f"{place}: cannot load: {type(error).__name__}: {error}") from error
    if name not in held:
        classes = [key for key, value in held.items() if isinstance(value, type)]
        raise InputError(f"{place}: it has no class {name!r}; {near_match(name, classes)}")
    return held[name]


@cache
def _run_file(path: str, content: bytes) -> dict[str, object]:
    """`content` keeps the cache from answering for a file that has changed since."""
    return runpy.run_path(path)
