"""Acceleration channels on one clock."""

from dataclasses import dataclass
from pathlib import Path

from pydependshm.arrays import FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """`data` is samples x channels, with NaN where a sample is missing."""

    data: FloatArray
    fs: float
    names: tuple[str, ...]
    units: tuple[str | None, ...]
    source: str = "array"
    start_s: float = 0.0
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()  # the paths that it was read from; nothing is written over them
    triggered: bool = False  # one event, such as an earthquake, and so one round

    def __repr__(self) -> str:
        length = f"{len(self.data) / self.fs:g} s at {self.fs:g} Hz"
        return f"<Recording {self.source}: {len(self.names)} channels, {length}>"
