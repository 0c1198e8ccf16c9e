"""The baseline as its users hold it."""

import os
from typing import TYPE_CHECKING

from pydependshm.errors import InputError
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.monitor.arguments import as_path
from pydependshm.monitor.learnt import Learnt
from pydependshm.monitor.storage import load_baseline, save_baseline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Baseline(Learnt):
    """Made by `learn` or `Baseline.load`.

    Public: `fs`, `names`, `units`, `window_s`, `modes`, `warnings`, `skipped`, `to_dict`,
    `to_dataframe`, `plot`, `save`, `load`.
    """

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
            "environment": self.environment and self.environment.to_dict(),
            "warnings": list(self.warnings),
            "skipped": [file.to_dict() for file in self.skipped],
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
        refuse_to_overwrite(as_path(path, "path"), self.inputs)
        save_baseline(self, path)

    @staticmethod
    def load(path: PathLike) -> "Baseline":
        return load_baseline(as_path(path, "path"), Baseline)

    def __repr__(self) -> str:
        modes = ", ".join(f"{mode.frequency_hz:.3g}" for mode in self.modes)
        return (
            f"<Baseline: {len(self.names)} sensors at {self.fs:g} Hz, rounds of "
            f"{self.window_s:g} s, {f'modes at {modes} Hz' if modes else 'no modes'}>"
        )


def as_baseline(given: object) -> Baseline:
    if isinstance(given, Baseline):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"baseline= must be a Baseline or its path, not a {type(given).__name__}; "
            "it comes first, and the recordings second"
        )
    return Baseline.load(given)
