"""A mote's computations, at the cost and clock that DependSHM has for them."""

from collections.abc import Iterable, Sequence

from pydependshm.core.work import Call
from pydependshm.emulator import Hardware, Mote, load_kernel_costs
from pydependshm.schemes.dependshm.network import cheapest_clock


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
