"""Files, arrays and DataFrames to recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pydependshm.errors import InputError
from pydependshm.recordings.recording import Recording
from pydependshm.recordings.stream import Stream, default_names, spans
from pydependshm.recordings.text import read_text

Source = Any  # a path, an array, a DataFrame, a Recording, or a list of paths to merge


def read(
    source: Source,
    *,
    fs: float | None = None,
    channels: str | Sequence[str] | None = None,
    ignore_clock: bool = False,
) -> Recording:
    return open_stream(source, fs=fs, channels=channels, ignore_clock=ignore_clock).load()


def open_stream(
    source: Source,
    *,
    fs: float | None = None,
    channels: str | Sequence[str] | None = None,
    default_fs: float | None = None,
    ignore_clock: bool = False,
) -> Stream:
    if isinstance(source, Recording):
        return Stream(
            fs=source.fs,
            names=source.names,
            units=source.units,
            source=source.source,
            chunks=lambda: (source.data[a:b] for a, b in spans(*source.data.shape)),
            start_s=source.start_s,
            samples=len(source.data),
            logs=(source.notes,),
        )
    label, names, rate = "array", None, fs or default_fs
    if isinstance(source, str | Path):
        label = str(source)
        if label.endswith(".npy"):
            source = np.load(source)
        else:
            lines = read_text(source).splitlines()
            if lines[0][0].isalpha():
                names = tuple(lines.pop(0).split(","))
            source = np.genfromtxt(lines, delimiter="," if "," in lines[0] else None)
    data = np.asarray(source, dtype=np.float64)
    if names and names[0].startswith("time"):
        rate = round((len(data) - 1) / float(data[-1, 0] - data[0, 0]), 6)
        names, data = names[1:], data[:, 1:]
    if rate is None:
        raise InputError(f"{label}: it states no sampling rate; give one with --fs")
    count = data.shape[1]
    return open_stream(Recording(data, rate, names or default_names(count), (None,) * count, label))


def open_streams(sources: Sequence[Source], **options: Any) -> list[Stream]:
    return [open_stream(source, **options) for source in sources]
