"""Plans a network, and gives each mote its share of the plan and of the baseline."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pydependshm.core.digest import code_block
from pydependshm.core.mote import MOTE_MEMORY
from pydependshm.core.packet import MAX_BODY, record_sizes
from pydependshm.core.share import (
    MAX_PARTS,
    POWER_LEVELS,
    WINDOW_STEP,
    memory_needed,
    native_bytes,
    pack_share,
)
from pydependshm.errors import InputError
from pydependshm.schemes.dependshm.doors import Door, plan_collection
from pydependshm.schemes.dependshm.repairs import plan_repairs
from pydependshm.schemes.dependshm.slots import Slot, plan_slots
from pydependshm.schemes.dependshm.station import baseline_tag
from pydependshm.schemes.dependshm.timetable import plan_stages, round_ms
from pydependshm.schemes.dependshm.timing import Timing
from pydependshm.schemes.deployment import Deployment
from pydependshm.schemes.routing import Routes, Survey, shortest_routes

REPAIR_WINDOW = 256  # samples
REPAIR_EVERY = 8  # rounds
KEPT_ROUNDS = 32  # of its own results, by a mote that is cut off
LARGEST_QUEUE = 60_000  # bytes
LONGEST_PERIOD_MS = 2**30 - 1


@dataclass(frozen=True, eq=False)
class NetworkPlan:
    survey: Survey
    routes: Routes
    timetable: dict[str, Any]  # a dsh_timetable
    shares: dict[int, bytes]  # by address


def plan_network(deployment: Deployment) -> NetworkPlan:
    """Raises InputError if a round does not fit the period, or a share does not fit a mote."""
    baseline, timing = deployment.baseline, Timing(deployment.hardware)
    sensors, plan = range(len(baseline.names)), baseline.plan
    if plan.digest_bytes > MAX_PARTS * MAX_BODY:
        raise InputError(
            f"a digest of {plan.digest_bytes:,} bytes is more than a mote can send "
            f"({MAX_PARTS * MAX_BODY:,}): shorten schedule.window_s or lower baseline.max_lines"
        )
    survey = _survey(deployment)
    routes = shortest_routes(survey)
    heard = [
        [other for other in near if survey.reaches(other + 1, sensor + 1)]
        for sensor, near in enumerate(baseline.neighbours)
    ]
    slots = plan_slots(survey, heard)
    references = baseline.structure.patches.references
    records = [[], *(record_sizes(reference.shape_bytes) for reference in references)]
    collection = plan_collection(survey, routes, records, timing)
    detects = deployment.scheme != "none"
    repairs = plan_repairs(baseline) if detects else [[] for _ in sensors]
    window = min(REPAIR_WINDOW, plan.round_samples // WINDOW_STEP * WINDOW_STEP)
    timetable = plan_stages(
        plan,
        baseline.fs,
        timing,
        collection,
        slots=1 + max(slot.number for slot in slots),
        neighbours=max(map(len, baseline.neighbours)),
        window=window,
        filter_words=max((len(repair.filter) for own in repairs for repair in own), default=0),
    )
    timetable |= _calendar(deployment, round_ms(timetable))
    sizes = [sum(own) for own in records]
    timetable["queue_size"] = min(2 * sum(sizes) + KEPT_ROUNDS * max(sizes), LARGEST_QUEUE)
    common = {
        "tag": baseline_tag(baseline, detects),
        "timetable": timetable,
        "window": window,
        "repair_every": REPAIR_EVERY,
        "detects": detects,
    }
    shares = {
        sensor + 1: pack_share(
            common | _own_fields(deployment, sensor, heard, slots, collection.doors[sensor + 1]),
            _references(deployment, sensor),
            repairs[sensor],
        )
        for sensor in sensors
    }
    if (needed := max(map(memory_needed, shares.values()))) > MOTE_MEMORY:
        raise InputError(
            f"a round of {plan.round_samples:,} samples needs {needed // 1024} KB of a mote's "
            f"memory, which has {MOTE_MEMORY // 1024} KB for it: shorten schedule.window_s"
        )
    return NetworkPlan(survey, routes, timetable, shares)


def _survey(deployment: Deployment) -> Survey:
    radio = deployment.hardware.radio
    if radio.levels != POWER_LEVELS:
        raise InputError(f"hardware: radio.levels: DependSHM needs the CC2420's, {POWER_LEVELS}")
    return Survey(deployment.gains_db, radio.transmit_dbm, radio.sensitivity_dbm)


def _calendar(deployment: Deployment, needed_ms: int) -> dict[str, int]:
    schedule = deployment.schedule
    period = round(1000 * schedule.period_s)
    if not needed_ms < period <= LONGEST_PERIOD_MS:
        raise InputError(
            f"schedule.period_s: DependSHM needs from {math.floor(needed_ms / 1000) + 1:,} to "
            f"{LONGEST_PERIOD_MS // 1000:,} s for a round here, not {schedule.period_s:g}"
        )
    if 1000 * schedule.setup_s > LONGEST_PERIOD_MS:
        raise InputError(f"schedule.setup_s: it may be at most {LONGEST_PERIOD_MS // 1000:,} s")
    return {"first_round": round(1000 * schedule.setup_s), "period": period}


def _own_fields(
    deployment: Deployment, sensor: int, heard: list[list[int]], slots: list[Slot], door: Door
) -> dict[str, Any]:
    baseline, slot = deployment.baseline, slots[sensor]
    mean = float(baseline.means[sensor])
    block = code_block(np.empty(0, np.int16), deployment.code_size, mean, baseline.quantum)

    def entry(other: int) -> list[int]:
        my_bit = 1 << baseline.neighbours[other].index(sensor) if sensor in heard[other] else 0
        return [other + 1, slots[other].number, other in heard[sensor], my_bit]

    return {
        "address": sensor + 1,
        "scale": block.scale,
        "zero": block.zero,
        "slot": slot.number,
        "power": slot.power,
        "top_power": slot.top_power,
        "listener_runs": len(slot.listener_runs),
        "listeners": slot.listener_runs,
        "neighbours": len(baseline.neighbours[sensor]),
        "neighbour": [entry(other) for other in baseline.neighbours[sensor]],
        "door": door.opens,
        "door_busy": door.busy,
        "parents": len(door.parents),
        "parent": door.parents,
    }


def _references(deployment: Deployment, sensor: int) -> dict[str, bytes]:
    baseline = deployment.baseline
    references = {
        "plan": native_bytes(baseline.plan.native),
        "shape": baseline.structure.reference_bytes(sensor),
    }
    if deployment.scheme != "none":
        links = baseline.link_references[sensor, : len(baseline.neighbours[sensor])]
        references |= {
            "sensor": baseline.sensor_references[sensor].tobytes(),
            "link": links.tobytes(),
        }
    return references
