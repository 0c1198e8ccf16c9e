"""Runs on this machine's cores or on a Dask cluster. Both yield each run as it ends."""

import gc
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from pydependshm import __version__
from pydependshm.errors import InputError, option
from pydependshm.parallel import ONE_AT_A_TIME, connect, end_with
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
    waiting = deque(runs)
    while waiting:
        suspects = yield from _run_until_broken(waiting, workers)
        # A dead worker takes its pool along. Only a run that kills one alone is to blame.
        for run in suspects:
            if (yield from _run_until_broken(deque([run]), 1)):
                yield run, "its process died, perhaps for lack of memory"


def _run_until_broken(
    waiting: deque[Run], workers: int
) -> Generator[tuple[Run, Outcome], None, list[Run]]:
    """Takes runs from `waiting`, and returns those that were lost if a worker died."""
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=end_with, initargs=(os.getpid(),))
    running: dict[Future[Outcome], Run] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                future = pool.submit(execute, waiting[0])
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield running.pop(future), outcome
    except BrokenExecutor:
        return list(running.values())
    finally:
        pool.shutdown(kill_workers=bool(running))
    return []


def run_on_cluster(runs: Sequence[Run], address: str, warn: Callable[[str], object]) -> Outcomes:
    """Dask itself runs a lost worker's tasks again elsewhere."""
    with connect(address) as client:
        from distributed import as_completed

        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers yet; waiting for one")
        futures = {
            client.submit(execute, run, __version__, priority=-order, pure=False): run
            for order, run in enumerate(runs)
        }
        finished: Iterator[Any] = as_completed(futures, loop=client.loop)
        for future in finished:
            try:
                outcome = future.result()
            except Exception as error:
                if future.cancelled():
                    raise InputError(
                        f"{option('scheduler')} {address}: the connection was lost; "
                        "run again to resume"
                    ) from None
                outcome = f"{type(error).__name__}: {error}"
            future.release()
            yield futures.pop(future), outcome
