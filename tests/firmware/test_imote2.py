"""Where TinyOS on the Imote2 surprises: sleep, reset, crystals and the accelerometer's driver."""

from pathlib import Path

import numpy as np
import pytest

from pydependshm.emulator import Network, Status, load_hardware
from pydependshm.emulator.firmware import NescProgram, build_application
from pydependshm.errors import InputError

IDLE_MA = 31 + (12 - 44) * 22 / 72


@pytest.fixture(scope="module")
def run(nesc):
    library = build_application(Path(__file__).with_name("sleeper"))

    def until(seconds, address, source=None, time_sync=False):
        quiet = load_hardware().changed({"accelerometers.lis3l02dq.noise_mg": 0})
        network = Network(seed=2, hardware=quiet, time_sync=time_sync)
        mote = network.add_mote(NescProgram(library), (0, 0), address=address, source=source)
        network.run(seconds)
        return mote

    return until


def said(mote, channel):
    lines = [line.text for line in mote.program.debug if channel in line.channels]
    return [[int(word) if word[-1].isdigit() else word for word in line.split()] for line in lines]


@pytest.mark.parametrize(
    ("address", "kept", "asleep_ma"), [(1, [1, 2], 0.494), (2, [165] * 2, 0.39)]
)
def test_a_sleep_ends_in_a_reset_that_keeps_only_what_it_should(run, address, kept, asleep_ma):
    mote = run(150, address)
    assert said(mote, "boot") == [[0, 7, count, 0] for count in (0, *kept)]
    assert said(mote, "never") == said(mote, "fired") == []
    ma_s = 150 * asleep_ma + 2 * 0.01 * (31 - asleep_ma)
    assert mote.usage().total_mah * 3600 == pytest.approx(ma_s, rel=1e-3)


def test_an_application_that_only_waits_idles_and_drifts_from_the_networks_time(run):
    mote = run(600, 3, time_sync=True)
    assert mote.usage().total_mah * 6 == pytest.approx(IDLE_MA, rel=1e-3)
    [[local, network, back]] = said(mote, "fired")
    assert abs(mote.crystal.drift_ppm) > 5
    assert local == 540_000 == pytest.approx(back, abs=1)
    assert local - network == pytest.approx(0.54 * mote.crystal.drift_ppm, abs=1.1)


def test_the_accelerometer_starts_again_only_after_a_reset(run):
    assert said(run(150, 1), "restart") == [[Status.EBUSY]] * 3


def test_sleeping_with_the_radio_on_is_refused(run):
    with pytest.raises(InputError, match="mote 4 goes to sleep while its radio"):
        run(1, 4)


def test_hasty_reads_are_unsettled_stale_and_torn(run):
    """The signal steps between 255 and 256 counts, where both bytes change."""
    counts = iter([255, 256] * 100)
    mote = run(0.2, 5, source=lambda _: next(counts) * 9.80665 / 1024)
    values = np.ravel(said(mote, "read"))
    assert not values[:1000].any()  # 15 us each, for 20 ms
    settled = values[np.argmax(values > 0) :]
    assert set(settled) == {0, 255, 256, 511}
    whole = settled[(settled == 255) | (settled == 256)]
    assert np.count_nonzero(np.diff(whole)) == pytest.approx(0.18 * 280, rel=0.08)


def test_the_resampler_takes_the_cycles_that_a_stream_is_billed(xscale):
    from nesc_port.xscale.machine import BUILD, Machine

    machine, state, samples = Machine(BUILD / "core.elf"), 0x810000, 0x820000
    assert machine.call("dsh_resampler_init", state, samples, 1000, 10_000) & 0xFF == 0
    for number in range(1400):
        machine.call("dsh_resampler_add", state, number * 117, round(900 * np.sin(number / 9)))
    billed = load_hardware().accelerometers["lis3l02dq"].resample_cycles
    assert machine.count.cycles / 1400 == pytest.approx(billed, rel=0.1)
