"""What a network must fit. Each refusal names the scenario's key that would fix it."""

import math
from collections.abc import Mapping

from pydependshm.core.config import MAX_PARTS, memory_needed
from pydependshm.core.mote import MOTE_MEMORY
from pydependshm.core.packet import MAX_BODY, MAX_HOPS
from pydependshm.errors import InputError
from pydependshm.schemes.routing import Routes

LONGEST_S = 2**30 // 1000  # that a mote's wrapping clock can wait for


def check_digest(size: int) -> None:
    if size > MAX_PARTS * MAX_BODY:
        raise InputError(
            f"a digest of {size:,} bytes is more than a mote can send ({MAX_PARTS * MAX_BODY:,}): "
            "shorten schedule.window_s or lower baseline.max_lines"
        )


def check_raw_round(samples: int) -> None:
    if samples > (most := MAX_PARTS * MAX_BODY // 2):
        raise InputError(
            f"a round of {samples:,} samples is more than a mote can send to its neighbours "
            f"({most:,}): shorten schedule.window_s"
        )


def check_hops(routes: Routes) -> None:
    if max(routes.hops) > MAX_HOPS:
        raise InputError(
            f"motes.base_station: the farthest mote is {max(routes.hops)} hops away, "
            f"and DependSHM reaches at most {MAX_HOPS}"
        )


def check_memory(configs: Mapping[int, bytes], samples: int) -> None:
    if (needed := max(map(memory_needed, configs.values()))) > MOTE_MEMORY:
        raise InputError(
            f"a round of {samples:,} samples needs {needed // 1024} KB of a mote's memory, "
            f"which has {MOTE_MEMORY // 1024} KB for it: shorten schedule.window_s "
            "or lower baseline.neighbours"
        )


def check_duration(key: str, given_s: float, needed_ms: int, purpose: str) -> None:
    needed_s = math.floor(needed_ms / 1000) + 1
    if not needed_s <= given_s <= LONGEST_S:
        raise InputError(
            f"schedule.{key}: DependSHM needs from {needed_s:,} to {LONGEST_S:,} s "
            f"{purpose} here, not {given_s:g}"
        )
