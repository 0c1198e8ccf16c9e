"""The baseline as its users hold it."""

import os
from typing import TYPE_CHECKING

from pydependshm.errors import InputError
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.monitor.arguments import as_path
from pydependshm.monitor.baseline.learnt import Learnt
from pydependshm.monitor.baseline.storage import load_baseline, save_baseline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Baseline(Learnt):
    """What was learnt of a healthy structure. Made by `learn`, `extend` or `Baseline.load`.

    Its sensors have `names` and `units`, and are sampled at `fs` Hz in rounds of `window_s`
    seconds. `modes` are the healthy modes, and `repair` the model that rebuilds signals. `warnings`
    and `skipped` tell what happened in learning.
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
        """A pandas table.

        - `modes`: `mode`, `frequency_hz`, `damping`.
        - `shapes`: `mode`, `sensor`, `shape`, `curvature`.
        """
        from pydependshm.monitor.dataframes import baseline_tables, to_frame

        return to_frame(baseline_tables(self), table)

    def plot(self, kind: str = "spectrum", ax: "Axes | None" = None, *, mode: int = 1) -> "Axes":
        """Draws the `spectrum`, `layout`, `shape` or `curvature` on `ax`, or on a new figure.

        `mode` counts from 1. Names in a script that DejaVu Sans lacks need a font in matplotlib's
        `font.family`.
        """
        from pydependshm.report.plotting import baseline_plots, draw

        return draw(baseline_plots(self, mode), kind, ax)

    def save(self, path: PathLike) -> None:
        """Writes the baseline file, whole or not at all, and never over one of its inputs."""
        refuse_to_overwrite(as_path(path, "path"), self.inputs)
        save_baseline(self, path)

    @staticmethod
    def load(path: PathLike) -> "Baseline":
        """Reads a baseline file of this or any earlier release."""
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
