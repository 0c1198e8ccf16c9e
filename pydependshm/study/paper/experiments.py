"""The experiments that every preset holds, by name. Those on the span have the paper's faults."""

from collections.abc import Sequence

from pydependshm.study.tables import Cell

FRAME = "frame10"
FIVE_ROUNDS = "five rounds"
RANDOM_READINGS = "random readings"
EVERY_FAULT = "every fault"
FAULTY_SHARE = "faulty share"
NETWORK_SIZE = "network size"
SHARE = "faults.share"
SIZE = "structure.sensors"


class Experiments:
    def __init__(self, cells: Sequence[Cell]) -> None:
        self._cells = cells

    def cells(
        self, experiment: str, scheme: str | None = None, shares: tuple[float, float] = (0, 1)
    ) -> list[Cell]:
        """Perhaps none, since runs can fail."""
        return [
            cell
            for cell in self._cells
            if cell.experiment == experiment
            and scheme in (None, cell.scheme)
            and shares[0] <= cell.point.get(SHARE, 0) <= shares[1]
        ]
