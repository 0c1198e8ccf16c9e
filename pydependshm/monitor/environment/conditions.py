"""The user's table of temperatures and the like, as the structure feels them: late and smoothed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.files import PathLike
from pydependshm.monitor.environment import limits
from pydependshm.recordings.channels.units import name_key
from pydependshm.recordings.clock.time_columns import is_time_name
from pydependshm.recordings.formats import read_tables
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.notes import listing
from pydependshm.recordings.site.sheets import one_file

ConditionsSource = Any  # a path, a DataFrame or a Series

_STEP_S = 900.0
_MOST_DAYS = 60 * 366
_SENTINELS = (-999, -999.9, -9999, -99.9, 999.9, 9999, 9999.9, -7999, -6999)  # loggers' "no value"


def to_epoch(time: datetime) -> float:
    """Seconds since 1970. A time with no zone counts as UTC, whatever this machine's zone is."""
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


@dataclass(frozen=True, eq=False)
class Conditions:
    source: str
    names: tuple[str, ...]
    first_epoch: float
    values: NDArray[np.float32]  # steps x columns x lags; NaN where the table says nothing
    guessed: NDArray[np.float32]  # the share of each that reaches back to where it says nothing

    def at(self, epoch: float) -> tuple[FloatArray, FloatArray]:
        """Flat arrays, a column's lags side by side: the values, and their guessed shares."""
        step = round((epoch - self.first_epoch) / _STEP_S)
        if not 0 <= step < len(self.values):
            return np.full(self.values[0].size, np.nan), np.ones(self.values[0].size)
        return self.values[step].ravel().astype(float), self.guessed[step].ravel().astype(float)

    def of(self, names: Sequence[str]) -> "Conditions":
        """These columns. One that the table lacks is all NaN."""
        keys = [name_key(name) for name in self.names]
        at = [keys.index(key) if key in keys else -1 for key in map(name_key, names)]
        values = np.where((np.array(at) >= 0)[:, None], self.values[:, at], np.nan)
        return Conditions(self.source, tuple(names), self.first_epoch, values, self.guessed[:, at])

    def require(self, names: Sequence[str]) -> None:
        if lacking := [name for name in names if name_key(name) not in map(name_key, self.names)]:
            raise InputError(
                f"{self.source}: no column {listing(lacking)}, which the baseline was learnt "
                f"with; it has {listing(self.names)}"
            )


def read_conditions(source: ConditionsSource, zone: tzinfo | None) -> Conditions:
    """`zone` is that of times that state none."""
    if isinstance(source, str | os.PathLike):
        label, (seconds, is_local, names, values) = str(source), _from_file(source)
    else:
        label, (seconds, is_local, names, values) = option("environment"), _from_frame(source)
    if is_local and zone is not None:
        seconds = _to_utc(seconds, zone)
    values = np.where(np.isin(values, _SENTINELS) | ~(abs(values) < 1e30), np.nan, values)
    rows = np.flatnonzero(np.isfinite(seconds) & np.isfinite(values).any(axis=1))
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    filled = np.flatnonzero(np.isfinite(values[rows]).any(axis=0))
    if not len(filled):
        raise InputError(f"{label}: it needs a column of numbers beside its times")
    if len(filled) > limits.MOST_COLUMNS:
        raise InputError(f"{label}: {len(filled)} columns; the limit is {limits.MOST_COLUMNS}")
    seconds, first = seconds[rows], seconds[rows[0]] // _STEP_S * _STEP_S
    if (days := (seconds[-1] - first) / 86400) > _MOST_DAYS:
        raise InputError(f"{label}: its times span {days / 365:.0f} years; one must be wrong")
    grid = np.arange(first, seconds[-1] + 2 * 86400, _STEP_S)
    check_memory(16 * len(grid) * len(filled) * len(limits.LAGS_H), label)
    lagged = np.array([_lagged(grid, seconds, values[rows, column]) for column in filled])
    smoothed, guessed = lagged.transpose(1, 3, 0, 2)
    return Conditions(label, tuple(names[column] for column in filled), first, smoothed, guessed)


_Read = tuple[FloatArray, bool, list[str], FloatArray]  # seconds, whether local, names, values


def _from_file(path: PathLike) -> _Read:
    table = read_tables(one_file(path), (), None)[0]
    chunks = [chunk.values for chunk in table.chunks()]
    rows, columns = np.concatenate([np.empty((0, len(table.columns))), *chunks]), table.columns
    clock = [n for n, column in enumerate(columns) if column.is_stamp][:2]
    is_local = bool(clock) and not any(columns[n].zone for n in clock)
    if clock[1:] and not np.fmax.reduce(rows[:, clock[1]], initial=0) <= 86400:
        clock = clock[:1]  # a second stamp, and not the time of day to the first one's date
    clock = clock or [n for n, column in enumerate(columns) if is_time_name(column.name or "")][:1]
    seconds = rows[:, clock].sum(axis=1)
    if not 1e8 < np.fmax.reduce(seconds, initial=0) < 6e9:
        raise InputError(
            f"{path}: no column of dates and times, such as 2024-05-01 13:00, or of Unix seconds"
        )
    if columns[clock[0]].other_dates_s:
        raise InputError(f"{path}: its dates may be day/month or month/day; write 2024-05-01")
    kept = [n for n, c in enumerate(columns) if not (n in clock or c.is_stamp or c.words)]
    return seconds, is_local, [columns[n].name or f"column{n + 1}" for n in kept], rows[:, kept]


def _from_frame(given: Any) -> _Read:
    import pandas as pd

    frame = given.to_frame() if isinstance(given, pd.Series) else given
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{option('environment')} must be a path or a DataFrame, not a {type(given).__name__}"
        )
    dated = frame.select_dtypes(["datetime", "datetimetz"])
    times = pd.DatetimeIndex(dated.iloc[:, 0]) if dated.shape[1] else frame.index
    if not isinstance(times, pd.DatetimeIndex):
        raise InputError(f"{option('environment')} needs a column or an index of datetimes")
    seconds = (times - pd.Timestamp(0, tz=times.tz and "UTC")).total_seconds().to_numpy()
    numbers = frame.select_dtypes("number")
    values = numbers.to_numpy(np.float64, na_value=np.nan)
    return seconds, times.tz is None, [*map(str, numbers.columns)], values


def _to_utc(seconds: FloatArray, zone: tzinfo) -> FloatArray:
    """NaN in the hours that a change of the clocks repeats or skips."""
    import pandas as pd

    times = pd.to_datetime(seconds, unit="s").tz_localize(zone, "NaT", "NaT")
    return np.asarray((times - pd.Timestamp(0, tz="UTC")).total_seconds(), np.float64)


def _lagged(grid: FloatArray, seconds: FloatArray, values: FloatArray) -> NDArray[np.float32]:
    """2 x lags x steps: one column after each lag, and the share of that which is guessed."""
    seconds, values = seconds[np.isfinite(values)], values[np.isfinite(values)]
    spacing = np.median(np.diff(np.unique(seconds))) if np.ptp(seconds) else 0.0
    if spacing < _STEP_S:  # a fast logger's rows are averaged, not picked from
        _, steps, counts = np.unique(seconds // _STEP_S, return_inverse=True, return_counts=True)
        seconds, values = (np.bincount(steps, each) / counts for each in (seconds, values))
    bounded = np.concatenate([[-np.inf], seconds, [np.inf]])
    after = np.searchsorted(bounded, grid)
    since, until = grid - bounded[after - 1], bounded[after] - grid
    is_known = since + until <= max(3600 * limits.BRIDGED_GAP_H, 3 * spacing)
    is_known |= np.minimum(since, until) <= max(3600 * limits.HELD_H, 1.5 * spacing)
    start, bridged = values[0], np.interp(grid, seconds, values)
    lagged = np.empty((2, len(limits.LAGS_H), len(grid)), np.float32)
    for lag, hours in enumerate(limits.LAGS_H):
        lagged[0, lag] = np.where(is_known, start + _smoothed(bridged - start, hours), np.nan)
        lagged[1, lag] = 1 - _smoothed(is_known * 1.0, hours)
    return lagged


def _smoothed(values: FloatArray, hours: float) -> FloatArray:
    """A first-order lag from rest, by doubling its reach: scipy.signal takes a second to load."""
    keep = np.exp(-_STEP_S / (3600 * hours)) if hours else 0.0
    smoothed, reach = (1 - keep) * values, 1
    while keep > 1e-6 and reach < len(values):
        smoothed[reach:] += keep * smoothed[:-reach]
        keep, reach = keep**2, 2 * reach
    return np.asarray(smoothed)
