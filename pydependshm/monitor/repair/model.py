"""The repair model: learnt from healthy records, then asked to rebuild signals."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Self

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray, NamedArrays
from pydependshm.core.information import symmetric_kl
from pydependshm.core.smoother import SmootherFilter
from pydependshm.monitor.repair.covariances import LaggedCovariances
from pydependshm.monitor.repair.design import FilterDesign, MoteFilter, choose_inputs, short_lag
from pydependshm.monitor.repair.noise import noise_covariances
from pydependshm.monitor.repair.smoother import Rebuilder

KEPT_DESIGNS = 128


class RepairModel:
    """Data is samples x sensors in the baseline's units. A sensor is a column number, and a set
    of sensors is either such numbers or a boolean array."""

    def __init__(self, learnt: LaggedCovariances) -> None:
        self._learnt = learnt
        self._designs: dict[tuple[int, tuple[int, ...], float], FilterDesign] = {}

    @property
    def sensors(self) -> int:
        return len(self._learnt.means)

    @property
    def uses_matrices(self) -> bool:
        """Whether mass and stiffness matrices were given, and improved on the data alone."""
        return bool(self._learnt.samples.shape[1] > 2)

    def rebuild(
        self, data: FloatArray, bad: BoolArray
    ) -> tuple[FloatArray, dict[int, float | None]]:
        """A copy of `data` with its bad and non-finite samples rebuilt, and each repair's R2.

        The R2 is what to expect above the slow wander, which no neighbour can supply. It is None
        where no good neighbour was left: those samples settle to the sensor's resting level, or
        are NaN if the baseline never saw the sensor work.
        """
        return self.rebuilder(data, bad).rebuild()

    def rebuilder(self, data: FloatArray, bad: BoolArray) -> Rebuilder:
        bad = np.asfortranarray(~np.isfinite(self._checked(data)) | bad)  # read by sensor
        return Rebuilder(self._learnt, self._design, data, bad)

    def shortfall(self, rebuilder: Rebuilder, sensor: int) -> float:
        """By how much rebuilding a good sensor falls short of the R2 that is expected of it."""
        from scipy.fft import rfft

        signal, rebuilder = rebuilder.data[:, sensor], rebuilder.without(sensor)
        if (expected := rebuilder.expected_r2(sensor)) is None:
            return 0.0
        both = np.array([signal - rebuilder.estimate(sensor), signal])
        steps = both[:, 1:] - both[:, :-1]  # whose spectrum holds no leakage from wander
        steps[~np.isfinite(steps)] = 0
        cycles, gains = _undifferencing(steps.shape[1])
        first = cycles.searchsorted(max(self.wander_end(sensor), 8 / len(signal)), "right")
        spectra = rfft(steps)[:, first:] * gains[first:]
        error, power = np.vecdot(spectra, spectra).real
        return float(max(expected - max(1 - error / power, -1), 0)) if power > 0 else 0.0

    def wander_end(self, sensor: int) -> float:
        """In cycles a sample, or 0 if the sensor does not wander."""
        helpers = self._helpers(sensor, None)
        return self._design(sensor, helpers, 1).wander_end if helpers else 0.0

    def expected_r2(self, target: int, available: Iterable[int] | None = None) -> float | None:
        """Of rebuilding a whole round from these sensors, or from all that can help."""
        helpers = self._helpers(target, available)
        return self._design(target, helpers, 1).expected_r2 if helpers else None

    def mote_filter(
        self,
        target: int,
        available: Iterable[int],
        *,
        max_inputs: int = 3,
        taps: int = 24,
        steps: FloatArray | None = None,
    ) -> MoteFilter | None:
        """A short filter from the most useful of `available`; None if none of them can help.

        `steps` is the size of one count of each sensor in the baseline's units, if they differ.
        The filter has 3 + inputs * (taps + 1) words.
        """
        helpers = self._helpers(target, available)
        if not helpers:
            return None
        moments = self._design(target, helpers, 1).moments
        taps = max(min(taps, len(moments.covariances)) // 2 * 2, 2)
        inputs = tuple(helpers[index - 1] for index in choose_inputs(moments, max_inputs, taps))
        weights, r2 = self._design(target, inputs, 1).short_filter(taps)
        counts = self._learnt.scales / (1.0 if steps is None else steps)
        weights = weights * (counts[target] / counts[list(inputs)])[:, None]
        return MoteFilter(inputs, SmootherFilter.from_weights(weights, short_lag(taps)), r2)

    def kl_kf(self, data: FloatArray, sensor: int, trusted: Iterable[int]) -> float | None:
        """KL-KF: the symmetrised Kullback-Leibler distance, in bits, between a sensor's samples
        and their Kalman estimate from the `trusted` sensors. None if none of those can help."""
        helpers = self._helpers(sensor, trusted)
        unused = np.ones(self.sensors, bool)
        unused[list(helpers)] = False
        bad = np.broadcast_to(unused, self._checked(data).shape)
        if not any(np.isfinite(data[:, helper]).any() for helper in helpers):
            return None
        estimate = Rebuilder(self._learnt, self._design, data, bad).estimate(sensor)
        return kl_bits(data[:, sensor], estimate)

    def kl_kf_without(self, data: FloatArray, sensor: int) -> float | None:
        """The paper's indicator: the mean KL-KF of a sensor's helpers when it is left out.

        It is least for the faulty sensor, whose samples spoil every estimate that uses them.
        """
        rest = [other for other in range(self.sensors) if other != sensor]
        distances = [self.kl_kf(data, helper, rest) for helper in self._learnt.helpers(sensor)]
        known = [distance for distance in distances if distance is not None]
        return float(np.mean(known)) if known else None

    def extended(self, records: Sequence[FloatArray]) -> Self:
        """A model that has learnt from these later healthy records too."""
        return type(self)(self._learnt.extended([self._checked(record) for record in records]))

    def to_arrays(self) -> NamedArrays:
        return self._learnt.to_arrays()

    @classmethod
    def from_arrays(cls, arrays: NamedArrays) -> Self:
        """Raises ValueError if they are malformed."""
        return cls(LaggedCovariances.from_arrays(arrays))

    def _checked(self, data: FloatArray) -> FloatArray:
        if data.ndim != 2 or data.shape[1] != self.sensors:
            raise ValueError(f"repair needs samples x {self.sensors} sensors, not {data.shape}")
        return data

    def _helpers(self, target: int, available: Iterable[int] | None) -> tuple[int, ...]:
        helpers = self._learnt.helpers(target)
        if isinstance(available, np.ndarray) and available.dtype == bool:
            return tuple(helper for helper in helpers if available[helper])
        return tuple(helpers if available is None else sorted(set(helpers).intersection(available)))

    def _design(self, target: int, helpers: tuple[int, ...], noise_factor: float) -> FilterDesign:
        """Kept, because a fault usually lasts for many rounds."""
        key = (target, helpers, noise_factor)
        design = self._designs.pop(key, None)
        if design is None:
            parts = self._learnt.parts(target, helpers)
            if noise_factor > 1:
                added = (noise_factor - 1) * noise_covariances(parts[0] + parts[1])
                parts = [part.noisier(added) for part in parts]
            design = FilterDesign(parts, self._learnt.fs)
        self._designs[key] = design
        if len(self._designs) > KEPT_DESIGNS:
            del self._designs[next(iter(self._designs))]
        return design


@lru_cache(maxsize=1)
def _undifferencing(samples: int) -> tuple[FloatArray, FloatArray]:
    """Each bin in cycles a sample, and the gain that turns steps there back into samples."""
    cycles = np.asarray(np.fft.rfftfreq(samples), np.float64)
    return cycles, 1 / np.sin(np.pi * np.maximum(cycles, 1 / samples))


def kl_bits(measured: FloatArray, estimate: FloatArray) -> float:
    """KL-KF from an estimate already made. Missing samples read as the resting level, so a silent
    sensor scores high."""
    present, estimate = np.array(measured, np.float64), np.ascontiguousarray(estimate)
    level, reach = estimate.mean(), 2 * (estimate.max() - estimate.min())
    present[~np.isfinite(present)] = level
    # One wild sample would otherwise squeeze all the others into a single bin.
    present.clip(level - reach, level + reach, out=present)
    return symmetric_kl(present, estimate) / float(np.log(2))


def learn_repair(
    records: Sequence[FloatArray],
    fs: float,
    neighbours: Sequence[Sequence[int]],
    matrices: tuple[FloatArray, FloatArray] | None = None,
) -> RepairModel:
    """Learn from healthy records. `neighbours` lists each sensor's, the best first.

    `matrices` are mass and stiffness, sensors x sensors in consistent units, such as kg and N/m.
    """
    learnt = LaggedCovariances.learn(records, fs, neighbours)
    if matrices is not None:
        from pydependshm.monitor.repair.physics import with_matrices

        learnt = with_matrices(learnt, *matrices)
    return RepairModel(learnt)
