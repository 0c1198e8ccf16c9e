"""The sampling rate and start of a table, from its clock, its header and its user."""

from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.recordings.clock.step import Cadence, intervals, measure, simplest_rate
from pydependshm.recordings.clock.time_columns import DAY_S, Clock
from pydependshm.recordings.limits import RATE_RANGE_HZ
from pydependshm.recordings.table import Table

RATE_TOLERANCE = 2e-3  # between a nominal rate and a crystal, or a rate typed to three digits

_UNIT_NAMES = {
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
    DAY_S: "days",
}
_LONGEST_START_S = 1e6  # later than this is a date, not a time into the recording


@dataclass(frozen=True)
class RateOptions:
    fs: float | None = None
    default_fs: float | None = None
    ignore_clock: bool = False

    def __post_init__(self) -> None:
        if self.fs is not None and not RATE_RANGE_HZ[0] <= self.fs <= RATE_RANGE_HZ[1]:
            raise InputError(
                f"{option('fs')} must be a positive sampling rate in Hz, not {self.fs:g}"
            )


@dataclass(frozen=True)
class Timing:
    fs: float
    start_s: float
    clock_s: float | None
    cadence: Cadence | None = None  # None if the rows are taken as they come


def rates_agree(first: float, second: float, error: float = 0.0) -> bool:
    return abs(first / second - 1) <= RATE_TOLERANCE + error


def settle_rate(stated: float | None, options: RateOptions, source: str) -> float:
    """For a source with no clock to measure."""
    if stated and options.fs and not options.ignore_clock and not rates_agree(stated, options.fs):
        raise _contradiction(source, options.fs, f"the {stated:g} Hz that it states")
    fs = options.fs or stated or options.default_fs
    if fs is None:
        raise InputError(f"{source}: it states no sampling rate; give one with {option('fs')}")
    return _in_range(fs, source)


def time_table(table: Table, clock: Clock | None, head: FloatArray, options: RateOptions) -> Timing:
    copies = np.flatnonzero((head[1:] == head[:-1]).all(axis=1))
    if len(copies) < len(head) / 5:  # more would be a quiet signal under coarse stamps
        head = np.delete(head, copies, axis=0)
    stamps = clock.stamps(head) if clock and not options.ignore_clock else np.empty(0)
    known = np.flatnonzero(np.isfinite(stamps))
    cadence = None
    if clock and len(known) > 1:
        steps, rows = intervals(stamps[known], clock.is_calendar), np.diff(known)
        if np.mean(steps < 0) > 0.5 and not clock.is_counter:
            raise InputError(f"{table.source}: {clock.name} runs backward; sort the rows by it")
        cadence = measure(np.repeat(steps / rows, rows))
    if clock is None or cadence is None:
        return Timing(settle_rate(table.fs, options, table.source), table.start_s, table.clock_s)
    first = float(stamps[known[0]] - known[0] * cadence.step)
    unit_s = _unit_of(clock, cadence, first, table, options)
    if unit_s is None:
        fs = settle_rate(table.fs, options, table.source)
        return Timing(fs, table.start_s, table.clock_s, None if cadence.is_rough else cadence)
    fs = _measured_rate(cadence, unit_s, abs(first), len(known), table, options)
    if cadence.is_rough:
        table.notes.add(
            f"the stamps in {clock.name} are uneven or coarser than the samples; "
            f"the rows are taken as evenly spaced at {fs:g} Hz"
        )
    clock_s = first * unit_s
    is_elapsed = not clock.is_calendar and unit_s != 1e-6 and abs(clock_s) < _LONGEST_START_S
    return Timing(fs, round(clock_s, 12) if is_elapsed else 0.0, clock_s, cadence)


def _contradiction(source: str, fs: float, evidence: str) -> InputError:
    return InputError(
        f"{source}: {option('fs')} {fs:g} contradicts {evidence}; "
        f"leave {option('fs')} out, or add {option('ignore_clock')} if the file is wrong"
    )


def _in_range(fs: float, source: str) -> float:
    low, high = RATE_RANGE_HZ
    if not low <= fs <= high:
        raise InputError(
            f"{source}: its sampling rate of {fs:g} Hz is outside {low:g} to {high:g} Hz; "
            f"give the true one with {option('fs')} and {option('ignore_clock')}"
        )
    return float(fs)


def _measured_rate(
    cadence: Cadence, unit_s: float, first: float, rows: int, table: Table, options: RateOptions
) -> float:
    error = cadence.error + 2 * float(np.spacing(first)) / (cadence.step * (rows - 1))
    step_s = cadence.step * unit_s
    _in_range(1 / step_s if step_s else np.inf, table.source)
    fs = simplest_rate(step_s, min(error, 0.01))
    if options.fs:
        if not rates_agree(fs, options.fs, error):
            raise _contradiction(table.source, options.fs, f"its time stamps, at {fs:g} Hz")
        return float(options.fs)
    if table.fs and rates_agree(fs, table.fs, error):
        return table.fs
    if table.fs:
        table.notes.add(f"it states {table.fs:g} Hz, but its time stamps run at {fs:g} Hz")
    if options.default_fs and abs(options.default_fs / fs - 1) <= error:
        return options.default_fs
    return fs


def _unit_of(
    clock: Clock, cadence: Cadence, first: float, table: Table, options: RateOptions
) -> float | None:
    """Seconds in one unit of the clock. None if it only counts rows."""
    if clock.is_counter or clock.unit_s:
        return None if clock.is_counter else clock.unit_s
    for hint in filter(None, (options.fs, table.fs, options.default_fs)):
        for unit_s in _UNIT_NAMES:
            if rates_agree(cadence.step * unit_s * hint, 1.0, cadence.error):
                return unit_s
    if table.fs and cadence.step >= 1:
        return None  # ticks of the instrument's own
    unit_s = _likely_unit(cadence.step, first)
    if (unit_s != 1.0 or cadence.step > 0.2) and not options.fs:
        table.notes.add(
            f"{clock.name} states no unit and is taken as {_UNIT_NAMES[unit_s]}, which makes "
            f"{1 / (cadence.step * unit_s):g} Hz; if that is wrong, give {option('fs')}"
        )
    return unit_s


def _likely_unit(step: float, first: float) -> float:
    """Units are a thousand apart, so only one gives a rate at which structures are measured."""
    if step < 1e-5 and (30_000 < first < 80_000 or 720_000 < first < 770_000):
        return DAY_S  # the dates of Excel and MATLAB
    for unit_s in (1e-3, 1e-6, 1e-9):
        if 1e9 < first * unit_s < 4e9 and 1e-5 < step * unit_s < 1:
            return unit_s  # since 1970
    if step <= 1:
        return 1.0
    return 1e-3 if step < 250 else 1e-6 if step < 250e3 else 1e-9
