"""What a recording holds, in one pass of bounded memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pydependshm.recordings.stream import Stream

_BLOCK_VALUES = 2**18


def summarise(stream: Stream, progress: Callable[[int, int | None], None]) -> dict[str, Any]:
    """The document that `inspect --json` prints. `missing` counts samples."""
    samples = 0
    count, mean, squares = np.zeros((3, len(stream.names)))
    for block in stream.blocks(max(_BLOCK_VALUES // len(stream.names), 1)):
        present = ~np.isnan(block)
        added = present.sum(axis=0)
        centre = block.sum(axis=0, where=present) / np.maximum(added, 1)
        share = added / np.maximum(count + added, 1)
        # Pooling deviations, not raw squares, keeps a small vibration on top of gravity.
        squares += np.square(block - centre).sum(axis=0, where=present)
        squares += np.square(centre - mean) * count * share
        mean += (centre - mean) * share
        count += added
        samples += len(block)
        progress(samples, stream.samples)
    channels = [
        {
            "name": stream.names[i],
            "unit": stream.units[i],
            "mean": float(mean[i]) if count[i] else None,
            "std": float(np.sqrt(squares[i] / count[i])) if count[i] else None,
            "missing": samples - int(count[i]),
        }
        for i in range(len(stream.names))
    ]
    return {
        "file": stream.source,
        "fs": stream.fs,
        "samples": samples,
        "start_s": stream.start_s,
        "duration_s": samples / stream.fs,
        "channels": channels,
        "warnings": list(stream.notes),
    }
