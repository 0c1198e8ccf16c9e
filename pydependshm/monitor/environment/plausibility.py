"""A condition in the unit in which a baseline learnt it, and whether it can be that condition."""

import re

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.channels.units import condition_unit, same_unit
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.dated import DatedTable

_SCALES = ("°C", "°F", "K")
_DAYS_C = (-45.0, 42.0)  # a whole day's median stays within these, wherever people build
_BEYOND_C = 15.0  # by which a day may pass the learnt range in any case
_FACTOR = 8.0  # from the learnt range, for other quantities: the nearest units are 10 apart
_TEMPERATURE = re.compile(r"(?i)temp|^(t|tt|tmp|air|dwpt)(?![a-z])")
_NO_TEMPERATURE = re.compile(
    r"(?i)hum|^r[hf]|rain|prec|prcp|snow|wind|wspd|gust|pres|sol|rad|sun|cloud|level|traffic|count"
)


def as_learnt(
    table: DatedTable, column: int, unit: str | None, low: float, high: float, notes: Notes
) -> tuple[FloatArray, str | None]:
    """A column's values and unit, beside a baseline that learnt `low` to `high` in `unit`."""
    name, stated, values = table.names[column], table.units[column], table.values[:, column]
    if not (known := np.isfinite(values)).any():
        return values, unit
    is_temperature = _is_temperature(name, unit or stated, low, high)
    if is_temperature and not unit:
        unit = _likely_scale(low, high, stated, float(np.median(values[known])))
        if stated and condition_unit(stated) != condition_unit(unit):
            notes.add(f"the baseline has no unit for {name}; by its values it is taken as {unit}")
    if stated and unit and not same_unit(stated, unit):
        values = _in_unit(values, stated, unit, name, notes)
    if not np.isfinite(low + high):
        return values, unit or stated
    days = np.flatnonzero(np.diff(table.epochs[known] // 86400, prepend=-np.inf))
    medians = np.array([np.median(day) for day in np.split(values[known], days[1:])])
    if is_temperature and unit:
        coldest, hottest = _converted(np.array([low, high]), unit, "°C")
        bounds = np.array(
            [min(_DAYS_C[0], coldest - _BEYOND_C), max(_DAYS_C[1], hottest + _BEYOND_C)]
        )
        least, most = _converted(bounds, "°C", unit)
        fewest = min(2, len(days))  # a day of which only the afternoon is there may be hotter
    else:  # only a quantity that keeps well away from 0 shows its unit
        least, most = (low / _FACTOR, high * _FACTOR) if high < 5 * low else (-np.inf, np.inf)
        fewest = len(days) // 2 + 1
    learnt = f"the baseline learnt {low:.4g} to {high:.4g}"
    if len(odd := np.flatnonzero((medians < least) | (medians > most))) >= fewest:
        day = table.time_of(table.epochs[known][days[odd[0]]])[:10]
        raise InputError(
            f"{table.source}: {name} is about {medians[odd[0]]:.4g} on {day}, but {learnt}, so it "
            "must be in another unit, or another quantity; state its unit in the heading, as in "
            f"'{name} ({'°F' if is_temperature else 'hPa'})'"
        )
    if is_temperature and unit and not (stated and condition_unit(stated) != condition_unit(unit)):
        usual = np.median(medians)
        for scale in _SCALES if _is_far(usual, low, high, unit) else ():
            if (
                low <= _converted(usual, scale, unit) <= high
                or low <= _converted(usual, unit, scale) <= high
            ):
                notes.add(f"{name} is about {usual:.3g}, but {learnt}: is one of them in {scale}?")
    return values, unit or stated


def _is_temperature(name: str, unit: str | None, low: float, high: float) -> bool:
    if unit:
        return (condition_unit(unit) or ("",))[0] == "temperature"
    has_range = low > -60 and high <= 50 and low != 0 and high - low > 2
    return not _NO_TEMPERATURE.search(name) and (has_range or bool(_TEMPERATURE.search(name)))


def _likely_scale(low: float, high: float, stated: str | None, usual: float) -> str:
    """Of a learnt range with no unit. That of a table with values like it is the likeliest."""
    middle = (low + high) / 2
    if stated and (25 <= middle <= 45 or not _is_far(usual, low, high, "°C")):
        return stated
    return "K" if middle > 180 else "°F" if middle > 45 else "°C"


def _is_far(value: float, low: float, high: float, unit: str) -> bool:
    beyond = _converted(np.array([low - value, value - high, 0.0]), unit, "°C")
    return bool(beyond[:2].max() - beyond[2] > _BEYOND_C)


def _in_unit(values: FloatArray, stated: str, unit: str, name: str, notes: Notes) -> FloatArray:
    have, want = condition_unit(stated), condition_unit(unit)
    said = f"{name} is in {stated}, the baseline in {unit}"
    if not have or not want:
        notes.add(f"{said}: not converted")
        return values
    if have[0] != want[0]:
        raise InputError(f"{notes.source}: {said}, so it is another quantity; rename the column")
    if have != want:
        notes.add(f"{said}: converted")
    return _converted(values, stated, unit)


def _converted(values: FloatArray, unit: str, to: str) -> FloatArray:
    have, want = condition_unit(unit), condition_unit(to)
    assert have and want
    return values if have == want else (values * have[1] + have[2] - want[2]) / want[1]
