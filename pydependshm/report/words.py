"""Numbers and lists as they are said."""

from collections.abc import Iterable, Sequence
from itertools import groupby

_SPANS_SHOWN = 4


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """As in "a, b and c", or "a, b and 7 more"."""
    words = [*names[: most - 1], f"{len(names) - most + 1} more"] if names[most:] else [*names]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def consecutive_runs(numbers: Iterable[int]) -> list[list[int]]:
    return [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]


def in_rounds(numbers: Sequence[int]) -> str:
    """As in "rounds 2-4 and 9", or "57 rounds between 3 and 950"."""
    runs = consecutive_runs(numbers)
    if len(runs) > _SPANS_SHOWN:
        return f"{counted(len(numbers), 'round')} between {numbers[0]} and {numbers[-1]}"
    spans = [f"{run[0]}\N{EN DASH}{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return f"round{'s' * (len(numbers) > 1)} {listed(spans)}"


def duration(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{round(seconds / size, 1):,g} {unit}"
    return f"{seconds:.3g} s"


def sentence(text: str) -> str:
    """Ends it with a stop. It gets no capital, as it may begin with a sensor's name."""
    return f"{text.rstrip('.')}." if text else ""
