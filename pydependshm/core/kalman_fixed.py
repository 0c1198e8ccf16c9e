"""The mote's integer Kalman filter (csrc/dsp/kalman_fixed.h)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.core.binding import checked, ffi, lib, pointer

MAX_MODES: int = lib.DSH_KALMAN_MODES
SENSORS: int = lib.DSH_KALMAN_SENSORS
ONE = 2**15
LEAST_NOISE: float = lib.DSH_KALMAN_LEAST_NOISE / ONE
LARGEST_POLE = 1 - 2.0**-13

Codes = NDArray[np.int16]
Complexes = NDArray[np.complex128]


def native_model(poles: Complexes, loads: Complexes, shapes: FloatArray, noise: FloatArray) -> Any:
    """A dsh_kalman_modes. Raises ValueError for a model that could overflow.

    `shapes` is sensors x modes, and `noise` each sensor's standard deviation, in any one unit.
    `loads` are shares: the square of each one's size is the part of its mode's variance that the
    common force supplies.
    """
    if not (len(poles) <= MAX_MODES and len(noise) <= SENSORS):
        raise ValueError(f"a mote's filter has at most {MAX_MODES} modes and {SENSORS} sensors")
    poles = np.round(ONE * poles * (LARGEST_POLE / np.maximum(abs(poles), LARGEST_POLE)))
    loads = loads * np.sqrt(2 * np.maximum(ONE**2 - abs(poles) ** 2 - (ONE * LEAST_NOISE) ** 2, 0))
    unit = max(abs(shapes).sum(axis=1).max(), noise.max()) / (ONE - MAX_MODES) or 1.0
    modes = [
        {
            "pole": [int(pole.real), int(pole.imag)],
            "load": [int(part) for part in np.clip([load.real, load.imag], 1 - ONE, ONE - 1)],
            "shape": np.rint(shape / unit).astype(int).tolist(),
        }
        for pole, load, shape in zip(poles, loads, shapes.T, strict=True)
    ]
    words = np.rint(noise / unit).astype(int).tolist()
    model = ffi.new("dsh_kalman_modes *", {"modes": len(modes), "noise": words, "mode": modes})
    checked(lib.dsh_kalman_fixed_check(model), "use this model on a mote")
    return model


class FixedKalman:
    """A running filter. `propagations` counts the steps at which its covariance was not frozen."""

    def __init__(self, model: Any, *, may_freeze: bool = True) -> None:
        checked(lib.dsh_kalman_fixed_check(model), "use this model on a mote")
        self.propagations = 0
        self._model = model
        self._filter = ffi.new("dsh_kalman_fixed *")
        lib.dsh_kalman_fixed_start(self._filter, may_freeze)

    def run(self, samples: Mapping[int, Codes], wanted: Sequence[int], count: int) -> Codes:
        """Takes the next `count` codes of some sensors. Returns wanted x count estimates."""
        if any(len(codes) != count for codes in samples.values()):
            raise ValueError(f"each sensor must give {count} samples")
        channels = ffi.new("dsh_kalman_channel[]", SENSORS)
        inputs = [pointer(np.ascontiguousarray(codes, np.int16)) for codes in samples.values()]
        for sensor, codes in zip(samples, inputs, strict=True):
            channels[sensor].samples = codes
        estimates = [np.empty(count, np.int16) for _ in wanted]
        for sensor, row in zip(wanted, estimates, strict=True):
            channels[sensor].estimates = pointer(row)
        self.propagations += lib.dsh_kalman_fixed_run(self._filter, self._model, channels, count)
        return np.array(estimates, np.int16).reshape(len(wanted), count)

    @property
    def covariance(self) -> FloatArray:
        states = 2 * self._model.modes
        words = np.frombuffer(ffi.buffer(self._filter.covariance), np.int32)
        covariance: FloatArray = words.reshape(2 * MAX_MODES, -1) / lib.DSH_KALMAN_ONE
        return covariance[:states, :states]

    def expected_r2(self, sensor: int) -> float:
        """Of the estimates of a sensor that gives no samples."""
        if not 0 <= sensor < SENSORS:
            raise ValueError(f"there is no sensor {sensor}")
        return float(lib.dsh_kalman_fixed_quality(self._filter, self._model, sensor) / 255)
