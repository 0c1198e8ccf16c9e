"""Where the sensors and supports are."""

import csv
from dataclasses import dataclass
from typing import Literal

from pydependshm.files import PathLike
from pydependshm.recordings.text import read_text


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


def read_layout(path: PathLike) -> Layout:
    points = (
        Point(
            row["name"],
            (float(row["x"]), float(row["y"]), float(row["z"])),
            row.get("direction") or None,
            "support" if row.get("role") == "support" else "sensor",
        )
        for row in csv.DictReader(read_text(path).splitlines())
    )
    return Layout(tuple(points), str(path))
