"""The frequency bands in which sensors compare their power."""

from pydependshm.core.digest import BANDS

NARROWEST_BINS = 3
LOWEST_BIN = 2  # the window smears the mean into bin 1


def band_edges(segment: int, lowest_bin: float) -> tuple[int, ...]:
    """Edges from `lowest_bin` to half the sampling rate, even in octaves where they fit."""
    last = segment // 2
    narrowest = min(NARROWEST_BINS, (last - LOWEST_BIN) // BANDS)
    edges = [max(LOWEST_BIN, min(round(lowest_bin), last // 4, last - BANDS * narrowest))]
    for remaining in range(BANDS, 0, -1):
        even = round(edges[-1] * (last / edges[-1]) ** (1 / remaining))
        edges.append(min(max(even, edges[-1] + narrowest), last - (remaining - 1) * narrowest))
    return tuple(edges)
