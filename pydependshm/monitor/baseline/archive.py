"""As much of a healthy archive as memory allows, taken from all its seasons."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pydependshm.errors import InputError
from pydependshm.monitor.batches import Batch, scattered
from pydependshm.monitor.inputs import fit_layout, line_up
from pydependshm.recordings.channels.matching import by_name
from pydependshm.recordings.clock.dates import later_by
from pydependshm.recordings.clock.rate import rates_agree
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.recording import Recording
from pydependshm.recordings.site.layout import Layout, LayoutSource
from pydependshm.recordings.stream import Stream

MOST_GROUPS = 200  # a baseline keeps no more rounds than this
HELD_BYTES = 256 * 2**20
FEWEST_PIECES = 12  # one a month, even if they outgrow HELD_BYTES
PIECE_S = 600.0  # what is taken of a long recording at one place, unless a round is longer
_GLANCED_GROUPS = 3
_FEW_GROUPS = 8  # among more, one slow file must not set the rate of the rest


def load_healthy(
    batch: Batch, layout: LayoutSource | None, window: float | None
) -> tuple[list[Recording], Layout | None, list[str]]:
    """At the lowest of their rates, and with every channel that the fullest of them has."""
    streams = _sampled_streams(batch)
    usual = _usual(streams)
    fullest = max(usual, key=lambda stream: len(stream.names))
    slowest = min(usual, key=lambda stream: stream.fs)
    if len(fullest.names) < 2:
        raise InputError(
            f"{fullest.source}: only one channel; sensors are checked against each other, "
            "so at least 2 are needed, and 3 to tell which of them is at fault"
        )
    rate = usual[0].fs if rates_agree(usual[0].fs, slowest.fs) else slowest.fs
    recordings, warnings = list[Recording](), list[str]()
    placed = None if layout is None else fit_layout(layout, fullest.names, warnings)
    piece_s = max(PIECE_S, window) if window and window < 1e6 else PIECE_S
    is_all_held = sum(map(_size, streams)) <= HELD_BYTES
    pieces = max(int(HELD_BYTES / (8 * len(fullest.names) * rate * piece_s)), FEWEST_PIECES)
    for stream in streams:
        with batch.skipping(stream), batch.blaming_the_file():
            lined_up = line_up(stream, rate, fullest.names, fullest.units, slowest.source, placed)
            share = max(pieces // len(streams), 1)
            taken = [lined_up.load()] if is_all_held else _pieces(lined_up, piece_s, share)
            recordings += [replace(recording, fs=rate) for recording in taken]
        check_memory(sum(recording.data.nbytes for recording in recordings), stream.source)
    if not recordings:
        raise batch.nothing_read()
    notes = dict.fromkeys(note for recording in recordings for note in recording.notes)
    return recordings, placed, [*notes, *warnings]


def _size(stream: Stream) -> int:
    return 8 * len(stream.names) * (stream.samples or 0)


def _sampled_streams(batch: Batch) -> list[Stream]:
    groups = batch.groups
    if len(groups) > FEWEST_PIECES:
        glance = scattered(groups, _GLANCED_GROUPS)
        size = max(sum(map(_size, batch.open([group]))) for group in glance)
        groups = scattered(groups, min(max(HELD_BYTES // (size + 1), FEWEST_PIECES), MOST_GROUPS))
    if not (streams := list(batch.open(groups))):
        raise batch.nothing_read()
    return scattered(streams, 2 * MOST_GROUPS)


def _usual(streams: Sequence[Stream]) -> Sequence[Stream]:
    """Without files of other channels, as a weather log, or the odd one of another rate."""
    commonest = Counter(stream.names for stream in streams).most_common(1)[0][0]
    akin = [stream for stream in streams if by_name(stream.names, commonest)]

    def is_usual(stream: Stream) -> bool:
        return _FEW_GROUPS * sum(rates_agree(s.fs, stream.fs) for s in akin) >= len(akin)

    return [stream for stream in akin if is_usual(stream)] or akin


def _pieces(stream: Stream, seconds: float, most: int) -> Iterator[Recording]:
    rows = round(seconds * stream.fs)
    if not stream.samples or stream.samples <= most * rows:
        yield stream.load()
        return
    chosen = scattered(range(stream.samples // rows), most)
    for number, block in zip(range(chosen[-1] + 1), stream.blocks(rows), strict=False):
        if number in chosen:
            offset_s = number * rows / stream.fs
            yield replace(
                stream,
                chunks=[block].__iter__,
                samples=len(block),
                start_s=stream.start_s + offset_s,
                start_time=later_by(stream.start_time, offset_s),
            ).load()
