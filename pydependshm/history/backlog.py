"""Judges new files in order of time, here or on other cores or machines, with the same result."""

import hashlib
import io
import math
import os
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from pydependshm.errors import InputError, command_line, option
from pydependshm.history.rows import DatedRound
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.baseline.storage import read_baseline
from pydependshm.monitor.batches import Batch, rounds_of
from pydependshm.monitor.check import check_stream
from pydependshm.monitor.environment.conditions import Conditions, to_epoch
from pydependshm.monitor.frequency_tables import in_baseline_order, judge_row, read_frequencies
from pydependshm.monitor.joining import JoinedGroup
from pydependshm.monitor.results import RoundResult, Skipped
from pydependshm.monitor.rounds import Round
from pydependshm.parallel import ONE_AT_A_TIME, ClusterError, connect, end_with, finished
from pydependshm.recordings.channels.matching import MatchedStream
from pydependshm.recordings.clock.dates import in_zone, later_by
from pydependshm.recordings.discover import paths
from pydependshm.recordings.discover.archives import Group
from pydependshm.recordings.discover.containers import natural_order
from pydependshm.recordings.options import ReadOptions

Files = tuple[Path, ...]

_VERSION = metadata.version("pydependshm")
_GROUPS_A_TASK = 24  # and so to a commit
_WORTH_A_POOL = 200  # groups: fewer take less time than starting the workers
_TASKS_AHEAD = 3  # for each worker; results wait in memory for those before them


@dataclass(frozen=True, eq=False)
class Job:
    stored_baseline: bytes
    options: ReadOptions
    conditions: Conditions | None
    is_command: bool  # so that messages name options as the user wrote them
    version: str = _VERSION

    @property
    def baseline(self) -> Baseline:
        return _unpacked(self.stored_baseline)


@lru_cache(1)
def _unpacked(stored: bytes) -> Baseline:
    return read_baseline(io.BytesIO(stored), "the baseline")


@dataclass(frozen=True, eq=False)
class Assignment:
    """One group of files, and which of its rounds are to be judged."""

    files: Files
    epoch: float = math.inf  # of its start, if anything dates it
    is_joined: bool = False  # its files follow one another
    is_growing: bool = False  # so that only whole rounds are judged
    known: Mapping[bytes, float] = field(default_factory=dict)  # seconds, by fingerprint
    only: Set[bytes] | None = None

    def wants(self, fingerprint: bytes, seconds: float) -> bool:
        is_known = math.isclose(self.known.get(fingerprint, 0), seconds, rel_tol=1e-6)
        return not is_known and (self.only is None or fingerprint in self.only)


@dataclass(eq=False)
class Judged:
    assignment: Assignment
    cost_s: float = 0.0
    recordings: list[tuple[Files, list[DatedRound]]] = field(default_factory=list)
    partial: set[Path] = field(default_factory=set)  # files whose recording lacks some sensors
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def entries(self) -> list[DatedRound]:
        return [entry for _, entries in self.recordings for entry in entries]


# Starts a task, and returns the function that waits for its result.
_Submit = Callable[[Sequence[Assignment]], Callable[[], list[Judged]]]


def groups_of(files: Sequence[Path], named: Set[Path], job: Job) -> list[Assignment]:
    """The files that lie side by side, oldest first, and without those that are no recordings."""
    names = None if job.options.patterns or job.options.pattern else job.baseline.names
    entries = [paths.PathEntry(str(path), path, "", 0, path not in named) for path in files]
    # A report or a log is no recording even when it is the only new file.
    beside = {entry.path for entry in paths.companions(2 * entries, names)}
    kept = sorted(set(files) - beside, key=lambda path: natural_order(str(path)))
    if not job.baseline.names:  # Each table of frequencies stands alone.
        return [Assignment((path,)) for path in kept]
    groups = Batch([kept], job.options, job.baseline).groups if kept else []
    uses = Counter(group.time for group in groups)

    def start(group: Group) -> float:
        began = group.time
        if len(groups) > 1 and (began is None or uses[began] > 1):  # only its clock can tell
            with suppress(Exception):  # reported when it is judged
                began = group.open()[0].start_time or began
        return to_epoch(began) if began else math.inf

    found = [Assignment(g.files, start(g), isinstance(g, JoinedGroup)) for g in groups]
    return sorted(found, key=lambda assignment: assignment.epoch)


def judge_groups(job: Job, groups: Sequence[Assignment]) -> list[Judged]:
    if job.version != _VERSION:
        raise InputError(f"a worker has pydependshm {_VERSION}, and this is {job.version}")
    with command_line() if job.is_command else nullcontext():
        return [_judge_group(job, group) for group in groups]


def _judge_group(job: Job, group: Assignment) -> Judged:
    judged, began = Judged(group), time.monotonic()
    try:
        (_judge_recordings if job.baseline.names else _judge_table)(job, judged)
    except Exception as error:  # no file may end the watch, or be met again on every look
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        judged.skipped = [
            Skipped(str(file), reason.removeprefix(str(file)).lstrip(":, ")) for file in group.files
        ]
    judged.recordings.sort(key=lambda recording: recording[1][0].epoch)
    judged.cost_s = time.monotonic() - began
    return judged


def _judge_recordings(job: Job, judged: Judged) -> None:
    batch = Batch([list(judged.assignment.files)], job.options, job.baseline)
    for stream in batch.matched(job.baseline, batch.groups):
        with batch.skipping(stream), batch.blaming_the_file():
            if entries := list(_entries(job, judged.assignment, stream)):
                judged.recordings.append((stream.files, entries))
            judged.partial.update(stream.files if stream.absent else ())
            judged.notes += stream.notes
    judged.skipped = batch.skipped


def _judge_table(job: Job, judged: Judged) -> None:
    """The last row of a growing table may be half written."""
    baseline, group, entries = job.baseline, judged.assignment, []
    table = read_frequencies(group.files[0], job.options)
    rows = in_baseline_order(baseline, table)
    for row in range(len(rows) - group.is_growing):
        fingerprint = hashlib.blake2b(table.epochs[row].tobytes(), digest_size=12).digest()
        if group.wants(fingerprint, baseline.window_s):
            result = judge_row(baseline, table, row, rows, job.conditions)
            assert result.time
            entries.append(DatedRound(result, result.time, fingerprint, True))
    judged.recordings += [(group.files, entries)] * bool(entries)
    judged.notes += table.notes


def _entries(job: Job, group: Assignment, stream: MatchedStream) -> Iterator[DatedRound]:
    baseline, position = job.baseline, 0
    modified = min(max(file.stat().st_mtime for file in stream.files), time.time())
    written = datetime.fromtimestamp(modified, UTC)
    began = later_by(in_zone(written, job.options.zone), -(stream.samples or 0) / stream.fs)
    for raw, round_ in rounds_of(baseline, stream):
        offset_s, position = position / stream.fs, position + len(round_.data)
        if group.is_growing:
            if not (whole := _whole(round_, baseline.round_samples, len(stream.files))):
                continue
            raw, round_ = raw[: len(whole.own)], whole
        dated = later_by(stream.start_time, offset_s)
        # Only the start counts, so that a round keeps its fingerprint while its file grows.
        start = round_.own[: round(baseline.round_samples / 8 * stream.original.fs / stream.fs)]
        stamp = f"{to_epoch(dated):.0f}" if dated else ""
        fingerprint = hashlib.blake2b(start.tobytes() + stamp.encode(), digest_size=12).digest()
        if group.wants(fingerprint, len(round_.data) / stream.fs):
            rest = replace(stream, start_s=stream.start_s + offset_s, start_time=dated)
            (checked,) = check_stream(baseline, rest, [(raw, round_)], job.conditions)
            moment = dated or later_by(began, offset_s) or written
            yield DatedRound(_abridged(checked.result), moment, fingerprint, not offset_s)


def _whole(round_: Round, size: int, files: int) -> Round | None:
    """A round of a growing recording, if it is complete, without the start of the next."""
    if round_.is_event or len(round_.data) < size:
        return None
    own = round_.own[: round(size * round_.stride)]
    end = own[-max(len(own) // 50, 1) :]
    # A file may be made at its full size and filled later, and one logger's may lag another's.
    if not np.nan_to_num(end).any() or (files > 1 and np.isnan(end).all(axis=0).any()):
        return None
    return Round(np.asfortranarray(round_.data[:size]), own)


def _abridged(result: RoundResult) -> RoundResult:
    sensors = tuple(replace(sensor, mii={}) for sensor in result.sensors)
    modes = tuple(replace(mode, shape=np.empty(0), curvature=None) for mode in result.modes)
    return replace(result, sensors=sensors, modes=modes)


def judge_backlog(
    job: Job,
    groups: Sequence[Assignment],
    jobs: int | None,
    scheduler: str | None,
    warn: Callable[[str], object],
) -> Iterator[list[Judged]]:
    """A few groups at a time, in their order. What a cluster leaves undone is done here."""
    size = min(_GROUPS_A_TASK, max(-(-len(groups) // (jobs or 1)), 1))
    tasks = deque(groups[start : start + size] for start in range(0, len(groups), size))
    if tasks and scheduler:
        try:
            with _cluster(job, scheduler) as (submit, count):
                yield from _in_order(tasks, submit, count)
        except ClusterError as error:
            warn(f"{error}; working on this machine")
    if len(tasks) < 2 or jobs == 1 or (jobs is None and len(groups) < _WORTH_A_POOL):
        yield from (judge_groups(job, task) for task in tasks)
    else:
        with _pool(job, jobs, len(tasks)) as (submit, count):
            yield from _in_order(tasks, submit, count)


def _in_order(
    tasks: deque[Sequence[Assignment]], submit: _Submit, workers: int
) -> Iterator[list[Judged]]:
    """A task leaves `tasks` only when its result is in."""
    running: deque[Callable[[], list[Judged]]] = deque()
    while tasks:
        while len(running) < min(_TASKS_AHEAD * workers, len(tasks)):
            running.append(submit(tasks[len(running)]))
        judged = running.popleft()()
        tasks.popleft()
        yield judged


@contextmanager
def _pool(job: Job, jobs: int | None, tasks: int) -> Iterator[tuple[_Submit, int]]:
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    count = min(jobs or cpu_count(), tasks)
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(count, initializer=end_with, initargs=(os.getpid(),), env=one_thread)
    try:
        yield (lambda task: pool.submit(judge_groups, job, task).result), count
    except BrokenExecutor:
        raise InputError(
            f"a worker died, perhaps for lack of memory; run again with a lower {option('jobs')}"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(job: Job, address: str) -> Iterator[tuple[_Submit, int]]:
    with connect(address) as client:

        def submit(task: Sequence[Assignment]) -> Callable[[], Any]:
            future = client.submit(_judge_remotely, job, task, pure=False)
            return lambda: next(finished(client, [future], address)).result()

        yield submit, max(sum(client.nthreads().values()), 1)


def _judge_remotely(job: Job, groups: Sequence[Assignment]) -> list[Judged]:
    """A file that a worker cannot see is not a bad file."""
    if not any(file.exists() for group in groups for file in group.files):
        raise ClusterError(
            f"{groups[0].files[0]}: a worker cannot see it; all need the same folders"
        )
    with ONE_AT_A_TIME:
        return judge_groups(job, groups)
