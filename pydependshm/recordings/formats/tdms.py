"""National Instruments TDMS, through npTDMS."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from pydependshm.recordings.containers import InputFile
from pydependshm.recordings.formats.metadata import stated_rate
from pydependshm.recordings.formats.variables import Variable, as_floats, assemble
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.table import Table

log_manager.set_level(logging.ERROR)  # truncation is reported as a note instead

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6


@contextmanager
def _opened(file: InputFile) -> Iterator[Any]:
    with file.open() as raw, TdmsFile.open(raw) as tdms:
        yield tdms


def _read(group: str, name: str, tdms: Any, start: int, stop: int) -> Any:
    return tdms[group][name].read_data(start, stop - start)


def _variable(tdms: Any, group: Any, channel: Any) -> Variable:
    facts = {**channel.properties}
    for inherited in (group.properties, tdms.properties):
        facts.update({key: value for key, value in inherited.items() if key not in facts})
    clock_s = None
    if stated_rate(facts):
        start = facts.get("wf_start_time")
        clock_s = float(as_floats(start)) if isinstance(start, np.datetime64) else 0.0
        clock_s = clock_s + float(facts.get("wf_start_offset", 0.0)) if clock_s > 0 else 0.0
    return Variable(
        f"{group.name}/{channel.name}",
        len(channel),
        1,
        partial(_read, group.name, channel.name),
        facts,
        is_stamp=channel.dtype.kind == "M",
        clock_s=clock_s,
        short_name=channel.name,
    )


def _bytes_lost(file: InputFile) -> int:
    """How far the last segment reaches past the end of the file."""
    end = 0
    with file.open() as raw:
        while end < file.stored_bytes:
            raw.seek(end)
            lead_in = raw.read(_LEAD_IN_BYTES)
            big = len(lead_in) > 4 and lead_in[4] & _BIG_ENDIAN
            length = int.from_bytes(lead_in[12:20], "big" if big else "little")
            if length == 2**64 - 1:  # the writer died before it could say
                return 0
            end += _LEAD_IN_BYTES + length
    return end - file.stored_bytes


def read_table(file: InputFile, notes: Notes, patterns: Sequence[str]) -> Table:
    file = file.seekable(notes)
    with _opened(file) as tdms:
        variables = [
            _variable(tdms, group, channel)
            for group in tdms.groups()
            for channel in group.channels()
            if len(channel) and channel.dtype.kind in "fiuM"
        ]
        unfinished = tdms.file_status.incomplete_final_segment
    if (lost := _bytes_lost(file)) or unfinished:
        amount = f"at least {lost:,} bytes are" if lost else "what followed is"
        notes.add(f"truncated in its last segment: {amount} lost")
        variables = [_cut_to_shortest(variable, variables) for variable in variables]
    return assemble(variables, notes, patterns, partial(_opened, file))


def _cut_to_shortest(variable: Variable, variables: Sequence[Variable]) -> Variable:
    rate = stated_rate(variable.facts)
    fellows = [v.samples for v in variables if stated_rate(v.facts) == rate]
    return replace(variable, samples=min(n for n in fellows if 2 * n >= variable.samples))
