"""What work on other cores and on a Dask cluster has in common."""

import os
import threading
import time
from collections.abc import Collection, Iterator
from queue import Empty, SimpleQueue
from typing import Any

from pydependshm.errors import InputError, option

CONNECT_TIMEOUT_S = 10
PARENT_POLL_S = 1
NO_WORKERS_S = 20.0  # for which a cluster may have none: a lost worker restarts sooner
# The threads of a Dask worker would share cached baselines, and gain nothing: tasks hold the GIL.
ONE_AT_A_TIME = threading.Lock()


class ClusterError(InputError):
    """A cluster cannot do the work, though this machine could."""


def end_with(parent: int) -> None:
    """A process that is killed cannot stop its workers, so each watches for that itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(PARENT_POLL_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{option('scheduler')} needs Dask: pip install 'pydependshm[cluster]'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ClusterError(f"{option('scheduler')} {address}: cannot connect: {error}") from None


def finished(client: Any, futures: Collection[Any], address: str) -> Iterator[Any]:
    """Dask's futures as they end. Dask itself would wait for ever for a worker to come."""
    done: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    name, left, worked_at = f"{option('scheduler')} {address}", len(futures), time.monotonic()
    while left:
        try:
            future = done.get(timeout=NO_WORKERS_S / 10)
        except Empty:
            if _has_workers(client):
                worked_at = time.monotonic()
            elif time.monotonic() - worked_at > NO_WORKERS_S:
                raise ClusterError(f"{name}: no worker for {NO_WORKERS_S:g} s") from None
            continue
        if future.cancelled():
            raise ClusterError(f"{name}: the connection was lost")
        yield future
        left, worked_at = left - 1, time.monotonic()


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads(callback_timeout=CONNECT_TIMEOUT_S))
    except (OSError, AttributeError):  # A client drops the scheduler that it has lost.
        return False
