"""What a round could have seen, and what it could not, in words."""

import math
from collections.abc import Sequence
from statistics import median_high

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import Detectable, RoundResult
from pydependshm.report.findings import rounds_with
from pydependshm.report.words import listed

_LARGE_LOSS = 0.5
_SPOTS_SHOWN = 8


def latest_detectable(
    baseline: Baseline, rounds: Sequence[RoundResult]
) -> tuple[Detectable, int | None]:
    """That of the latest all-clear, with its number, or else that of a typical healthy round."""
    if cleared := rounds_with(rounds, "unchanged"):
        return rounds[cleared[-1] - 1].structure.detectable, cleared[-1]
    return baseline.detectable, None


def percent(loss: float) -> str:
    """Rounded up, so that it promises no more than was found."""
    return f"{math.ceil(round(100 * loss, 6))}%"


def least_changes(detectable: Detectable) -> list[str]:
    said = []
    if drop := detectable.frequency_drop:
        said.append(f"a drop of {100 * drop:.2g}% in all frequencies")
    if losses := sorted(loss for loss in detectable.loss.values() if loss is not None):
        what = "a part" if detectable.has_parts else "a storey or section"
        least, typical, most = map(percent, (losses[0], median_high(losses), losses[-1]))
        if least == most:
            said.append(f"a loss of {most} of the stiffness of {what}")
        else:
            half = f"{typical} or less at half of the places"
            said.append(f"a loss of {least} to {most} of the stiffness of {what} ({half})")
    return said


def blind_spots(detectable: Detectable) -> list[str]:
    """Where no loss would show, and where only a large one would."""
    losses, said = detectable.loss, []
    where = "in" if detectable.has_parts else "near"
    if blind := [place for place, loss in losses.items() if loss is None]:
        said.append(f"no loss would show {where} {listed(blind, _SPOTS_SHOWN)}")
    dim = {place: loss for place, loss in losses.items() if loss and loss > _LARGE_LOSS}
    if names := [
        f"{place} ({percent(dim[place])})" for place in sorted(dim, key=lambda p: -dim[p])
    ]:
        said.append(f"only a large loss would show {where} {listed(names, _SPOTS_SHOWN)}")
    return said
