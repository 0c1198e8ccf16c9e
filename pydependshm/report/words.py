"""Numbers and lists as they are said."""

from collections.abc import Sequence
from itertools import groupby

from pydependshm.recordings.notes import counted, listing

_SPANS_SHOWN = 4


def listed(names: Sequence[str], most: int = 6) -> str:
    """A `listing` for a sentence: "a, b and c"."""
    return listing(names, most, " and ")


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def in_rounds(numbers: Sequence[int]) -> str:
    """As in "rounds 2-4 and 9", or "57 rounds between 3 and 950"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    if len(runs) > _SPANS_SHOWN:
        return f"{counted(len(numbers), 'round')} between {numbers[0]} and {numbers[-1]}"
    noun = "rounds" if len(numbers) > 1 else "round"
    return f"{noun} {listed([span(run[0], run[-1]) for run in runs])}"


def duration(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{round(seconds / size, 1):,g} {unit}"
    return f"{seconds:.3g} s"


def clauses(evidence: str | None) -> list[str]:
    return evidence.rstrip(".").split("; ") if evidence else []


def sentence(text: str) -> str:
    """Ends it with a stop. It gets no capital, as it may begin with a sensor's name."""
    return f"{text.rstrip('.')}." if text else ""
