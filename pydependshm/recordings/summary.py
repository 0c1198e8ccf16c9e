"""What recordings hold, in one pass of bounded memory."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.recordings.stream import Stream

_BLOCK_VALUES = 2**18


def summarise(
    streams: Sequence[Stream], progress: Callable[[int, int | None], None]
) -> dict[str, Any]:
    """The document that `inspect --json` prints. Its channels pool all the recordings."""
    channels: dict[str, dict[str, Any]] = {}
    for stream in streams:
        for i, name in enumerate(stream.names):
            channels.setdefault(
                name,
                {
                    "name": name,
                    "unit": stream.units[i],
                    "fs": stream.channel_rates[i],
                    "direction": stream.directions[i] if stream.directions else None,
                    "location": stream.locations[i] if stream.locations else None,
                },
            )
    column = {name: index for index, name in enumerate(channels)}
    moments = np.zeros((3, len(channels)))
    samples, total = 0, sum(stream.samples or 0 for stream in streams)
    recordings = []
    for stream in streams:
        own, before = [column[name] for name in stream.names], samples
        for block in stream.blocks(max(_BLOCK_VALUES // len(own), 1)):
            moments[:, own] = _pooled(moments[:, own], block)
            samples += len(block)
            progress(samples, total)
        recordings.append(_described(stream, samples - before))
    for channel, (count, mean, squares) in zip(channels.values(), moments.T.tolist(), strict=True):
        channel["mean"] = mean if count else None
        channel["std"] = (squares / count) ** 0.5 if count else None
        channel["missing"] = samples - int(count)
    return {
        **{key: recordings[0][key] for key in ("file", "fs", "start_s", "time", "triggered")},
        "samples": samples,
        "duration_s": sum(recording["duration_s"] for recording in recordings),
        "channels": list(channels.values()),
        "recordings": recordings,
        "warnings": list(dict.fromkeys(note for stream in streams for note in stream.notes)),
    }


def _pooled(moments: FloatArray, block: FloatArray) -> FloatArray:
    """Count, mean and squared deviations: raw squares would lose a small vibration on gravity."""
    count, mean, squares = moments
    present = ~np.isnan(block)
    added = present.sum(axis=0)
    centre = block.sum(axis=0, where=present) / np.maximum(added, 1)
    share = added / np.maximum(count + added, 1)
    squares = squares + np.square(block - centre).sum(axis=0, where=present)
    squares += np.square(centre - mean) * count * share
    return np.stack([count + added, mean + (centre - mean) * share, squares])


def _described(stream: Stream, samples: int) -> dict[str, Any]:
    return {
        "file": stream.source,
        "files": list(map(str, stream.files)),
        "time": stream.start_time.isoformat() if stream.start_time else None,
        "triggered": stream.triggered,
        "fs": stream.fs,
        "samples": samples,
        "start_s": stream.start_s,
        "duration_s": samples / stream.fs,
        "channels": list(stream.names),
    }
