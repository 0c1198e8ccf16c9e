"""Which channels are read: those asked for, or else the accelerometers."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from pydependshm.errors import InputError, option
from pydependshm.recordings.channels.units import Kind, name_key, split_unit
from pydependshm.recordings.notes import listing
from pydependshm.recordings.stream import Stream

Patterns = str | Sequence[str] | None


def as_patterns(channels: Patterns) -> tuple[str, ...]:
    return (channels,) if isinstance(channels, str) else tuple(map(str, channels or ()))


def _hits(pattern: str, names: Sequence[str]) -> list[int]:
    """`Acc_X` also finds `floor1.Acc_X` and `group/Acc_X`, and `acc` the columns `acc.1`, ..."""
    key = name_key(split_unit(pattern.strip())[0])
    keys = [name_key(name) for name in names]
    if pattern in names:
        return [names.index(pattern)]
    if key in keys:
        return [index for index, other in enumerate(keys) if other == key]
    forms = (key, f"*[./]{key}", f"{key}[./]*", f"*/{key}[./]*")
    return [i for i, other in enumerate(keys) if any(fnmatchcase(other, form) for form in forms)]


def _parts(patterns: Sequence[str], names: Sequence[str]) -> list[str]:
    """Commas separate patterns, unless they are part of a name."""
    split = ([pattern] if _hits(pattern, names) else pattern.split(",") for pattern in patterns)
    return [part for parts in split for part in parts if part.strip()]


def matches(patterns: Sequence[str], names: Sequence[str]) -> list[int]:
    """In the order asked for."""
    hits = (index for part in _parts(patterns, names) for index in _hits(part, names))
    return list(dict.fromkeys(hits))


def likely_accelerometers(kinds: Sequence[Kind]) -> list[int]:
    """Empty if every channel is known to measure something else."""
    unsure = (Kind.UNKNOWN,) if Kind.ACCELERATION in kinds else (Kind.UNKNOWN, Kind.RAW)
    return [index for index, kind in enumerate(kinds) if kind in (Kind.ACCELERATION, *unsure)]


def select(stream: Stream, patterns: Sequence[str]) -> Stream:
    if patterns:
        parts = _parts(patterns, stream.names)
        unmatched = [part for part in parts if not _hits(part, stream.names)]
        if unmatched or not parts:
            raise InputError(
                f"{stream.source}: no channel matches {option('channels')} "
                f"{','.join(unmatched)!r}; "
                f"it has {listing(stream.names, 40)}"
            )
        return stream.take(matches(patterns, stream.names))
    taken = likely_accelerometers(stream.kinds)
    if len(taken) == len(stream.kinds):
        return stream
    if not taken:
        note = f"no channel looks like an accelerometer, so all are read; see {option('channels')}"
        return replace(stream, logs=(*stream.logs, [f"{stream.source}: {note}"]))
    rest = [name for index, name in enumerate(stream.names) if index not in taken]
    note = (
        f"left out, as not accelerations: {listing(rest, 40)}; {option('channels')} can take them"
    )
    logs = (*stream.logs, [f"{stream.source}: {note}"])
    return replace(stream.take(taken), logs=logs, whole=stream)
