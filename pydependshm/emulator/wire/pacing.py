"""Runs a network in steps, so that a PC can read from it and write to it meanwhile."""

import math
import time
from collections.abc import Iterator

from pydependshm.emulator.network import Network

_STEPS = 1000
_PACED_STEP_S = 0.01  # on the wall clock


def run_in_steps(network: Network, until_s: float, speed: float = math.inf) -> Iterator[None]:
    """Yields after each step. At a `speed` of 1, emulated time is held back to the wall clock's."""
    start_s, started = network.now_s, time.monotonic()
    length_s = until_s - start_s
    steps = max(_STEPS, math.ceil(length_s / speed / _PACED_STEP_S))
    for step in range(1, steps + 1):
        passed_s = length_s * step / steps
        if (early_s := started + passed_s / speed - time.monotonic()) > 0:
            time.sleep(early_s)
        network.run(until_s if step == steps else max(start_s + passed_s, network.now_s))
        yield
