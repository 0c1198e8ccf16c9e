"""Keeping and waiting for the network's time, against a crystal that is worked out in fractions."""

import math
import random
import struct
import zlib
from fractions import Fraction

import pytest

from pydependshm.core.binding import ffi, lib
from pydependshm.core.mote import MoteCore

TICKS_A_MS = Fraction(32768, 1000)
BOOT_TICKS = 400


@pytest.mark.parametrize("drift_ppm", [-900, -20, 0, 20, 900])
def test_every_wait_ends_on_time_and_is_spent_asleep(drift_ppm):
    clock, now, awake = MoteCore(1).clock, Fraction(0), 0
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
    clock = MoteCore(1).clock
    for ticks in range(0, 35 * 2**32, 2**31):
        assert clock.now_ms(ticks + 40) == math.floor((ticks + 40) / TICKS_A_MS) % 2**32
        assert clock.now_ms(ticks) == math.floor(ticks / TICKS_A_MS) % 2**32


class Follower:
    """A clock on a crystal that is `ppm` fast. Its times are the base station's, in seconds."""

    def __init__(self, ppm, began_s=0, drift_ppm=20, run_free=False):
        self.clock, self.ppm, self.began_s = ffi.new("dsh_clock *"), ppm, began_s
        self.crystals = ffi.new("dsh_crystals *", [1000 * drift_ppm, 1000, 33, run_free])
        self.at(began_s)

    def reading(self, seconds):
        return math.floor((seconds - self.began_s) * 32768 * (1 + Fraction(self.ppm) / 10**6))

    def at(self, seconds):
        for step in range(int(getattr(self, "now_s", seconds)), int(seconds), 100_000):
            lib.dsh_clock_now(self.clock, self.reading(step) % 2**32)
        lib.dsh_clock_now(self.clock, self.reading(seconds) % 2**32)
        self.now_s = seconds
        return self

    def hear(self, root=0, error=0, ahead=0, era=0, spoil=0):
        """A stamp, laid out as in clock.h, that was made 3 ms ago."""
        then_s = self.now_s - Fraction(3, 1000)
        stamp = (round(then_s * 32768) + ahead).to_bytes(6, "little") + struct.pack(
            "<IH", error | era << 24, root
        )
        payload = (
            b"packet" + stamp + struct.pack("<H", zlib.crc32(b"cket" + stamp, 7) % 2**16 ^ spoil)
        )
        return lib.dsh_clock_hear(
            self.clock, self.reading(then_s) % 2**32, 7, payload, len(payload)
        )

    def join(self):
        assert self.hear() == len(b"packet")
        lib.dsh_clock_rate(self.clock, self.crystals)
        return self

    @property
    def error(self):
        return lib.dsh_clock_ticks(self.clock) - self.now_s * 32768

    @property
    def uncertainty(self):
        return lib.dsh_clock_uncertainty(self.clock, 0)


@pytest.mark.parametrize("period_s", [60, 600, 86_400, 1_000_000])
@pytest.mark.parametrize("ppm", [-900, -20, 3, 20])
def test_the_skew_is_found_and_the_uncertainty_covers_the_error(period_s, ppm):
    draw, began_s = random.Random(period_s), 40 * 86_400  # past where the milliseconds wrap
    follower = Follower(ppm, began_s, drift_ppm=max(abs(ppm), 20)).at(began_s + 1).join()
    for _ in range(6):
        follower.at(follower.now_s + period_s + Fraction(draw.randrange(1000), 1000))
        assert abs(follower.error) <= follower.uncertainty
        lib.dsh_clock_open(follower.clock)
        follower.hear()
        assert abs(follower.error) <= follower.uncertainty == 2
    assert lib.dsh_clock_trim_ppb(follower.clock) == pytest.approx(1000 * ppm, abs=400)
    assert follower.at(follower.now_s + 1000).uncertainty < 3e-6 * 1000 * 32768


def test_a_stamp_is_taken_only_if_it_is_whole_and_better():
    follower = Follower(0).at(5).join().at(6)
    assert follower.hear(ahead=500, spoil=1) == 0
    follower.hear(ahead=500, error=50)
    follower.hear(ahead=500, root=3)
    assert abs(follower.error) <= 1
    lib.dsh_clock_open(follower.clock)
    for root, ahead, taken in ((3, 500, 500), (4, 900, 500), (2, 700, 700), (0, 0, 0)):
        follower.hear(root, error=1000, ahead=ahead)
        assert follower.error == pytest.approx(taken, abs=1)


@pytest.mark.parametrize(("step", "era"), [(50_000, 0), (300, 1)])
def test_a_step_in_the_networks_time_is_not_taken_for_skew(step, era):
    follower = Follower(10).at(1).join()
    for seconds, is_after in ((1000, 0), (2000, 1), (3000, 1)):
        lib.dsh_clock_open(follower.at(seconds).clock)
        follower.hear(ahead=is_after * step, era=is_after * era)
        assert lib.dsh_clock_trim_ppb(follower.clock) == pytest.approx(10_000, abs=100)


def test_a_mote_that_stood_in_too_early_still_learns_its_skew():
    follower = Follower(20).at(1).join().at(100_000)
    lib.dsh_clock_open(follower.clock)
    assert lib.dsh_clock_lead(follower.clock, 5)
    follower.at(100_002).hear()
    assert lib.dsh_clock_trim_ppb(follower.clock) == pytest.approx(20_000, abs=10)


def test_a_free_clock_is_set_once_and_owns_up_to_its_drift():
    follower = Follower(20, run_free=True).at(1).join()
    lib.dsh_clock_open(follower.at(1001).clock)
    follower.hear()
    assert follower.error == pytest.approx(20e-6 * 1000 * 32768, abs=2)
    assert follower.uncertainty == pytest.approx(42e-6 * 1000 * 32768, abs=3)
