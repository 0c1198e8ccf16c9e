"""The healthy structure, and what a round's local shapes say about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import TINY, BoolArray, FloatArray, NamedArrays, section
from pydependshm.monitor.damage.covariance import Scatter
from pydependshm.monitor.damage.detect import Reading, Ruling, judge
from pydependshm.monitor.damage.frequencies import Frequencies
from pydependshm.monitor.damage.residual import remaining, weather_words
from pydependshm.monitor.damage.signatures import Signatures, predict_signatures
from pydependshm.monitor.damage.stored import validate
from pydependshm.monitor.damage.surrogate import Geometry
from pydependshm.monitor.damage.verdict import to_verdict, unobserved_names
from pydependshm.monitor.environment.expectation import Expectation
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.modal.shapes import Joined, Patches
from pydependshm.monitor.results import Departure, Mode, StructureVerdict

Trusted = Sequence[bool] | BoolArray


@dataclass(frozen=True, eq=False)
class HealthyModes:
    names: NDArray[np.str_]
    frequency_hz: FloatArray
    shapes: FloatArray  # sensors x modes, of unit length; 0 for a sensor that was dead
    tracked: NDArray[np.int64]  # the modes that the plan's lines follow
    to_shape: FloatArray  # tracked modes x sensors: from quanta to the units of `shapes`


@dataclass(frozen=True, eq=False)
class Assessment:
    modes: tuple[Mode, ...]  # in the baseline's order
    verdict: StructureVerdict
    findings: tuple[Finding, ...] = ()  # on sensors that explain the change better than damage
    expectation: Expectation | None = None


@dataclass(frozen=True, eq=False)
class StructureModel:
    healthy: HealthyModes
    patches: Patches
    scatter: Scatter
    frequencies: Frequencies
    geometry: Geometry  # without a layout it holds no positions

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

    def assess(
        self,
        local_shapes: Sequence[bytes | None],
        trusted: Trusted,
        *,
        excluded: Sequence[int] = (),
        line_shifts: FloatArray | None = None,
        inflation: float = 1.0,
        weather: tuple[Expectation, FloatArray] | None = None,
    ) -> Assessment:
        """Only trusted sensors count towards the verdict.

        The local shape of another comes from its repaired signal, and only fills its entry.
        `line_shifts` and `inflation` are those of `Reading`. `weather` is what the environment
        expects, with each mode's shift as the whole spectrum shows it.
        """
        joined = self.patches.join(local_shapes, np.asarray(trusted, dtype=bool) & self.live)
        joined = replace(
            joined, measured=joined.measured & ~np.isin(np.arange(len(self.live)), excluded)
        )
        frequencies = self.frequencies.for_round(joined, inflation)
        line_shifts = np.zeros(len(joined.energy)) if line_shifts is None else line_shifts
        within = frequencies.shifts(joined)
        are_bounds = frequencies.are_bounds(joined, within)
        reading = Reading(joined, within + line_shifts, are_bounds, line_shifts, inflation)
        names = self.healthy.names.tolist()
        if reason := self._why_unknown(joined):
            unobserved = unobserved_names(names, self.live, joined.measured.sum(axis=0) > 0)
            verdict = StructureVerdict("unknown", (), reason, (), unobserved, headline=reason)
            return Assessment(self._modes(reading), verdict)
        judged, said = reading, ""
        if weather:
            judged, frequencies = remaining(
                reading, self.frequencies, self.healthy.tracked, *weather
            )
            said = weather_words(weather[0])
        ruling, verdict = self.rule(judged, self.scatter, frequencies)
        change = joined.change - self.scatter.tilt * frequencies.detuning(within)[:, None]
        noise = np.sum(
            joined.noise_ratio / np.maximum(joined.share, 0.01), axis=1, where=ruling.used
        )
        noisiness = inflation * np.maximum(noise / np.maximum(ruling.used.sum(axis=1), 1), 1)
        departure = Departure(np.where(ruling.used, change, np.nan), noisiness, reading.shifts)
        verdict = replace(verdict, evidence=verdict.evidence + said, departure=departure)
        return Assessment(self._modes(reading), verdict, ruling.suspects)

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

    def rule(
        self, reading: Reading, scatter: Scatter, frequencies: Frequencies
    ) -> tuple[Ruling, StructureVerdict]:
        """On one round, or on the mean of many with its own scatter."""
        names, signatures = self.healthy.names.tolist(), self.signatures
        ruling = judge(reading, self.tracked_shapes, scatter, frequencies, signatures)
        return ruling, to_verdict(
            ruling, reading, names, self.live, frequencies, signatures, self.geometry
        )

    def _why_unknown(self, joined: Joined) -> str:
        if not len(joined.energy):
            return "the baseline holds no mode to follow"
        if np.sum((joined.share > 0).any(axis=0) & self.live) < 2:
            return "no two sensors that are neighbours can be trusted"
        if not joined.measured.any():
            return "no mode stands out from the noise in this round"
        return ""

    def curvatures(self) -> tuple[FloatArray | None, ...]:
        """Of the baseline's modes, through the same stencils as a round's."""
        shapes = self.healthy.shapes[:, self.healthy.tracked].T
        found = dict(zip(self.healthy.tracked, self._scaled(shapes)[1], strict=True))
        return tuple(found.get(mode) for mode in np.arange(len(self.healthy.frequency_hz)))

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
            Geometry(**section(arrays, "geometry.")),
        )

    @cached_property
    def signatures(self) -> Signatures | None:
        """In quanta, like everything that they are compared with."""
        healthy = self.healthy
        if not len(self.geometry.positions) or not len(healthy.tracked):
            return None
        variance = np.mean(self.scatter.variance * healthy.to_shape**2, axis=1)
        spread = np.sqrt(variance * self.scatter.baseline_share)
        noise = np.full(len(healthy.frequency_hz), spread.max())
        noise[healthy.tracked] = spread
        signatures = predict_signatures(
            self.geometry, healthy.shapes, healthy.frequency_hz, healthy.tracked, noise
        )
        signatures.changes[:] /= healthy.to_shape[..., None]
        return signatures

    def _modes(self, reading: Reading) -> tuple[Mode, ...]:
        healthy, joined, shifts = self.healthy, reading.joined, reading.shifts
        baseline = healthy.shapes[:, healthy.tracked].T
        change = joined.change * healthy.to_shape
        if not (is_known := np.isfinite(change)).all():
            # An entry that nothing vouches for grows or shrinks as its neighbours' have.
            members = self.patches.members
            around = baseline[:, members] * (is_known[:, members] & (members >= 0))
            growth = np.vecdot(around, np.where(is_known, change, 0)[:, members])
            growth /= np.vecdot(around, around) + baseline**2 / 4 + TINY
            change = np.where(is_known, change, baseline * growth)
        shapes, curvatures = self._scaled(baseline + change)
        modes = [Mode(np.nan, np.full(len(healthy.names), np.nan))] * len(healthy.frequency_hz)
        hertz = (healthy.frequency_hz[healthy.tracked] * (1 + shifts)).tolist()
        for row, mode in enumerate(healthy.tracked.tolist()):
            if math.isfinite(hertz[row]):
                modes[mode] = Mode(hertz[row], shapes[row], curvature=curvatures[row])
                if reading.are_bounds[row]:
                    modes[mode] = replace(
                        modes[mode], bound="lower" if shifts[row] > 0 else "upper"
                    )
        return tuple(modes)

    def _scaled(self, shapes: FloatArray) -> tuple[FloatArray, Sequence[FloatArray | None]]:
        """Shapes whose largest entry is 1 in size, and their curvatures."""
        shapes = shapes / (abs(shapes).max(axis=1, keepdims=True) + TINY)
        reported = np.where(self.live, shapes, np.nan)
        if self.signatures is None:
            return reported, [None] * len(shapes)
        bent = self.signatures.curvatures(shapes)
        return reported, [row if np.isfinite(row).any() else None for row in bent]
