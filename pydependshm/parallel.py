"""What work on other cores and on a Dask cluster has in common."""

import os
import threading
import time
from typing import Any

from pydependshm.errors import InputError, option

CONNECT_TIMEOUT_S = 10
PARENT_POLL_S = 1
# The threads of a Dask worker would share cached baselines, and gain nothing: tasks hold the GIL.
ONE_AT_A_TIME = threading.Lock()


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
        raise InputError(f"{option('scheduler')} {address}: cannot connect: {error}") from None
