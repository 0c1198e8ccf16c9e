"""What a round says about the sensors and the structure."""

from dataclasses import dataclass, field
from typing import Literal

from pydependshm.arrays import FloatArray

SensorStatus = Literal["ok", "faulty", "missing", "unverified"]
StructureStatus = Literal["unchanged", "changed", "damaged", "unknown"]


@dataclass(frozen=True, eq=False)
class Mode:
    """`shape` has one entry a sensor, the largest 1 in size, and NaN where none is known."""

    frequency_hz: float
    shape: FloatArray
    damping: float | None = None  # share of critical; known for the baseline's modes
    curvature: FloatArray | None = None  # known with a layout


@dataclass(frozen=True)
class SensorVerdict:
    name: str
    status: SensorStatus
    fault: str | None = None
    evidence: str = ""
    repair_quality: float | None = None  # expected R2 of the rebuilt signal
    kl_kf: float | None = None  # bits between the measured and the rebuilt signal
    mii: dict[str, float] = field(default_factory=dict)  # nats shared with each neighbour


@dataclass(frozen=True)
class DamageSite:
    sensor: str
    score: float


@dataclass(frozen=True)
class StructureVerdict:
    status: StructureStatus
    damage: tuple[DamageSite, ...] = ()
    evidence: str = ""


@dataclass(frozen=True, eq=False)
class RoundResult:
    """`modes` are in the baseline's order; one that was not seen has a NaN frequency."""

    file: str
    start_s: float
    end_s: float
    sensors: tuple[SensorVerdict, ...]
    modes: tuple[Mode, ...]
    structure: StructureVerdict


@dataclass(frozen=True, eq=False)
class RepairExample:
    """One round with a repair, kept whole so that it can be drawn."""

    round_index: int
    measured: FloatArray  # samples x sensors
    repaired: FloatArray
    unrepaired_modes: tuple[Mode, ...]
