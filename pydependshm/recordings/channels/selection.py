"""Which channels are read: those asked for, or else the accelerometers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from pydependshm.errors import InputError, option
from pydependshm.recordings.channels.kinds import SLOW_ROWS
from pydependshm.recordings.channels.units import Measures, name_key, split_unit
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import ReadRequest
from pydependshm.recordings.stream import Stream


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


def likely_accelerometers(kinds: Sequence[Measures]) -> list[int]:
    """Empty if every channel is known to measure something else."""
    unsure = (
        (Measures.UNKNOWN,)
        if Measures.ACCELERATION in kinds
        else (Measures.UNKNOWN, Measures.DOUBTFUL)
    )
    return [index for index, kind in enumerate(kinds) if kind in (Measures.ACCELERATION, *unsure)]


def worth_merging(parts: Sequence[Stream], request: ReadRequest) -> list[Stream]:
    """Without the loggers that are far slower than the accelerometers, unless asked for."""
    rates = [part.fs for part in parts for _ in part.names]
    likely = likely_accelerometers([kind for part in parts for kind in part.kinds])
    least_fs = max(rates[index] for index in likely or range(len(rates))) / SLOW_ROWS
    wanted = (*request.options.patterns, *request.names)
    kept = [p for p in parts if p.fs >= least_fs or matches(wanted, p.names)]
    if slow := [name for part in parts if part not in kept for name in part.names]:
        names = listing(list(dict.fromkeys(slow)), 40)
        note = f"{parts[0].source}: left out, as slower: {names}; see {option('channels')}"
        kept[0] = replace(kept[0], logs=(*kept[0].logs, [note]))
    return kept


def renamed(stream: Stream, new_names: Mapping[str, str]) -> Stream:
    """An old name that the stream lacks is passed over, as in files from before a change."""
    if not new_names:
        return stream
    names = with_new_names(stream.names, new_names)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"{stream.source}: {option('rename')} leaves two channels named {twice[0]}"
        )
    return replace(stream, names=names, named=stream.named or names != stream.names)


def with_new_names(names: Sequence[str], new_names: Mapping[str, str]) -> tuple[str, ...]:
    loose = {name_key(old): new for old, new in new_names.items()}
    return tuple(new_names.get(name) or loose.get(name_key(name), name) for name in names)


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
