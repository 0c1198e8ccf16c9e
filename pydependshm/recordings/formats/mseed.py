"""miniSEED, through ObsPy."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pydependshm.errors import InputError
from pydependshm.recordings.containers import InputFile
from pydependshm.recordings.formats.variables import Variable, assemble, from_array
from pydependshm.recordings.limits import MAX_GAP_SAMPLES, check_memory
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.table import Table

_MEMORY_A_BYTE = 8  # Steim packs several samples in a word


def _read_traces(file: InputFile, notes: Notes) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):
        try:
            import obspy
        except ImportError as error:
            install = "pip install 'pydependshm[seismic]'"
            raise InputError(f"{file.source}: miniSEED needs ObsPy: {install}") from error
    check_memory(_MEMORY_A_BYTE * file.stored_bytes, file.source)
    with file.open() as raw, warnings.catch_warnings(record=True, action="always") as complaints:
        traces = list(obspy.read(raw, format="MSEED"))
    if traces and (left := file.stored_bytes % min(t.stats.mseed.record_length for t in traces)):
        notes.add(f"truncated: its last record, of which {left} bytes remain, is lost")
    else:
        for complaint in complaints:
            if "MSEED" in complaint.category.__name__:
                notes.add(" ".join(str(complaint.message).split()), "damaged records")
    return [
        trace for trace in traces if trace.stats.sampling_rate and trace.data.dtype.kind in "fi"
    ]


def _joined(name: str, traces: list[Any], notes: Notes) -> list[Variable]:
    """One channel's traces on one clock, NaN between them."""
    traces.sort(key=lambda trace: trace.stats.starttime)
    fs, start = traces[0].stats.sampling_rate, traces[0].stats.starttime
    if any(abs(trace.stats.sampling_rate / fs - 1) > 1e-4 for trace in traces):
        raise InputError(f"{notes.source}: the sampling rate of {name} changes")
    firsts = [round((trace.stats.starttime - start) * fs) for trace in traces]
    length = max(first + len(trace) for first, trace in zip(firsts, traces, strict=True))
    if length - sum(map(len, traces)) > MAX_GAP_SAMPLES:
        raise InputError(f"{notes.source}: gaps in {name} pass {MAX_GAP_SAMPLES:,} samples")
    values, end = np.full(length, np.nan), 0
    for first, trace in zip(firsts, traces, strict=True):
        if first > end:
            notes.add(f"gap in {name} after sample {end}: {first - end} samples missing", "gaps")
        elif first < end:
            notes.add(f"{name} overlaps itself from sample {first + 1}", "overlaps")
        values[first : first + len(trace)] = trace.data
        end = max(end, first + len(trace))
    return [replace(v, clock_s=start.timestamp) for v in from_array(name, values, {"fs": fs})]


def read_table(file: InputFile, notes: Notes, patterns: Sequence[str]) -> Table:
    channels = defaultdict(list)
    for trace in _read_traces(file.seekable(notes), notes):
        channels[trace.id].append(trace)
    variables = [v for name, traces in channels.items() for v in _joined(name, traces, notes)]
    return assemble(variables, notes, patterns)
