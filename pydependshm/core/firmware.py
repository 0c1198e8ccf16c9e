"""Private copies of a nesC application that was compiled for the PC."""

import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

# Takes a request, its two arguments and the address of its data.
RequestHandler = Callable[[int, int, int, int], int]
# Where the variables start, where those that outlast a reset do, and where all end.
LAYOUT = ("host_variables", "host_kept", "host_memory_end")


@cache
def _ffi() -> Any:
    from cffi import FFI

    ffi = FFI()
    ffi.cdef("""
        extern int32_t (*host_handler)(uint32_t, uint32_t, uint32_t, uintptr_t);
        void host_signal(uint32_t, uint32_t, uint32_t);
        extern char host_variables, host_kept, host_memory_end;
    """)
    return ffi


class LoadedLibrary:
    """Has variables of its own. Raises OSError if `path` is not such a library."""

    def __init__(self, path: Path, handler: RequestHandler) -> None:
        self._ffi = ffi = _ffi()
        self._failure: BaseException | None = None
        # The system loads each file only once.
        with tempfile.TemporaryDirectory() as folder:
            self._library = ffi.dlopen(shutil.copy(path, folder))
        try:
            self._signal = self._library.host_signal
            kind = ffi.typeof(self._library.host_handler)
            self.layout = tuple(
                int(ffi.cast("uintptr_t", ffi.addressof(self._library, name))) for name in LAYOUT
            )
        except (AttributeError, KeyError) as error:
            raise OSError("it is no nesC application for this version of the emulator") from error
        self._callback = ffi.callback(kind, handler, error=1, onerror=self._remember)
        self._library.host_handler = self._callback

    def _remember(self, _kind: object, error: BaseException, _traceback: object) -> None:
        self._failure = self._failure or error

    def signal(self, event: int, a: int, b: int) -> None:
        """An exception cannot pass through C, so the handler's is raised when C returns."""
        self._signal(event, a, b)
        if self._failure is not None:
            failure, self._failure = self._failure, None
            raise failure

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._ffi.buffer(self._ffi.cast("char *", address), size))

    def write(self, address: int, content: bytes) -> None:
        self._ffi.memmove(self._ffi.cast("char *", address), content, len(content))
