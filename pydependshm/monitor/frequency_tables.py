"""Tables of frequencies that were tracked elsewhere: a time, and a column for each mode in Hz.

A row is a round. An empty cell, or a 0, is a mode that was not seen. Columns of damping, of
temperature and the like are left out, and `--channels` picks among the rest.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray, zero_nan
from pydependshm.errors import InputError, is_command_line, option
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.assess import judged
from pydependshm.monitor.environment.conditions import Conditions
from pydependshm.monitor.environment.residuals import MEDIAN_ROUNDS, medians
from pydependshm.monitor.results import Mode, RoundResult
from pydependshm.recordings.channels.matching import by_name
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import FREQUENCIES, ReadOptions
from pydependshm.recordings.tables.dated import DatedTable, read_dated

MOST_MODES = 64
_NO_FREQUENCY = re.compile(r"(?i)damp|zeta|\bxi|ξ|ζ|temp|humid|wind|mac|mpc|mpd|std|sigma|rms")
_SHORTEST_ROUND_S = 20
_WIDEST = 1.25  # one quartile of a frequency over the other
_STUCK_ROWS = 12
_NO_SHAPE = np.zeros(0)


def read_frequencies(source: Any, options: ReadOptions) -> DatedTable:
    table = read_dated(source, options.zone)
    values = np.where(table.values > 0, table.values, np.nan)
    kept = [
        at
        for at, name in enumerate(table.names)
        if (
            any(fnmatch(name, pattern) for pattern in options.patterns)
            if options.patterns
            else _holds_frequencies(name, table.units[at], table.values[:, at])
        )
    ]
    if not 0 < len(kept) <= MOST_MODES:
        raise InputError(
            f"{table.source}: {len(kept)} of its columns hold frequencies in Hz, and 1 to "
            f"{MOST_MODES} must; it has {listing(table.names)}; see {option('channels')}"
        )
    others = [name for at, name in enumerate(table.names) if at not in kept]
    notes = [f"{table.source}: left out, as no frequency: {listing(others)}"]
    return replace(
        table,
        names=tuple(table.names[at] for at in kept),
        units=("Hz",) * len(kept),
        values=values[:, kept],
        notes=(*table.notes, *notes[: bool(others and not options.patterns)]),
    )


def tables_among(sources: Sequence[Any], ignore: Sequence[Path] = ()) -> list[Any]:
    """With each folder replaced by its files."""
    passed_over, tables = {path.resolve() for path in ignore}, []
    for source in sources:
        if isinstance(source, str | Path) and Path(source).is_dir():
            files = (p for p in sorted(Path(source).rglob("[!.]*")) if p.is_file())
            tables += [path for path in files if path.resolve() not in passed_over]
        else:
            tables.append(source)
    if not tables:
        raise InputError("no table of frequencies was given")
    return tables


def suggest_format(sources: Sequence[Any], options: ReadOptions) -> None:
    """An InputError if what was given as recordings is such a table."""
    table, is_small = None, len(sources) == 1 and not options.format and not options.fs
    with suppress(InputError, OSError):
        if is_small and (not isinstance(sources[0], str | Path) or _size(sources[0]) < 2**25):
            table = read_frequencies(sources[0], options)
    if table and len(table.epochs) > 1 and np.median(np.diff(table.epochs)) >= _SHORTEST_ROUND_S:
        raise InputError(
            f"{table.source}: this looks like a table of natural frequencies, and not a "
            f"recording; give {_flag()}"
        )


@contextmanager
def suggesting_format(sources: Sequence[Any], options: ReadOptions) -> Iterator[None]:
    try:
        yield
    except InputError:
        suggest_format(sources, options)
        raise


def require_format(baseline: Baseline, options: ReadOptions) -> None:
    if baseline.names and options.format == FREQUENCIES:
        raise InputError(
            f"{_flag()} needs a baseline that was learnt from such a table, "
            "and this one was learnt from recordings"
        )


def in_baseline_order(baseline: Baseline, table: DatedTable) -> FloatArray:
    """Rounds x modes. Columns are found by name, or else in their order if there are as many."""
    found, count = by_name(table.names, baseline.mode_names), len(baseline.modes)
    if not found and len(table.names) != count:
        raise InputError(
            f"{table.source}: no column {listing(baseline.mode_names)}, which the baseline was "
            f"learnt with; it has {listing(table.names)}"
        )
    hertz = np.full((len(table.epochs), count), np.nan)
    for mode, column in (found or dict(enumerate(range(count)))).items():
        hertz[:, mode] = table.values[:, column]
    # A tracker that has stalled repeats its last row, which says nothing of the structure.
    is_new = np.append(True, np.diff(zero_nan(hertz), axis=0).any(axis=1))
    rows = np.arange(len(hertz))
    hertz[rows - np.maximum.accumulate(rows * is_new) >= _STUCK_ROWS] = np.nan
    return hertz


def judge_row(
    baseline: Baseline,
    table: DatedTable,
    row: int,
    rows: FloatArray,
    conditions: Conditions | None,
) -> RoundResult:
    """`rows` are all the table's, in the baseline's order."""
    assert baseline.spectral and baseline.environment
    hertz, recent = rows[row], rows[max(row + 1 - MEDIAN_ROUNDS, 0) : row + 1]
    # What the rows before it show too was not mistracked by chance.
    has_lasted = len(recent) == MEDIAN_ROUNDS and not np.any(
        abs(hertz / medians(recent) - 1) > 0.02
    )
    epoch, usual = float(table.epochs[row]), baseline.spectral.usual()
    expectation = baseline.environment.expect(epoch, conditions)
    residual = replace(usual, shifts=np.log(hertz / usual.healthy_hz))
    verdict = judged(
        baseline,
        residual,
        np.zeros(0, bool),
        expectation,
        pooled=MEDIAN_ROUNDS if has_lasted else 1,
    ).verdict
    is_expected = np.isfinite(expectation.hertz) & expectation.is_predicted
    modes = tuple(
        Mode(now, _NO_SHAPE, expected_hz=expected if is_known else None)
        for now, expected, is_known in zip(
            hertz.tolist(), expectation.hertz.tolist(), is_expected, strict=True
        )
    )
    start_s, time = epoch - table.epochs[0], datetime.fromtimestamp(epoch, table.zone or UTC)
    return RoundResult(
        table.source,
        float(start_s),
        float(start_s + baseline.window_s),
        (),
        modes,
        verdict,
        time if table.zone else time.replace(tzinfo=None),
        expectation=expectation,
    )


def _flag() -> str:
    return option("format") + (f" {FREQUENCIES}" if is_command_line() else repr(FREQUENCIES))


def _size(path: str | Path) -> float:
    return Path(path).stat().st_size if Path(path).is_file() else math.inf


def _holds_frequencies(name: str, unit: str | None, values: FloatArray) -> bool:
    if unit:
        return unit.lower() == "hz"
    low, high = np.quantile(values[values > 0], [0.25, 0.75]) if np.any(values > 0) else (1, 1)
    return not (_NO_FREQUENCY.search(name) or np.any(values < 0) or high > _WIDEST * low)
