"""Files, folders, arrays and DataFrames to recordings."""

from dataclasses import replace
from datetime import tzinfo
from itertools import pairwise

from pydependshm.errors import InputError
from pydependshm.recordings.clock.merging import join, span_of
from pydependshm.recordings.clock.rate import rates_agree
from pydependshm.recordings.discover.archives import Source as Source
from pydependshm.recordings.discover.archives import is_path, plan
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import Patterns, ReadOptions, Renames
from pydependshm.recordings.recording import Recording
from pydependshm.recordings.stream import Stream


def read(
    source: Source,
    *,
    fs: float | None = None,
    channels: Patterns = None,
    ignore_clock: bool = False,
    format: str | None = None,
    timezone: str | tzinfo | None = None,
    rename: Renames = None,
    pattern: str | None = None,
) -> Recording:
    """Read a whole recording into memory.

    `source` is a file, an array, a DataFrame, or one file a sensor as a folder, a zip or a list.
    `fs` is the rate in Hz of a source that states none. `channels` are names or patterns; by
    default the accelerometers are taken. `ignore_clock` takes rows as evenly spaced, whatever
    their stamps. `format` overrides the guess. `timezone`, such as "Europe/Rome", is that of
    stamps that state none. `rename` is {"old": "new"} or "old=new". `pattern`, such as
    "{sensor}_{time}.csv", says which files are read and which belong together.

    Runs that follow one another are joined, with NaN between them. What was skipped or assumed
    is in the result's `notes`.
    """
    options = ReadOptions(fs, channels, ignore_clock, format, timezone, rename, pattern)
    return _one_stream(source, options).load()


def open_stream(source: Source, *, fs: float | None = None, channels: Patterns = None) -> Stream:
    """As `read`, in bounded memory."""
    return _one_stream(source, ReadOptions(fs, channels))


def _one_stream(source: Source, options: ReadOptions) -> Stream:
    streams = [stream for group in plan([source], options) for stream in group.open()]
    if not streams:
        raise InputError("no recording was given")
    first, *rest = streams
    if not rest:
        return first
    runs = sorted(streams, key=span_of)
    is_alike = all(s.names == first.names and rates_agree(s.fs, first.fs) for s in rest)
    in_turn = all(span_of(a)[1] < span_of(b)[0] for a, b in pairwise(runs))
    name = str(source) if is_path(source) else first.source
    if is_alike and in_turn and not first.triggered:
        return replace(join(runs), source=name)
    raise InputError(
        f"{name}: it holds {len(streams)} recordings "
        f"({listing([stream.output_name for stream in streams], 4)}), not one; "
        "read them one by one, or give them all to learn or check"
    )
