"""The few repairs that each mote is equipped for."""

from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

from pydependshm.core.config import ITSELF, MAX_REPAIRS, Repair
from pydependshm.monitor.baseline.model import Baseline

INPUTS = 2  # each costs a window of raw samples on the air
STAND_INS = 2

_planned: WeakKeyDictionary[Baseline, list[list[Repair]]] = WeakKeyDictionary()


def plan_repairs(baseline: Baseline) -> list[list[Repair]]:
    """By sensor, in order of preference. Kept, because a study's runs share their baselines."""
    if baseline not in _planned:
        repairs = [list(_own_repairs(baseline, sensor)) for sensor in range(len(baseline.names))]
        for target in range(len(baseline.names)):
            for sensor, repair in _stand_ins(baseline, target):
                repairs[sensor].append(repair)
        _planned[baseline] = [own[:MAX_REPAIRS] for own in repairs]
    return _planned[baseline]


def _repair(
    baseline: Baseline, sensor: int, target: int, helpers: Sequence[int], first: Sequence[int] = ()
) -> Repair | None:
    """Of `target` on the mote of `sensor`, unless one of `first` can stand in."""
    design = baseline.repair.mote_filter(target, helpers, max_inputs=INPUTS)
    if design is None:
        return None
    member = {other: n for n, other in enumerate(baseline.neighbours[sensor])} | {sensor: ITSELF}
    inputs = tuple(member[other] for other in design.inputs)
    unless = tuple(member[other] for other in first if other in member)
    return Repair(member[target], inputs, unless, design.expected_r2, design.filter.words)


def _own_repairs(baseline: Baseline, sensor: int) -> Iterator[Repair]:
    """The best one, then the best without each of its inputs, and without both."""
    near = baseline.neighbours[sensor]
    if (best := _repair(baseline, sensor, sensor, near)) is None:
        return
    yield best
    losses = dict.fromkeys([*((lost,) for lost in best.inputs), best.inputs])
    for lost in losses:
        helpers = [other for n, other in enumerate(near) if n not in lost]
        if spare := _repair(baseline, sensor, sensor, helpers):
            yield spare


def _stand_ins(baseline: Baseline, target: int) -> Iterator[tuple[int, Repair]]:
    """The nearest sensors that notice when `target` falls silent."""
    neighbours = baseline.neighbours
    watchers = [other for other in neighbours[target] if target in neighbours[other]][:STAND_INS]
    for rank, sensor in enumerate(watchers):
        first = watchers[:rank]
        listeners = [other for other in neighbours[sensor] if sensor in neighbours[other]]
        helpers = [other for other in (sensor, *listeners) if other not in (target, *first)]
        if repair := _repair(baseline, sensor, target, helpers, first):
            yield sensor, repair
