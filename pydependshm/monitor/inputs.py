"""Opening recordings so that they line up with a baseline, or with each other."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pydependshm.errors import InputError, option
from pydependshm.recordings.channels.matching import MatchedStream, match_channels
from pydependshm.recordings.channels.units import name_key
from pydependshm.recordings.notes import listing
from pydependshm.recordings.read import Source
from pydependshm.recordings.site.layout import Layout, LayoutSource, read_layout
from pydependshm.recordings.stream import Stream


def as_list(sources: Source | Sequence[Source]) -> list[Any]:
    if not isinstance(sources, list | tuple):
        return [sources]
    if not sources:
        raise InputError("no recording was given")
    # Nested lists of numbers are one array, not many recordings.
    is_table = isinstance(sources[0], list | tuple) and all(map(np.isreal, sources[0][:1]))
    return [np.asarray(sources)] if is_table and not isinstance(sources[0][0], str) else [*sources]


def line_up(
    stream: Stream,
    fs: float,
    names: Sequence[str],
    units: Sequence[str | None],
    other: str,
    layout: Layout | None = None,
    gains: Sequence[float] = (),
) -> MatchedStream:
    """The stream with the channels, units and rate of `other`, which its notes name.

    A `layout` from `fit_layout` calibrates the channels; `restore` takes that out again.
    """
    scales = [point.scale for point in layout.sensors] if layout else []
    if len(gains):  # of sensors that were replaced, over those that they replace
        scales = np.divide(scales or 1, gains).tolist()
    matched = match_channels(stream, names, units, fs, scales)
    if matched.fs == stream.fs:
        return matched
    note = f"{stream.source}: resampled from {stream.fs:g} Hz to the {fs:g} Hz of {other}"
    if stream.fs < fs:
        note += f"; it holds nothing above {stream.fs / 2:g} Hz"
    return replace(matched, logs=(*matched.logs, [note]))


def fit_layout(layout: LayoutSource, names: Sequence[str], warnings: list[str]) -> Layout:
    """The layout with its sensors in the order and the spelling of `names`."""
    if not isinstance(layout, Layout):
        layout = read_layout(layout, names)
    exact = {point.name: point for point in layout.points}
    loose = {name_key(point.name): point for point in layout.points}
    found = {name: exact.get(name) or loose.get(name_key(name)) for name in names}
    if unplaced := [name for name, point in found.items() if point is None]:
        is_foreign = not "".join([*unplaced, *exact]).isascii()
        hint = ". If names look garbled, save the files as UTF-8" if is_foreign else ""
        raise InputError(
            f"{layout.source}: no row for {listing(unplaced)}; it names {listing(list(exact))}. "
            f"Add the rows, or leave the channels out with {option('channels')}{hint}"
        )
    if idle := [point.name for point in layout.sensors if point not in found.values()]:
        warnings.append(f"{layout.source}: no channel for {listing(idle)}: left out")
    sensors = [
        replace(point, name=name, role="ground" if point.role == "ground" else "sensor")
        for name, point in found.items()
        if point
    ]
    supports = [point for point in layout.supports if point not in found.values()]
    return Layout((*sensors, *supports), layout.source)
