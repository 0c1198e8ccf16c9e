"""The kernel calls of a mote's computations, at the cost and clock that DependSHM has for them."""

from collections.abc import Iterable, Sequence

from pydependshm.core.digest import Plan
from pydependshm.emulator import Hardware, Mote, load_kernel_costs
from pydependshm.schemes.dependshm.network import cheapest_clock

Call = tuple[str, dict[str, float]]


def profile_calls(plan: Plan) -> list[Call]:
    return [("profile", {"samples": plan.round_samples, "points": plan.segment})]


def line_calls(plan: Plan) -> list[Call]:
    """The spectrum of every segment, cut down to the plan's lines."""
    points, lines = plan.segment, len(plan.line_bins)
    n_log_n = points * (points.bit_length() - 1)
    segment: Call = "segment", {"n_log_n": n_log_n, "points": points, "lines": lines}
    return [*[segment] * plan.segments, ("lines", {"cells": plan.segments * lines, "lines": lines})]


def shape_call(plan: Plan, modes: int, digests: int) -> Call:
    cells = plan.segments * len(plan.line_bins)
    return "shape", {"cells": cells * digests, "amplitudes": modes * digests}


def copy_call(size: int) -> Call:
    return "copy", {"bytes": size}


class Work:
    def __init__(self, hardware: Hardware) -> None:
        self._costs = load_kernel_costs()
        self._rest_mhz = hardware.processor.mhz[0]
        self._mhz = cheapest_clock(hardware)

    def milliseconds(self, calls: Iterable[Call]) -> float:
        return sum(self._costs.cycles(*call) for call in calls) / (1000 * self._mhz)

    def spend(self, mote: Mote, calls: Sequence[Call]) -> None:
        """At the clock that takes the least charge for a cycle."""
        mote.set_cpu_mhz(self._mhz)
        for kernel, sizes in calls:
            mote.compute(kernel, **sizes)
        mote.set_cpu_mhz(self._rest_mhz)
