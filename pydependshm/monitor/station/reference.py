"""The healthy modes on the motes' lines, and a round's local shapes as a residual."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from statistics import median
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import TINY, BoolArray, FloatArray, NamedArrays, section
from pydependshm.monitor.damage.residual import Residual, shape_changes
from pydependshm.monitor.modal import limits
from pydependshm.monitor.results import Mode
from pydependshm.monitor.station.covariance import Scatter
from pydependshm.monitor.station.frequencies import Frequencies
from pydependshm.monitor.station.patches import Patches
from pydependshm.monitor.station.stored import validate


@dataclass(frozen=True, eq=False)
class HealthyModes:
    names: NDArray[np.str_]
    frequency_hz: FloatArray
    shapes: FloatArray  # sensors x modes, of unit length; 0 for a sensor that was dead
    tracked: NDArray[np.int64]  # the modes that the plan's lines follow
    to_shape: FloatArray  # tracked modes x sensors: from quanta to the units of `shapes`


@dataclass(frozen=True, eq=False)
class Reading:
    residual: Residual
    modes: tuple[Mode, ...]  # in the baseline's order
    has_left_lines: bool  # most modes have

    @property
    def used(self) -> BoolArray:
        return np.asarray(self.residual.used.any(axis=0))


@dataclass(frozen=True, eq=False)
class LineReference:
    healthy: HealthyModes
    patches: Patches
    scatter: Scatter
    frequencies: Frequencies

    def reference_bytes(self, sensor: int) -> bytes:
        """A mote's dsh_shape_reference, without the unused words at its end."""
        return self.patches.references[sensor].to_bytes()

    @cached_property
    def live(self) -> BoolArray:
        """The sensors on the structure that worked in the baseline."""
        return np.asarray(self.healthy.shapes.any(axis=1))

    @cached_property
    def tracked_shapes(self) -> FloatArray:
        """Tracked modes x sensors, in quanta."""
        return np.asarray(self.healthy.shapes[:, self.healthy.tracked].T / self.healthy.to_shape)

    @property
    def shift_covariance(self) -> FloatArray:
        return self.frequencies.covariance

    def usual(self) -> Residual:
        """Of a typical healthy round, were nothing to differ."""
        healthy, scatter = self.healthy, self.scatter
        shapes, scale = healthy.shapes[:, healthy.tracked].T, healthy.to_shape
        growth = np.sqrt(1 + scatter.baseline_share)[:, None] * scale
        wander = np.concatenate([scatter.wander, limits.SPILL_ERROR * scatter.spill[..., None]], 2)
        return Residual(
            healthy.tracked,
            self.frequencies.healthy_hz,
            shapes,
            np.where(self.live, 0 * shapes, np.nan),
            scatter.variance * growth**2,
            scatter.leakage * growth[..., None],
            wander * scale[..., None],
            np.zeros(len(shapes)),
            0 * self.frequencies.covariance,
        )

    def read(
        self,
        local_shapes: Sequence[bytes | None],
        trusted: BoolArray,
        excluded: Sequence[int] = (),
        line_shifts: FloatArray | None = None,
    ) -> Reading:
        """The local shape of an untrusted sensor comes from its repair, and only fills its entry.

        A PC may have moved the lines after their modes, by `line_shifts`.
        """
        joined = self.patches.join(local_shapes, trusted & self.live)
        used = joined.measured & ~np.isin(np.arange(len(self.live)), excluded)
        joined, frequencies, usual = replace(joined, measured=used), self.frequencies, self.usual()
        moved = 0 * usual.shifts if line_shifts is None else line_shifts
        within = frequencies.shifts(joined)
        shifts, are_bounds = within + moved, frequencies.are_bounds(joined, within)
        detuning, scale = frequencies.detuning(within), self.healthy.to_shape
        now = usual.healthy + (joined.change - self.scatter.tilt * detuning[:, None]) * scale
        crowding = shifts - median(moved.tolist() or [0.0])
        variance, patterns, wander = self.scatter.in_round(joined, detuning, crowding)
        residual = replace(
            usual,
            changes=np.where(used, shape_changes(now, usual.healthy, used), np.nan),
            variance=variance * scale**2,
            patterns=patterns * scale[..., None],
            wander=wander * scale[..., None],
            shifts=np.log1p(shifts),
            shift_covariance=frequencies.added_covariance(joined, within, are_bounds),
        )
        is_gone = are_bounds | np.isnan(shifts)
        has_left = are_bounds.any() and is_gone.mean() > limits.MOST_MODES_GONE
        shapes = usual.healthy + joined.change * scale
        return Reading(residual, self._modes(shapes, shifts, are_bounds), bool(has_left))

    def real_shapes(
        self, local_shapes: Sequence[bytes | None], trusted: BoolArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
        """The seen modes' shapes, their healthy ones, an entry's variance, and the sensors seen."""
        joined = self.patches.join(local_shapes, trusted & self.live)
        used = joined.measured & self.live
        seen = used.any(axis=1)
        healthy = np.where(used, joined.expected, 0)[seen]
        variance = self.scatter.variance + np.sum(self.scatter.leakage**2, axis=2)
        variance = np.mean((variance * np.maximum(joined.noise_ratio, 1))[seen], axis=1)
        now = healthy + np.where(used, joined.change, 0)[seen]
        return now, healthy, variance, used.sum(axis=0) > 0

    def completed(self, shapes: FloatArray, is_known: BoolArray) -> FloatArray:
        """All modes x sensors, the largest entry of each 1 in size.

        An entry that is not known grows or shrinks as its neighbours' have.
        """
        healthy, members = self.healthy.shapes.T, self.patches.members
        is_known = is_known & np.isfinite(shapes)
        change = np.where(is_known, shape_changes(shapes, healthy, is_known), 0)
        around = healthy[:, members] * (is_known[:, members] & (members >= 0))
        growth = np.vecdot(around, change[:, members])
        growth /= np.vecdot(around, around) + healthy**2 / 4 + TINY
        shapes = healthy + np.where(is_known, change, healthy * growth)
        shapes /= abs(shapes).max(axis=1, keepdims=True) + TINY
        return np.where(self.live & is_known.any(axis=1, keepdims=True), shapes, np.nan)

    def to_arrays(self) -> NamedArrays:
        return {
            f"{part.name}.{field.name}": getattr(getattr(self, part.name), field.name)
            for part in fields(self)
            for field in fields(getattr(self, part.name))
        }

    @classmethod
    def from_arrays(cls, arrays: NamedArrays) -> Self:
        """Raises ValueError if an array is missing or does not fit the others."""
        validate(arrays)
        return cls(
            HealthyModes(**section(arrays, "healthy.")),
            Patches(**section(arrays, "patches.")),
            Scatter(**section(arrays, "scatter.")),
            Frequencies(**section(arrays, "frequencies.")),
        )

    def _modes(
        self, tracked: FloatArray, shifts: FloatArray, are_bounds: BoolArray
    ) -> tuple[Mode, ...]:
        healthy, shapes = self.healthy, np.full(self.healthy.shapes.shape[::-1], np.nan)
        shapes[healthy.tracked] = np.where(np.isfinite(shifts)[:, None], tracked, np.nan)
        modes = [Mode(math.nan, shape) for shape in self.completed(shapes, self.live)]
        hertz = (self.frequencies.healthy_hz * (1 + shifts)).tolist()
        for row, mode in enumerate(healthy.tracked.tolist()):
            modes[mode] = replace(modes[mode], frequency_hz=hertz[row])
            if are_bounds[row]:
                modes[mode] = replace(modes[mode], bound="lower" if shifts[row] > 0 else "upper")
        return tuple(modes)
