"""What a reader did that its user should know."""

from collections.abc import Iterator, Sequence

_SHOWN_OF_A_KIND = 5


class Notes:
    """Warnings about one source. However long the source is, they stay few."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._shown: dict[str, list[str]] = {}
        self._cut_short: set[str] = set()

    def add(self, message: str, kind: str = "") -> None:
        """Only the first few of a `kind` (a plural noun) are kept. Reading twice adds nothing."""
        shown = self._shown.setdefault(kind, [])
        if message in shown:
            return
        if kind and len(shown) == _SHOWN_OF_A_KIND:
            self._cut_short.add(kind)
        else:
            shown.append(message)

    def __iter__(self) -> Iterator[str]:
        for kind, shown in self._shown.items():
            yield from (f"{self.source}: {message}" for message in shown)
            if kind in self._cut_short:
                yield f"{self.source}: there are more {kind} than the {len(shown)} named"


def listing(names: Sequence[str], most: int = 16, last: str = ", ") -> str:
    """As in "a, b, c", or "a, b and 7 more". `last` stands before the last name."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return last.join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
