"""When each row of a stream was sampled, on its instrument's own clock."""

from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Timebase:
    """Straight between its knots, and beyond them. Times count from the stream's `clock_s`."""

    rows: FloatArray
    times_s: FloatArray

    @classmethod
    def even(cls, fs: float) -> "Timebase":
        return cls(np.array([0.0, fs]), np.array([0.0, 1.0]))

    def time_of(self, rows: FloatArray) -> FloatArray:
        return _along(rows, self.rows, self.times_s)

    def row_at(self, times_s: FloatArray) -> FloatArray:
        return _along(times_s, self.times_s, self.rows)


def _along(at: FloatArray, knots: FloatArray, values: FloatArray) -> FloatArray:
    slope = (values[-1] - values[0]) / (knots[-1] - knots[0])
    beyond = at - np.clip(at, knots[0], knots[-1])
    return np.asarray(np.interp(at, knots, values) + slope * beyond)
