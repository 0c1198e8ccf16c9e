"""What a healthy structure and its healthy sensors look like."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import Digest, Plan
from pydependshm.core.verdict import NATS_A_STEP, Records
from pydependshm.files import PathLike
from pydependshm.monitor.faults.neighbourhoods import Neighbourhoods
from pydependshm.monitor.faults.profiles import spread_of_levels
from pydependshm.monitor.modal import StructureModel
from pydependshm.monitor.repair import RepairModel
from pydependshm.monitor.results import Mode
from pydependshm.recordings.site.layout import Layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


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
class Baseline:
    """Made by `learn` or `Baseline.load`.

    Public: `fs`, `names`, `units`, `window_s`, `modes`, `warnings`, `to_dict`, `to_dataframe`,
    `plot`, `save`, `load`.
    """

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
    warnings: tuple[str, ...] = ()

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

    def to_dict(self) -> dict[str, object]:
        """What `dependshm learn --json` prints."""
        return {
            "fs": self.fs,
            "window_s": self.window_s,
            "modes": [mode.to_dict() for mode in self.modes],
            "sensors": [
                {"name": name, "neighbours": list(near)}
                for name, near in zip(self.names, self.neighbour_names, strict=True)
            ],
            "warnings": list(self.warnings),
        }

    def to_dataframe(self, table: str = "modes") -> "DataFrame":
        """The table `modes` or `shapes`."""
        from pydependshm.monitor.dataframes import baseline_tables, to_frame

        return to_frame(baseline_tables(self), table)

    def plot(self, kind: str = "spectrum", ax: "Axes | None" = None, *, mode: int = 1) -> "Axes":
        """Draws the spectrum, layout, shape or curvature."""
        from pydependshm.report.plotting import baseline_plots, draw

        return draw(baseline_plots(self, mode), kind, ax)

    def save(self, path: PathLike) -> None:
        from pydependshm.monitor.storage import save_baseline

        save_baseline(self, path)

    @staticmethod
    def load(path: PathLike) -> "Baseline":
        from pydependshm.monitor.storage import load_baseline

        return load_baseline(path)

    def __repr__(self) -> str:
        modes = ", ".join(f"{mode.frequency_hz:.3g}" for mode in self.modes)
        return (
            f"<Baseline: {len(self.names)} sensors at {self.fs:g} Hz, rounds of "
            f"{self.window_s:g} s, {f'modes at {modes} Hz' if modes else 'no modes'}>"
        )
