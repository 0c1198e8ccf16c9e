"""Waiting for the network's time, against a crystal that is worked out in fractions."""

import math
from fractions import Fraction

import pytest

from pydependshm.core.mote import ClockCore

TICKS_A_MS = Fraction(32768, 1000)
BOOT_TICKS = 400


@pytest.mark.parametrize("drift_ppm", [-900, -20, 0, 20, 900])
def test_every_wait_ends_on_time_and_is_spent_asleep(drift_ppm):
    clock, now, awake = ClockCore(), Fraction(0), 0
    slowness = 1 / (1 + Fraction(drift_ppm, 10**6))
    # The last is past the 36 hours at which the ticks wrap around.
    for until_ms in (3, 40, 2000, 2013, 2100, 542_000, 140_000_000):
        while (step := clock.wait(math.floor(now), until_ms, True)) != (0, 0):
            ticks, ms = step
            awake += ticks
            now += slowness * (max(ticks, 10) if ticks else ms * TICKS_A_MS + BOOT_TICKS)
        assert 0 <= now - until_ms * TICKS_A_MS < 4
        assert clock.now_ms(math.floor(now)) == until_ms
    assert awake < 120 * TICKS_A_MS


def test_milliseconds_wrap_and_may_step_back():
    clock = ClockCore()
    for ticks in range(0, 35 * 2**32, 2**31):
        assert clock.now_ms(ticks + 40) == math.floor((ticks + 40) / TICKS_A_MS) % 2**32
        assert clock.now_ms(ticks) == math.floor(ticks / TICKS_A_MS) % 2**32
