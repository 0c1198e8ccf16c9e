"""What each channel measures, where its samples say more than its name and unit."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.recordings.channels.units import Measures, is_flag_name, kind_of, words

SLOW_ROWS = 4  # a column filled in this rarely is a slow measurement, not a slower accelerometer

_FEWEST_ROWS = 200
_MOST_CODES = 8
_STILL = 1e-3  # the power of a column's steps, beside that of its swings


def judge_kinds(
    names: Sequence[str], units: Sequence[str | None], head: FloatArray, is_named: bool
) -> tuple[Measures, ...]:
    """A faulty accelerometer may not vibrate either, but it is named like its fellows."""
    kinds = list(map(kind_of, names, units))
    families = [words(name)[:1] for name in names]
    family, members = Counter(families).most_common(1)[0]
    has_pattern = is_named and (Measures.ACCELERATION in kinds or 2 * members > len(names) > 2)
    sure = {f for f, kind in zip(families, kinds, strict=True) if kind is Measures.ACCELERATION}
    slow = [
        kind is Measures.OTHER or _is_slow(values)
        for kind, values in zip(kinds, head.T, strict=True)
    ]
    for index, kind in enumerate(kinds):
        if is_flag_name(names[index]) and is_code(head[:, index]):
            kinds[index] = Measures.OTHER
        elif kind in (Measures.UNKNOWN, Measures.DOUBTFUL):
            is_odd = has_pattern and families[index] not in (sure or {family})
            if (slow[index] and not all(slow)) or (is_odd and _is_still(head[:, index])):
                kinds[index] = Measures.OTHER
    return tuple(kinds)


def is_code(values: FloatArray) -> bool:
    """Empty, or a few whole numbers: a shake table's accelerometer may be called `table` too."""
    codes = np.unique(values[np.isfinite(values)])
    return len(codes) <= _MOST_CODES and not (codes % 1).any()


def _is_slow(values: FloatArray) -> bool:
    """Filled in on every n-th row alone, or held in between."""
    if np.count_nonzero(np.abs(values[1:41] - values[:-1][:40]) > 0) > 20:
        return False
    filled = np.flatnonzero(np.isfinite(values))
    apart = np.diff(filled)
    if len(apart) and apart.min() >= SLOW_ROWS:
        return bool(apart.max() <= 1.5 * apart.min())
    held = np.diff(filled[1:][np.diff(values[filled]) != 0])
    return len(held) >= 4 and int(np.gcd.reduce(held)) >= 10


def _is_still(values: FloatArray) -> bool:
    """It stands at a value other than 0, creeps, or climbs in steps."""
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST_ROWS or not values.any():
        return False
    steps = np.diff(values)
    if np.count_nonzero(steps) < len(steps) / 20:
        return True
    swings = np.count_nonzero(np.diff(values > values.mean()))
    return bool(np.mean(steps**2) < _STILL * values.var() and swings < len(values) / _FEWEST_ROWS)
