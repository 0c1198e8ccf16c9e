"""Judges new files in order of time, here or on other cores or machines, with the same result."""

import hashlib
import io
import os
from collections import Counter, deque
from collections.abc import Iterator, Sequence, Set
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
from pydependshm.history.recorder import Entry
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.baseline.storage import read_baseline
from pydependshm.monitor.batches import Batch, rounds_of
from pydependshm.monitor.check import check_stream
from pydependshm.monitor.environment.conditions import Conditions, to_epoch
from pydependshm.monitor.results import RoundResult, Skipped
from pydependshm.parallel import ONE_AT_A_TIME, connect, end_with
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


@dataclass(eq=False)
class Judged:
    """One group of files."""

    files: Files
    recordings: list[tuple[Files, list[Entry]]] = field(default_factory=list)
    partial: set[Path] = field(default_factory=set)  # files whose recording lacks some sensors
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def groups_of(files: Sequence[Path], named: Set[Path], job: Job) -> list[Files]:
    """The files that lie side by side, oldest first, and without those that are no recordings."""
    names = None if job.options.patterns or job.options.pattern else job.baseline.names
    entries = [paths.Entry(str(path), path, "", 0, path not in named) for path in files]
    # A report or a log is no recording even when it is the only new file.
    beside = {entry.path for entry in paths.companions(2 * entries, names)}
    kept = sorted(set(files) - beside, key=lambda path: natural_order(str(path)))
    groups = Batch([kept], job.options, job.baseline).groups if kept else []
    uses = Counter(group.time for group in groups)

    def start(group: Group) -> float:
        time = group.time
        if len(groups) > 1 and (time is None or uses[time] > 1):  # only its clock can tell
            with suppress(Exception):  # reported when it is judged
                time = group.open()[0].start_time or time
        return to_epoch(time) if time else np.inf

    return [group.files for group in sorted(groups, key=start)]


def judge_groups(job: Job, groups: Sequence[Files]) -> list[Judged]:
    if job.version != _VERSION:
        raise InputError(f"a worker has pydependshm {_VERSION}, and this is {job.version}")
    with command_line() if job.is_command else nullcontext():
        return [_judge_group(job, files) for files in groups]


def _judge_group(job: Job, files: Files) -> Judged:
    judged = Judged(files)
    try:
        batch = Batch([list(files)], job.options, job.baseline)
        for stream in batch.matched(job.baseline, batch.groups):
            with batch.skipping(stream), batch.blaming_the_file():
                judged.recordings.append((stream.files, list(_entries(job, stream))))
                judged.partial.update(stream.files if stream.absent else ())
                judged.notes += stream.notes
        judged.skipped = batch.skipped
    except Exception as error:  # no file may end the watch, or be met again on every look
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        judged.skipped = [Skipped(str(f), reason.removeprefix(str(f)).lstrip(":, ")) for f in files]
    judged.recordings.sort(key=lambda recording: to_epoch(recording[1][0].time))
    return judged


def _entries(job: Job, stream: MatchedStream) -> Iterator[Entry]:
    baseline, offset_s = job.baseline, 0.0
    written = datetime.fromtimestamp(max(file.stat().st_mtime for file in stream.files), UTC)
    began = later_by(in_zone(written, job.options.zone), -(stream.samples or 0) / stream.fs)
    for checked in check_stream(baseline, stream, rounds_of(baseline, stream), job.conditions):
        result = checked.result
        # Only the start counts, so that a round keeps its fingerprint while its file grows.
        start = checked.round.own[
            : round(baseline.round_samples / 8 * stream.original.fs / stream.fs)
        ]
        dated = f"{to_epoch(result.time):.0f}" if result.time else ""
        fingerprint = hashlib.blake2b(start.tobytes() + dated.encode(), digest_size=12).digest()
        time = result.time or later_by(began, offset_s) or written
        yield Entry(_abridged(result), time, fingerprint, not offset_s)
        offset_s += result.end_s - result.start_s


def _abridged(result: RoundResult) -> RoundResult:
    sensors = tuple(replace(sensor, mii={}) for sensor in result.sensors)
    modes = tuple(replace(mode, shape=np.empty(0), curvature=None) for mode in result.modes)
    return replace(result, sensors=sensors, modes=modes)


def judge_backlog(
    job: Job, groups: Sequence[Files], jobs: int | None, scheduler: str | None
) -> Iterator[list[Judged]]:
    """A few groups at a time, in their order."""
    size = min(_GROUPS_A_TASK, max(-(-len(groups) // (jobs or 1)), 1))
    tasks = [groups[start : start + size] for start in range(0, len(groups), size)]
    is_small = len(tasks) < 2 or jobs == 1 or (jobs is None and len(groups) < _WORTH_A_POOL)
    if not tasks or (is_small and not scheduler):
        yield from (judge_groups(job, task) for task in tasks)
        return
    with _cluster(job, scheduler) if scheduler else _pool(job, jobs, len(tasks)) as (submit, count):
        running: deque[Any] = deque()
        for task in tasks:
            running.append(submit(task))
            if len(running) >= _TASKS_AHEAD * count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


@contextmanager
def _pool(job: Job, jobs: int | None, tasks: int) -> Iterator[tuple[Any, int]]:
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    count = min(jobs or cpu_count(), tasks)
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(count, initializer=end_with, initargs=(os.getpid(),), env=one_thread)
    try:
        yield (lambda task: pool.submit(judge_groups, job, task)), count
    except BrokenExecutor:
        raise InputError(
            f"a worker died, perhaps for lack of memory; run again with a lower {option('jobs')}"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(job: Job, address: str) -> Iterator[tuple[Any, int]]:
    from concurrent.futures import CancelledError

    with connect(address) as client:
        threads = max(sum(client.nthreads().values()), 1)
        try:
            yield (lambda task: client.submit(_judge_remotely, job, task, pure=False)), threads
        except CancelledError:
            raise InputError(
                f"{option('scheduler')} {address}: the connection was lost; run again to resume"
            ) from None


def _judge_remotely(job: Job, groups: Sequence[Files]) -> list[Judged]:
    """A file that a worker cannot see is not a bad file."""
    if not any(file.exists() for files in groups for file in files):
        raise InputError(f"{groups[0][0]}: a worker cannot see it; all need the same folders")
    with ONE_AT_A_TIME:
        return judge_groups(job, groups)
