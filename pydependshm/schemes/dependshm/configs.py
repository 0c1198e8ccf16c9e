"""Plans a network, and gives each mote its node configuration."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pydependshm.core.config import (
    POWER_LEVELS,
    SCHEMES,
    WINDOW_STEP,
    Repair,
    pack_config,
)
from pydependshm.core.digest import code_block
from pydependshm.core.packet import record_sizes
from pydependshm.errors import InputError
from pydependshm.schemes.dependshm import limits
from pydependshm.schemes.dependshm.calls import crystals, plan_calls
from pydependshm.schemes.dependshm.durations import Durations
from pydependshm.schemes.dependshm.paper_model import paper_references
from pydependshm.schemes.dependshm.receive_windows import plan_collection
from pydependshm.schemes.dependshm.repairs import plan_repairs
from pydependshm.schemes.dependshm.slots import plan_slots
from pydependshm.schemes.dependshm.tags import baseline_tags, references_of
from pydependshm.schemes.dependshm.timetable import PERSISTENCE, Persistence, plan_stages, round_ms
from pydependshm.schemes.deployment import BASE_STATION, Deployment
from pydependshm.schemes.routing import Routes, Survey, shortest_routes

REPAIR_WINDOW = 256  # samples
REPAIR_EVERY = 8  # rounds
KEPT_ROUNDS = 32  # of its own results, by a mote that is cut off
LARGEST_QUEUE = 60_000  # bytes
JOINING_MS = 15_000  # that a period should leave between two rounds


@dataclass(frozen=True, eq=False)
class NetworkPlan:
    survey: Survey
    routes: Routes
    relays: set[int]
    timetable: dict[str, Any]  # a dsh_timetable
    configs: dict[int, bytes]  # by address


def plan_network(deployment: Deployment) -> NetworkPlan:
    """Raises InputError if a round does not fit the period, or a configuration a mote."""
    planner = _Planner(deployment)
    network = planner.survey, planner.routes, planner.collection.relays
    return NetworkPlan(*network, planner.timetable, planner.configs())


class _Planner:
    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._baseline = baseline = deployment.baseline
        self._scheme = deployment.scheme
        self._repair_samples = min(
            REPAIR_WINDOW, baseline.plan.round_samples // WINDOW_STEP * WINDOW_STEP
        )
        self._durations = Durations(deployment.hardware)
        radio = deployment.hardware.radio
        if radio.levels != POWER_LEVELS:
            raise InputError(f"radio.levels: DependSHM needs the CC2420's, {list(POWER_LEVELS)}")
        self.survey = Survey.of(deployment)
        self.routes = shortest_routes(self.survey)
        if self._scheme == "paper":
            limits.check_raw_round(baseline.plan.round_samples)
        limits.check_digest(baseline.plan.digest_bytes)
        limits.check_hops(self.routes)

        self._in_range = [
            [other for other in near if self.survey.reaches(other + 1, sensor + 1)]
            for sensor, near in enumerate(baseline.neighbours)
        ]
        self._slots = plan_slots(self.survey, self._in_range)
        shapes = baseline.structure.patches.references
        self._records = [[], *(record_sizes(shape.shape_bytes) for shape in shapes)]
        self.collection = plan_collection(self.survey, self.routes, self._records, self._durations)
        self._calls = plan_calls(deployment, self.survey, self.routes)

    @cached_property
    def _repairs(self) -> list[list[Repair]]:
        smooths = self._scheme == "dependshm"
        return plan_repairs(self._baseline) if smooths else [[]] * len(self._slots)

    def _stages(self, tries: Persistence) -> dict[str, Any]:
        baseline = self._baseline
        return plan_stages(
            baseline.plan,
            baseline.fs,
            self._durations,
            self.collection,
            self._calls,
            tries,
            slots=1 + max(slot.number for slot in self._slots),
            neighbours=max(map(len, baseline.neighbours)),
            as_paper=self._scheme == "paper",
            repair_samples=self._repair_samples,
            filter_words=max((len(r.filter) for own in self._repairs for r in own), default=0),
        )

    @cached_property
    def timetable(self) -> dict[str, Any]:
        schedule = self._deployment.schedule
        for tries in PERSISTENCE:
            stages = self._stages(tries)
            if round_ms(stages) + JOINING_MS <= 1000 * schedule.period_s:
                break
        limits.check_duration("period_s", schedule.period_s, round_ms(stages), "for a round")
        limits.check_duration("setup_s", schedule.setup_s, 0, "before the first round")
        sizes = [sum(own) for own in self._records]
        return stages | {
            "first_round": round(1000 * schedule.setup_s),
            "period": round(1000 * schedule.period_s),
            "queue_size": min(2 * sum(sizes) + KEPT_ROUNDS * max(sizes), LARGEST_QUEUE),
            "crystals": crystals(self._deployment),
        }

    def configs(self) -> dict[int, bytes]:
        common = {
            "tag": baseline_tags(self._baseline, self._scheme).current,
            "timetable": self.timetable,
            "repair_samples": self._repair_samples,
            "repair_every": REPAIR_EVERY,
            "scheme": SCHEMES[self._scheme],
        }
        try:
            configs = {
                sensor + 1: pack_config(
                    common | self._fields(sensor),
                    self._references(sensor),
                    own,
                )
                for sensor, own in enumerate(self._repairs)
            }
        except ValueError as error:
            raise InputError(f"DependSHM's timetable cannot hold this network: {error}") from None
        limits.check_memory(configs, self._baseline.plan.round_samples)
        return configs

    def _fields(self, sensor: int) -> dict[str, Any]:
        baseline, slot = self._baseline, self._slots[sensor]
        window, mean = self.collection.windows[sensor + 1], float(baseline.means[sensor])
        block = code_block(
            np.empty(0, np.int16), self._deployment.code_size, mean, baseline.quantum
        )
        return {
            "address": sensor + 1,
            "scale": block.scale,
            "zero": block.zero,
            "slot": slot.number,
            "call_slot": self._calls.slots[sensor + 1],
            "parent_call_slot": self._calls.slots[self.routes.parent[sensor + 1] or BASE_STATION],
            "rank": self._calls.ranks[sensor + 1],
            "power": slot.power,
            "top_power": slot.top_power,
            "listener_runs": len(slot.listener_runs),
            "listeners": slot.listener_runs,
            "neighbours": len(baseline.neighbours[sensor]),
            "neighbour": [self._neighbour(sensor, other) for other in baseline.neighbours[sensor]],
            "receive_opens": window.opens,
            "receive_busy": window.busy,
            "children": self.routes.parent.count(sensor + 1),
            "parents": len(window.parents),
            "parent": window.parents,
        }

    def _neighbour(self, sensor: int, other: int) -> dict[str, int]:
        listens_back = sensor in self._in_range[other]
        return {
            "address": other + 1,
            "slot": self._slots[other].number,
            "in_range": other in self._in_range[sensor],
            "my_bit": 1 << self._baseline.neighbours[other].index(sensor) if listens_back else 0,
        }

    def _references(self, sensor: int) -> dict[str, bytes]:
        references = references_of(self._baseline, sensor, self._scheme)
        if self._scheme == "paper":
            references["paper"] = paper_references(self._deployment)[sensor]
        return references
