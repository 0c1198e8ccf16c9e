"""Files of named arrays: which arrays make the recording, and what the others say about it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.recordings.channels.selection import likely_accelerometers, matches
from pydependshm.recordings.channels.units import Measures, kind_of
from pydependshm.recordings.clock.time_columns import is_time_name
from pydependshm.recordings.formats.metadata import (
    Attributes,
    nearest_first,
    stated_names,
    stated_rate,
    stated_units,
)
from pydependshm.recordings.limits import check_channel_count
from pydependshm.recordings.notes import Notes, listing
from pydependshm.recordings.stream import spans
from pydependshm.recordings.tables.table import Column, RawTable, numbered, samples_run_along_rows


@dataclass(frozen=True, eq=False)
class Variable:
    """A vector or a matrix. `read(handle, start, stop)` gives those samples of every channel."""

    name: str
    samples: int
    channels: int
    read: Callable[[Any, int, int], Any]
    attributes: Attributes
    is_stamp: bool = False
    clock_s: float | None = None  # given only with a rate; such signals may differ in length
    start_time: datetime | None = None
    run: str = ""  # tells runs of the same channels apart where no clock does
    short_name: str | None = None  # by default the last part of `name`

    @property
    def leaf(self) -> str:
        return self.short_name or self.name.rpartition("/")[2]

    @property
    def is_time(self) -> bool:
        is_untimed_vector = self.channels == 1 and self.clock_s is None
        return self.is_stamp or (is_untimed_vector and is_time_name(self.leaf))


def as_floats(values: Any) -> FloatArray:
    """Dates become seconds."""
    values = np.asarray(values)
    if values.dtype.kind in "Mm":
        since = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
        return np.asarray(since / np.timedelta64(1, "s"))
    with np.errstate(all="ignore"):
        return np.asarray(values, dtype=np.float64)


def from_shape(
    name: str,
    shape: Sequence[int],
    dtype: np.dtype[Any],
    fetch: Callable[[Any, tuple[Any, ...]], Any],
    attributes: Attributes,
) -> list[Variable]:
    """What an array holds of signals, if anything. `fetch(handle, index)` indexes the array."""
    if dtype.names:

        def field_of(field: str) -> Callable[[Any, tuple[Any, ...]], Any]:
            return lambda handle, index: fetch(handle, index)[field]

        return [
            variable
            for field in dtype.names
            for variable in from_shape(
                f"{name}/{field}", shape, dtype[field], field_of(field), attributes
            )
        ]
    axes = [axis for axis, length in enumerate(shape) if length != 1]
    if dtype.kind not in "fiuMm" or len(axes) not in (1, 2):
        return []
    flipped = len(axes) == 2 and samples_run_along_rows(shape[axes[0]], shape[axes[1]])
    along = axes[flipped]

    def read(handle: Any, start: int, stop: int) -> Any:
        index = [slice(None) if axis in axes else 0 for axis in range(len(shape))]
        index[along] = slice(start, stop)
        values = fetch(handle, tuple(index))
        return values.T if flipped else values

    channels = shape[axes[not flipped]] if len(axes) == 2 else 1
    return [Variable(name, shape[along], channels, read, attributes, dtype.kind in "Mm")]


def from_array(name: str, array: Any, attributes: Attributes) -> list[Variable]:
    return from_shape(name, array.shape, array.dtype, lambda _, index: array[index], attributes)


def from_arrays(arrays: Mapping[str, Any]) -> list[Variable]:
    """Scalars and texts among the arrays describe the others."""
    attributes = {name: a for name, a in arrays.items() if a.size == 1 or a.dtype.kind in "SU"}
    return [
        v
        for name, a in arrays.items()
        for v in from_array(name, a, nearest_first(name, attributes))
    ]


def _columns(variable: Variable, label: str | None) -> list[Column]:
    count = variable.channels
    names: Sequence[str | None] = stated_names(variable.attributes)
    if len(names) == count - 1 and count > 2:
        names = [None, *names]  # the first column is time
    if len(names) != count or variable.is_time:
        numbers = range(1, count + 1)
        names = [label] if count == 1 else [label and f"{label}.{number}" for number in numbers]
    units: Sequence[str | None] = stated_units(variable.attributes)
    if len(units) != count:
        units = [units[0] if len(units) == 1 else None] * count
    columns = [Column.labelled(name, unit) for name, unit in zip(names, units, strict=True)]
    if variable.is_time:  # a unit stated for the whole file is not the clock's
        return [replace(c, is_stamp=variable.is_stamp, unit=_clock_unit(c.unit)) for c in columns]
    return columns


def _clock_unit(unit: str | None) -> str | None:
    return unit if kind_of("", unit) is Measures.UNKNOWN else None


def _kind(variable: Variable) -> Measures:
    units = stated_units(variable.attributes)
    kind = kind_of(variable.leaf, units[-1] if len(set(units)) == 1 else None)
    return kind_of(variable.name, None) if kind is Measures.UNKNOWN else kind


def _labels(variables: Sequence[Variable]) -> list[str | None]:
    """Short names where they tell the arrays apart; none for a lone matrix."""
    signals = [variable for variable in variables if not variable.is_time]
    distinct = len({variable.leaf for variable in signals}) == len(signals)
    lone = len(signals) == 1 and signals[0].channels > 1
    return [
        v.leaf if v.is_time else None if lone else v.leaf if distinct else v.name for v in variables
    ]


def _asked_for(variable: Variable, patterns: Sequence[str]) -> bool:
    names = [column.name or "" for column in _columns(variable, variable.name)]
    return bool(matches(patterns, [variable.name, *names]))


def _choose(variables: Sequence[Variable], patterns: Sequence[str], source: str) -> list[Variable]:
    """The signals that share the best rate or, where no rate is stated for each, length."""
    signals = [variable for variable in variables if not variable.is_time] or list(variables)
    asked = [variable for variable in signals if _asked_for(variable, patterns)]
    groups: dict[tuple[float, int], list[Variable]] = defaultdict(list)
    for variable in signals:
        rate = float(f"{stated_rate(variable.attributes) or 0:.6g}")
        near = (n for r, n in groups if rate and r == rate and abs(n / variable.samples - 1) < 0.1)
        length = 0 if variable.clock_s is not None else next(near, variable.samples)
        groups[rate, length].append(variable)

    def merit(key: tuple[float, int]) -> tuple[object, ...]:
        kinds = [_kind(variable) for variable in groups[key]]
        longest = max(variable.samples for variable in groups[key])
        likely = Measures.ACCELERATION in kinds and longest > 16, bool(likely_accelerometers(kinds))
        return any(variable in asked for variable in groups[key]), likely, longest

    group = groups[max(groups, key=merit)]
    if stray := [variable.name for variable in asked if variable not in group]:
        raise InputError(f"{source}: {listing(stray)} and {group[0].name} differ in rate or length")
    matrices = [variable for variable in group if variable.channels > 1]
    if not matrices:
        return group
    # Beside a matrix, a vector is an input or a label more often than one more sensor.
    known = [variable for variable in group if _kind(variable) is Measures.ACCELERATION]
    chosen = asked or known or [v for v in matrices if _kind(v) is not Measures.OTHER] or matrices
    if len(chosen) > 1 and not asked and not known:
        names = listing([variable.name for variable in chosen])
        raise InputError(
            f"{source}: {names} could each be the recording; choose with {option('channels')}"
        )
    return chosen


def assemble(
    variables: Sequence[Variable],
    notes: Notes,
    patterns: Sequence[str],
    opener: Callable[[], AbstractContextManager[Any]] = nullcontext,
) -> list[RawTable]:
    """A table for each start that the signals have. `opener` gives the handle they read from."""
    variables = [variable for variable in variables if variable.samples and variable.channels]
    if not variables:
        raise InputError(
            f"{notes.source}: it holds no samples: no vector or matrix of real numbers"
        )
    signals = _choose(variables, patterns, notes.source)
    times = [v for v in variables if v.is_time and v.samples == signals[0].samples]
    if rest := [v.name for v in variables if v not in signals and not v.is_time]:
        notes.add(
            f"left out, as slower or not accelerations: {listing(rest, 40)}; "
            f"see {option('channels')}"
        )
    tables = []
    for run in _runs(signals):
        check_channel_count(sum(variable.channels for variable in run), notes.source)
        chosen = list(dict.fromkeys([*times, *run]))
        labels = dict(zip(chosen, _labels(chosen), strict=True))
        if patterns and any(_asked_for(variable, patterns) for variable in run):
            short = [c.name or "" for v in chosen for c in _columns(v, labels[v])]
            labels = labels if matches(patterns, short) else {v: v.name for v in chosen}
        for clock_s in dict.fromkeys(variable.clock_s for variable in run):
            own = {v: labels[v] for v in chosen if v in times or v.clock_s == clock_s}
            tables.append(_table(own, notes, opener))
    return tables


def _runs(signals: Sequence[Variable]) -> list[list[Variable]]:
    """The signals that were recorded at one time."""
    runs: list[list[Variable]] = []
    end = -math.inf
    for signal in sorted(signals, key=lambda signal: signal.clock_s or 0.0):
        start = signal.clock_s or 0.0
        if start >= end - 1e-6 or signal.run != runs[-1][-1].run:
            runs.append([])
        runs[-1].append(signal)
        end = max(end, start + signal.samples / (stated_rate(signal.attributes) or 1.0))
    return [sorted(run, key=signals.index) for run in runs]


def _table(
    labels: Mapping[Variable, str | None],
    notes: Notes,
    opener: Callable[[], AbstractContextManager[Any]],
) -> RawTable:
    signal = next((v for v in labels if not v.is_time), next(iter(labels)))
    rows = max(variable.samples for variable in labels)
    if short_ones := [variable.name for variable in labels if variable.samples < rows]:
        notes.add(f"missing where they start late or end early: {listing(short_ones)}")

    def blocks() -> Iterator[FloatArray]:
        with opener() as handle:
            for start, stop in spans(rows, sum(variable.channels for variable in labels)):
                parts = [_rows(variable, handle, start, stop) for variable in labels]
                yield parts[0] if len(parts) == 1 else np.hstack(parts)

    return RawTable(
        columns=tuple(c for variable, label in labels.items() for c in _columns(variable, label)),
        chunks=lambda: numbered(blocks()),
        notes=notes,
        rows=rows,
        fs=stated_rate(signal.attributes),
        clock_s=None if signal.run else signal.clock_s,
        start_time=signal.start_time,
    )


def _rows(variable: Variable, handle: Any, start: int, stop: int) -> FloatArray:
    if stop <= variable.samples:
        return as_floats(variable.read(handle, start, stop)).reshape(
            stop - start, variable.channels
        )
    block = np.full((stop - start, variable.channels), np.nan)
    if start < variable.samples:
        block[: variable.samples - start] = _rows(variable, handle, start, variable.samples)
    return block
