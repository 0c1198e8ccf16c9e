"""What a network must fit. Each refusal names the scenario's key that would fix it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NoReturn

from pydependshm.core.config import MAX_PARTS, MAX_PEERS, memory_needed
from pydependshm.core.digest import Plan
from pydependshm.core.mote import MOTE_MEMORY
from pydependshm.core.packet import MAX_BODY, MAX_HOPS
from pydependshm.errors import InputError
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.baseline.window import LEAST_ROUND_SAMPLES, plan_for
from pydependshm.schemes.routing import Routes

LONGEST_S = 2**30 // 1000  # that a mote's wrapping clock can wait for


def too_much_to_send(plan: Plan, is_raw: bool) -> str | None:
    """Why a round's message does not fit the exchange, if it does not."""
    most = MAX_PARTS * MAX_BODY
    if is_raw and plan.round_samples > most // 2:
        return (
            f"a round of {plan.round_samples:,} samples is more than a mote can send to its "
            f"neighbours ({most // 2:,})"
        )
    if plan.digest_bytes > most:
        return f"a digest of {plan.digest_bytes:,} bytes is more than a mote can send ({most:,})"
    return None


def too_much_to_hold(plan: Plan, configs: Iterable[bytes]) -> str | None:
    if (needed := max(map(memory_needed, configs))) <= MOTE_MEMORY:
        return None
    return (
        f"a round of {plan.round_samples:,} samples needs {math.ceil(needed / 1024)} KB of a "
        f"mote's memory, which has {MOTE_MEMORY // 1024} KB for it"
    )


def refuse_window(cause: str, baseline: Baseline, fits: Callable[[Plan], bool]) -> NoReturn:
    """Names the longest whole number of seconds that fits, with the lines that it would get."""
    fs, lines = baseline.fs, len(baseline.plan.line_bins)
    seconds = range(math.ceil(LEAST_ROUND_SAMPLES / fs), math.ceil(baseline.window_s))
    fitting = bisect_left(
        seconds, True, key=lambda s: not fits(plan_for(baseline.modes, fs, round(s * fs), lines))
    )
    shorter = (
        f"shorten schedule.window_s to at most {seconds[fitting - 1]:,}, or " if fitting else ""
    )
    raise InputError(f"{cause}: {shorter}lower baseline.max_lines or baseline.neighbours")


def check_peers(peers: Mapping[int, Sequence[int]]) -> None:
    if (most := max(map(len, peers.values()))) > MAX_PEERS:
        raise InputError(
            f"baseline.neighbours: a mote's axes would be compared with {most} other motes, "
            f"and it can hear {MAX_PEERS}"
        )


def check_hops(routes: Routes) -> None:
    if max(routes.hops) > MAX_HOPS:
        raise InputError(
            f"motes.base_station: the farthest mote is {max(routes.hops)} hops away, "
            f"and DependSHM reaches at most {MAX_HOPS}"
        )


def check_duration(key: str, given_s: float, needed_ms: int, purpose: str) -> None:
    needed_s = math.floor(needed_ms / 1000) + 1
    if not needed_s <= given_s <= LONGEST_S:
        raise InputError(
            f"schedule.{key}: DependSHM needs from {needed_s:,} to {LONGEST_S:,} s "
            f"{purpose} here, not {given_s:g}"
        )
