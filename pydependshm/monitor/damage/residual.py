"""What remains of a round's shifts and shapes once what the environment expects is taken away."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.monitor.damage.detect import Reading
from pydependshm.monitor.damage.frequencies import Frequencies
from pydependshm.monitor.environment.expectation import Expectation


def remaining(
    reading: Reading,
    frequencies: Frequencies,
    tracked: NDArray[np.int64],
    expectation: Expectation,
    precise: FloatArray,
) -> tuple[Reading, Frequencies]:
    """The reading to judge, and its limits. `precise` are all modes' shifts, or NaN."""
    by_lines, expected = reading.shifts, expectation.shifts[tracked]
    is_precise = np.isfinite(precise[tracked] + by_lines + expected)
    shifts = np.where(is_precise, precise[tracked], by_lines)
    # Where the lines and the whole spectrum disagree, either may have caught another peak.
    disagreement = np.where(reading.are_bounds, 0, (shifts - by_lines) / 2) ** 2
    rough = np.where(is_precise, disagreement, np.diag(frequencies.covariance))
    covariance = expectation.covariance[np.ix_(tracked, tracked)] + np.diag(rough)
    left = shifts - np.nan_to_num(expected)
    # The shapes' tilt goes with the peak's place among its lines, which is as it was.
    line_shifts = reading.line_shifts + np.nan_to_num(left - by_lines)
    are_bounds = reading.are_bounds & ~is_precise
    joined = replace(reading.joined, change=reading.joined.change - expectation.shape_change)
    return (
        replace(
            reading, joined=joined, shifts=left, are_bounds=are_bounds, line_shifts=line_shifts
        ),
        frequencies.with_covariance(covariance, not expectation.is_predicted).for_round(
            reading.joined, reading.inflation
        ),
    )


def weather_words(expectation: Expectation) -> str:
    said = "; the shifts that the environment explains were taken out"
    said = said if expectation.is_predicted else ""
    return said + (f"; the limits are wider: {why}" if (why := expectation.widened) else "")
