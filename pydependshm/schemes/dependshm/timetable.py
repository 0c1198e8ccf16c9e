"""The stages of a round, one after another. Gaps are generous: motes sleep through them."""

import math
from typing import Any

from pydependshm.core.config import VERDICT_PASSES
from pydependshm.core.digest import Plan
from pydependshm.core.packet import MAX_BODY, WORD_BYTES
from pydependshm.schemes.dependshm.durations import Durations
from pydependshm.schemes.dependshm.receive_windows import Collection

BURST_ATTEMPTS = 6
VERDICT_ATTEMPTS = 4
SENSOR_START_MS = 1000

# Upper bounds, several times what the kernels take, so that any clock level will do.
_SAMPLE_CYCLES = 2000
_CELL_CYCLES = 1000  # for each line of each segment of each neighbour
_TASK_CYCLES = 500_000
_PRODUCT_CYCLES = 20


def plan_stages(
    plan: Plan,
    fs: float,
    durations: Durations,
    collection: Collection,
    *,
    slots: int,
    neighbours: int,
    window: int,
    filter_words: int,
) -> dict[str, Any]:
    """The fields of dsh_timetable that say when things happen within a round."""
    now = math.ceil(1000 * plan.round_samples / fs * 1.001) + SENSOR_START_MS

    def task_ms(cycles: float) -> int:
        return math.ceil(durations.cycles_ms(cycles + _TASK_CYCLES))

    def stage(lead: int, size: int, *, asks: bool, pause: int = 0) -> dict[str, int]:
        nonlocal now
        start, attempts = now + lead, BURST_ATTEMPTS if asks else VERDICT_ATTEMPTS
        ask_bytes = neighbours * (2 + math.ceil(size / MAX_BODY / 8))
        ask = durations.message_ms(min(max(ask_bytes, WORD_BYTES), MAX_BODY)) + durations.skew
        burst, ask = durations.message_ms(size) + durations.skew, ask if asks else 0
        now = start + attempts * (slots * (burst + ask) + pause)
        return {"start": start, "pause": pause, "burst": burst, "ask": ask, "attempts": attempts}

    cells = plan.segments * len(plan.line_bins)
    comparing = (neighbours + 1) * task_ms(_CELL_CYCLES * cells)
    digesting = task_ms(_SAMPLE_CYCLES * plan.round_samples)
    digests = stage(digesting, plan.digest_bytes, asks=True, pause=comparing)
    verdicts = [
        stage(task_ms(0) if number else comparing, WORD_BYTES, asks=False)
        for number in range(VERDICT_PASSES)
    ]
    windows = stage(comparing, 2 * window, asks=True)
    repairing = task_ms(_PRODUCT_CYCLES * window * filter_words + _TASK_CYCLES)
    return {
        "sample_period_us": round(1e6 / fs),
        "digests": digests,
        "verdicts": verdicts,
        "windows": windows,
        "collection": now + repairing,
        "sweep": collection.sweep,
        "sweeps": collection.sweeps,
        "slots": slots,
        "worst_cost": collection.worst_cost,
        "frame": durations.frame,
        "brief": durations.brief,
        "guard": durations.guard,
        "wake": durations.wake,
    }


def round_ms(timetable: dict[str, Any]) -> int:
    """From the first sample to the end of the last sweep."""
    length: int = timetable["collection"] + timetable["sweeps"] * timetable["sweep"]
    return length
