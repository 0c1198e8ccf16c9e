"""The stages of a round, one after another. Gaps are generous: motes sleep through them."""

import math
from typing import Any

from pydependshm.core.digest import Plan
from pydependshm.core.packet import MAX_BODY, WORD_BYTES
from pydependshm.core.share import VERDICT_PASSES
from pydependshm.schemes.dependshm.doors import Collection
from pydependshm.schemes.dependshm.timing import Timing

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
    timing: Timing,
    collection: Collection,
    *,
    slots: int,
    neighbours: int,
    window: int,
    filter_words: int,
) -> dict[str, Any]:
    """The fields of dsh_timetable that say when things happen within a round."""
    now = math.ceil(1000 * plan.round_samples / fs * 1.001) + SENSOR_START_MS

    def stage(cycles: float, size: int, attempts: int, *, asks: bool) -> dict[str, int]:
        nonlocal now
        start = now + math.ceil(timing.cycles_ms(cycles + _TASK_CYCLES))
        bitmap = math.ceil(size / MAX_BODY / 8)
        ask = timing.message_ms(min(neighbours * (2 + bitmap), MAX_BODY)) + timing.skew
        burst, ask = timing.message_ms(size) + timing.skew, ask if asks else 0
        now = start + attempts * slots * (burst + ask)
        return {"start": start, "burst": burst, "ask": ask, "attempts": attempts}

    comparing = (neighbours + 1) * (
        _CELL_CYCLES * plan.segments * len(plan.line_bins) + _TASK_CYCLES
    )
    digests = stage(
        _SAMPLE_CYCLES * plan.round_samples, plan.digest_bytes, BURST_ATTEMPTS, asks=True
    )
    verdicts = [
        stage(0 if number else comparing, WORD_BYTES, VERDICT_ATTEMPTS, asks=False)
        for number in range(VERDICT_PASSES)
    ]
    windows = stage(comparing, 2 * window, BURST_ATTEMPTS, asks=True)
    repairing = _PRODUCT_CYCLES * window * filter_words + 2 * _TASK_CYCLES
    return {
        "sample_period_us": round(1e6 / fs),
        "digests": digests,
        "verdicts": verdicts,
        "windows": windows,
        "collection": now + math.ceil(timing.cycles_ms(repairing)),
        "sweep": collection.sweep,
        "sweeps": collection.sweeps,
        "slots": slots,
        "worst_cost": collection.worst_cost,
        "frame": timing.frame,
        "brief": timing.brief,
        "guard": timing.guard,
        "wake": timing.wake,
    }


def round_ms(timetable: dict[str, Any]) -> int:
    """From the first sample to the end of the last sweep."""
    length: int = timetable["collection"] + timetable["sweeps"] * timetable["sweep"]
    return length
