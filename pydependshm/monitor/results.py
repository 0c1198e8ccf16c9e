"""What a round says about the sensors and the structure."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from pydependshm.arrays import FloatArray
from pydependshm.recordings.notes import listing

SensorStatus = Literal["ok", "faulty", "missing", "unverified"]
StructureStatus = Literal["unchanged", "changed", "damaged", "unknown"]


def json_number(value: float | None) -> float | None:
    """Strict JSON has no NaN."""
    return None if value is None or not math.isfinite(value) else float(f"{value:.6g}")


@dataclass(frozen=True, eq=False)
class Mode:
    """`shape` has one entry a sensor, the largest 1 in size, and NaN where none is known."""

    frequency_hz: float
    shape: FloatArray
    damping: float | None = None  # share of critical; known for the baseline's modes
    curvature: FloatArray | None = None  # known with a layout

    def __repr__(self) -> str:
        damping = "" if self.damping is None else f", damping {self.damping:.1%}"
        return f"<Mode: {self.frequency_hz:.4g} Hz{damping}, {len(self.shape)} sensors>"

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"frequency_hz": json_number(self.frequency_hz)}
        if self.damping is not None:
            document["damping"] = json_number(self.damping)
        document["shape"] = list(map(json_number, self.shape))
        if self.curvature is not None:
            document["curvature"] = list(map(json_number, self.curvature))
        return document


@dataclass(frozen=True)
class SensorVerdict:
    name: str
    status: SensorStatus
    fault: str | None = None
    evidence: str = ""
    repair_quality: float | None = None  # expected R2 of the rebuilt signal
    kl_kf: float | None = None  # bits between the measured and the rebuilt signal
    mii: dict[str, float] = field(default_factory=dict)  # nats shared with each neighbour

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "status": self.status,
            "fault": self.fault,
            "evidence": self.evidence,
            "repair_quality": json_number(self.repair_quality),
            "kl_kf": json_number(self.kl_kf),
        }


@dataclass(frozen=True)
class DamageSite:
    sensor: str
    score: float


@dataclass(frozen=True)
class StructureVerdict:
    status: StructureStatus
    damage: tuple[DamageSite, ...] = ()
    evidence: str = ""

    def to_dict(self) -> dict[str, Any]:
        damage = [{"sensor": site.sensor, "score": json_number(site.score)} for site in self.damage]
        return {"status": self.status, "damage": damage, "evidence": self.evidence}


@dataclass(frozen=True, eq=False)
class RoundResult:
    """`modes` are in the baseline's order; one that was not seen has a NaN frequency."""

    file: str
    start_s: float
    end_s: float
    sensors: tuple[SensorVerdict, ...]
    modes: tuple[Mode, ...]
    structure: StructureVerdict

    def __repr__(self) -> str:
        return f"<RoundResult at {self.start_s:g} s: {self.gist}>"

    @property
    def gist(self) -> str:
        troubles = [f"{s.name} {s.fault or s.status}" for s in self.sensors if s.status != "ok"]
        places = listing([site.sensor for site in self.structure.damage])
        structure = f"{self.structure.status} at {places}" if places else self.structure.status
        return f"{listing(troubles, 6) or 'all sensors ok'}; structure {structure}"

    @property
    def has_findings(self) -> bool:
        """Whether a sensor or the structure needs attention."""
        failed = any(sensor.status in ("faulty", "missing") for sensor in self.sensors)
        return failed or self.structure.status in ("changed", "damaged")

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "start_s": round(self.start_s, 9),
            "end_s": round(self.end_s, 9),
            "sensors": [sensor.to_dict() for sensor in self.sensors],
            "modes": [mode.to_dict() for mode in self.modes if math.isfinite(mode.frequency_hz)],
            "structure": self.structure.to_dict(),
        }


@dataclass(frozen=True, eq=False)
class RepairExample:
    """One round with a repair, kept whole so that it can be drawn."""

    round_index: int
    measured: FloatArray  # samples x sensors
    repaired: FloatArray
    unrepaired_modes: tuple[Mode, ...]
