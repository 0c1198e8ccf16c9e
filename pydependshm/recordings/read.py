"""Files, folders, arrays and DataFrames to recordings."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import tzinfo
from itertools import pairwise

from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.recordings.clock.merging import join, span_of
from pydependshm.recordings.clock.rate import rates_agree
from pydependshm.recordings.discover.archives import OnSkip, is_path, plan
from pydependshm.recordings.discover.archives import Source as Source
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


def open_stream(
    source: Source,
    *,
    fs: float | None = None,
    channels: Patterns = None,
    default_fs: float | None = None,
) -> Stream:
    """As `read`, in bounded memory. `default_fs` serves a source that states no rate."""
    return _one_stream(source, ReadOptions(fs, channels), default_fs)


def open_streams(
    sources: Sequence[Source],
    options: ReadOptions | None = None,
    *,
    fs: float | None = None,
    channels: Patterns = None,
    ignore_clock: bool = False,
    default_fs: float | None = None,
    names: Sequence[str] | None = None,
    on_skip: OnSkip | None = None,
    exclude: Collection[PathLike] = (),
) -> list[Stream]:
    """Every recording in the sources, and at least one. See `archives` for the arguments."""
    options, skipped = options or ReadOptions(fs, channels, ignore_clock), []

    def skip(file: str, reason: str) -> None:
        skipped.append(f"{file}: {reason}")
        if on_skip:
            on_skip(file, reason)

    report = skip if on_skip else None
    groups = plan(
        sources, options, default_fs=default_fs, names=names, on_skip=report, exclude=exclude
    )
    if streams := [stream for group in groups for stream in group.open()]:
        return streams
    raise InputError(
        f"no file could be read; {skipped[0]}" if skipped else "no recording was given"
    )


def _one_stream(source: Source, options: ReadOptions, default_fs: float | None = None) -> Stream:
    first, *rest = streams = open_streams([source], options, default_fs=default_fs)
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
