"""Runs on this machine's cores or on a Dask cluster. Both yield each run as it ends."""

import gc
import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial
from itertools import pairwise

from pydependshm import __version__
from pydependshm.errors import InputError
from pydependshm.parallel import ONE_AT_A_TIME, ClusterError, connect, end_with, finished
from pydependshm.scenarios.emulation import Emulation
from pydependshm.study.design import Run
from pydependshm.study.records import RunRecord, record_of

Outcome = RunRecord | str  # the text says why a run failed
Outcomes = Generator[tuple[Run, Outcome], None, None]


def execute(run: Run, version: str = __version__) -> Outcome:
    if version != __version__:
        return f"the worker has pydependshm {__version__}, the study {version}"
    gc.collect()  # the last run's network is one large cycle
    try:
        with ONE_AT_A_TIME:
            emulation = Emulation(run.scenario, run.choice, run.firmware)
            return record_of(run.key, emulation.run(keep_timeline=False))
    except InputError as error:
        return str(error)
    except Exception as error:  # one run must not end the study
        return f"{type(error).__name__}: {error}"


def run_locally(runs: Sequence[Run], jobs: int | None) -> Outcomes:
    from joblib import cpu_count

    workers = min(jobs or cpu_count(), len(runs))
    if workers <= 1:
        yield from ((run, execute(run)) for run in runs)
        return
    # Memory may have run out because of the others. Only a run that dies alone is to blame.
    for run in (yield from _run_in_processes(runs, workers)):
        if (yield from _run_in_processes([run], 1)):
            yield run, "its process died, perhaps for lack of memory"


class Shares:
    """Neighbouring runs have one baseline, so each worker keeps to a stretch of its own."""

    def __init__(self, runs: Sequence[Run], workers: int) -> None:
        edges = [len(runs) * worker // workers for worker in range(workers + 1)]
        self._stretches = [deque(runs[start:stop]) for start, stop in pairwise(edges)]

    def take(self, worker: int) -> Run | None:
        """One that has finished its stretch helps with the longest, from the far end."""
        if own := self._stretches[worker]:
            return own.popleft()
        longest = max(self._stretches, key=len)
        return longest.pop() if longest else None


def _run_in_processes(
    runs: Sequence[Run], workers: int
) -> Generator[tuple[Run, Outcome], None, list[Run]]:
    """Returns the runs whose process died."""
    from joblib.externals.loky import ProcessPoolExecutor

    new_process = partial(ProcessPoolExecutor, 1, initializer=end_with, initargs=(os.getpid(),))
    shares, processes, lost = Shares(runs, workers), [new_process() for _ in range(workers)], []
    running: dict[Future[Outcome], tuple[int, Run]] = {}

    def start(worker: int) -> None:
        if run := shares.take(worker):
            try:
                future = processes[worker].submit(execute, run)
            except BrokenExecutor:
                processes[worker].shutdown()
                processes[worker] = new_process()
                future = processes[worker].submit(execute, run)
            running[future] = worker, run

    try:
        for worker in range(workers):
            start(worker)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, run = running.pop(future)
                start(worker)
                if isinstance(future.exception(), BrokenExecutor):
                    lost.append(run)
                else:
                    yield run, future.result()
    finally:
        for process in processes:
            process.shutdown(kill_workers=bool(running))
    return lost


def run_on_cluster(
    runs: Sequence[Run], address: str, jobs: int | None, warn: Callable[[str], object]
) -> Outcomes:
    """Dask itself runs a lost worker's tasks again elsewhere. With none left, they run here."""
    with connect(address) as client:
        futures = {
            client.submit(execute, run, __version__, priority=-order, pure=False): run
            for order, run in enumerate(runs)
        }
        try:
            for future in finished(client, [*futures], address):
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = f"{type(error).__name__}: {error}"
                future.release()
                yield futures.pop(future), outcome
        except ClusterError as error:
            warn(f"{error}; working on this machine")
    yield from run_locally([*futures.values()], jobs)
