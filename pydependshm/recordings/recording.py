"""Acceleration channels on one clock."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pydependshm.arrays import FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Channels with `names` and `units`, sampled together at `fs` Hz from `start_s` on.

    `data` is samples x channels, with NaN where a sample is missing. `source` names it in messages,
    and `notes` tell what the reader skipped or assumed.
    """

    data: FloatArray
    fs: float
    names: tuple[str, ...]
    units: tuple[str | None, ...]
    source: str = "array"
    start_s: float = 0.0
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()  # the paths that it was read from; nothing is written over them
    triggered: bool = False  # one event, such as an earthquake, and so one round
    start_time: datetime | None = None  # of the first sample; with its zone, if that is known
    directions: tuple[str | None, ...] = ()  # as headers give them: "up", "long", "270 deg"
    locations: tuple[str | None, ...] = ()  # as headers give them: "Bent 3: Deck Level"

    def __repr__(self) -> str:
        length = f"{len(self.data) / self.fs:g} s at {self.fs:g} Hz"
        return f"<Recording {self.source}: {len(self.names)} channels, {length}>"
