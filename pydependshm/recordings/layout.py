"""Where the sensors and supports are."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Point:
    name: str
    position: tuple[float, float, float]
    direction: str | None = None  # "+x" ... "-z"
    role: Literal["sensor", "support"] = "sensor"


@dataclass(frozen=True)
class Layout:
    points: tuple[Point, ...]
    source: str = "layout"

    @property
    def sensors(self) -> tuple[Point, ...]:
        return tuple(point for point in self.points if point.role == "sensor")

    @property
    def supports(self) -> tuple[Point, ...]:
        return tuple(point for point in self.points if point.role == "support")
