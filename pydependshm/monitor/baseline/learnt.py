"""What was learnt of a healthy structure and its healthy sensors."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.digest import LOG_ONE, PROFILE_BYTES, Digest, Plan
from pydependshm.core.verdict import (
    NATS_A_STEP,
    PROFILE,
    Digests,
    Records,
    Verdict,
    signed_words,
)
from pydependshm.monitor.damage.reference import StructureModel
from pydependshm.monitor.environment.model import Environment
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.modal.complex_shapes import Phasors
from pydependshm.monitor.modal.tracking import Tracker, Tracks
from pydependshm.monitor.repair import RepairModel
from pydependshm.monitor.results import Mode, SensorVerdict, Skipped
from pydependshm.monitor.rounds import evenly_chosen
from pydependshm.monitor.sensors.excitation import Shaking
from pydependshm.monitor.sensors.neighbours import Neighbourhoods
from pydependshm.monitor.sensors.offsets import is_advisory
from pydependshm.monitor.sensors.pairs import OFFSETS, explain
from pydependshm.monitor.sensors.profiles import OFFSET_ONE, median_of_known, spread_of_levels
from pydependshm.recordings.site.layout import Layout

_PHASOR_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class HealthyRounds:
    """The digests that the limits were learnt from, kept so that more can be added."""

    digests: NDArray[np.uint8]  # rounds x sensors x bytes
    present: NDArray[np.bool_]  # rounds x sensors
    samples: int  # of recording behind them; rounds overlap when there are few

    @classmethod
    def pack(cls, plan: Plan, rounds: list[list[Digest | None]], samples: int) -> "HealthyRounds":
        present = np.array([[digest is not None for digest in row] for row in rounds])
        digests = np.zeros((*present.shape, plan.digest_bytes), np.uint8)
        raw = b"".join(digest.to_bytes() for row in rounds for digest in row if digest is not None)
        digests[present] = np.frombuffer(raw, np.uint8).reshape(-1, plan.digest_bytes)
        return cls(digests, present, samples)

    def unpack(self, plan: Plan) -> list[list[Digest | None]]:
        return [
            [
                Digest.from_bytes(plan, raw.tobytes()) if is_present else None
                for raw, is_present in zip(row, presence, strict=True)
            ]
            for row, presence in zip(self.digests, self.present, strict=True)
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Learnt:
    """The contents of a baseline."""

    fs: float
    names: tuple[str, ...]
    units: tuple[str | None, ...]
    layout: Layout | None  # its sensors are in the order of `names`
    round_samples: int
    plan: Plan
    quantum: float
    means: FloatArray
    neighbours: Neighbourhoods
    sensor_references: Records
    pair_references: Records  # sensors x neighbours
    binned_mii: FloatArray  # sensors x neighbours, in nats, for the paper's detector
    healthy: HealthyRounds
    spectrum: FloatArray  # hertz, and the sensors' mean density; only for drawing
    modes: tuple[Mode, ...]
    structure: StructureModel
    repair: RepairModel
    shaking: Shaking
    environment: Environment | None = None
    gains: tuple[float, ...] = ()  # of each sensor over the one first learnt there; empty if all 1
    warnings: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()  # the files that it was just learnt from; never stored
    skipped: tuple[Skipped, ...] = ()  # those that could not be used; never stored

    @property
    def window_s(self) -> float:
        return self.round_samples / self.fs

    @cached_property
    def neighbour_names(self) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(self.names[other] for other in near) for near in self.neighbours)

    def usual_mii(self, detector: str = "default") -> list[dict[str, float]]:
        """For each sensor, the nats it shared with each neighbour, as `detector` measures them."""
        gaussian = self.pair_references["information"] * NATS_A_STEP
        return self.by_neighbour(self.binned_mii if detector == "paper" else gaussian)

    def by_neighbour(self, values: FloatArray) -> list[dict[str, float]]:
        """Sensors x neighbours as one mapping a sensor, without the NaNs."""
        return [
            {name: value for name, value in zip(near, row, strict=False) if value == value}
            for near, row in zip(self.neighbour_names, values.tolist(), strict=True)
        ]

    @cached_property
    def spreads(self) -> FloatArray:
        """Each sensor's usual standard deviation within the bands, in its own unit."""
        return self.quantum * spread_of_levels(self.plan, self.sensor_references["level"])

    @cached_property
    def _round_spreads(self) -> FloatArray:
        """Healthy rounds x sensors: standard deviations, wander included, in quanta."""
        profiles = np.ascontiguousarray(self.healthy.digests[..., :PROFILE_BYTES]).view(PROFILE)
        logs = signed_words(profiles[..., 0]["spread"])
        return np.where(self.healthy.present, 2.0 ** (logs / LOG_ONE), 0)

    @cached_property
    def usual_spreads(self) -> FloatArray:
        """Each sensor's standard deviation in a typical healthy round, in its own unit."""
        return self.quantum * median_of_known(self._round_spreads, self.healthy.present, 1)

    @cached_property
    def _greatest_spreads(self) -> list[float]:
        return [*self._round_spreads.max(axis=0).tolist()]

    def strength(self, digests: Digests) -> float:
        """A typical sensor's motion over the most that it showed in a healthy round."""
        ratios = [
            digest.spread / most
            for digest, most in zip(digests, self._greatest_spreads, strict=True)
            if digest is not None and most
        ]
        return median(ratios) if ratios else 1.0

    @cached_property
    def phasors(self) -> Phasors | None:
        structure, healthy = self.structure, self.healthy
        if not len(shapes := structure.tracked_shapes):
            return None
        chosen = evenly_chosen(len(healthy.present), _PHASOR_ROUNDS)
        return Phasors.learn(
            self.plan,
            structure.patches.bands,
            shapes / np.linalg.norm(shapes, axis=1, keepdims=True),
            [healthy.digests[index] for index in chosen],
            [healthy.present[index] for index in chosen],
        )

    def track(self, spectrum: Fourier, trusted: BoolArray) -> Tracks | None:
        if not self.modes or not (trusted & self.structure.live).any():
            return None
        return self._tracker.track(spectrum, trusted)

    @cached_property
    def _tracker(self) -> Tracker:
        healthy, damping = self.structure.healthy, [mode.damping or 0.02 for mode in self.modes]
        return Tracker(self.fs, healthy.frequency_hz, np.array(damping), healthy.shapes.T)

    def explain(self, sensor: int, verdict: bytes) -> SensorVerdict:
        """A mote's verdict, graded without its samples."""
        explained = explain(self.names[sensor], self.neighbour_names[sensor], verdict)
        if explained.fault not in OFFSETS or not explained.is_advisory:
            return explained
        size, spread = Verdict.from_bytes(verdict).size, self.usual_spreads[sensor]
        is_harmless = is_advisory(size / OFFSET_ONE * spread, spread, self.units[sensor])
        return replace(explained, is_advisory=is_harmless)
