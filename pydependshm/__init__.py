"""Is it the sensor or the structure?

The names in ``__all__`` are the public API. They load on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Baseline": "monitor.baseline",
    "InputError": "errors",
    "Recording": "recordings.recording",
    "check": "monitor.checking",
    "emulate": "schemes.emulation",
    "extend": "monitor.extending",
    "kalman_filter": "core.kalman",
    "learn": "monitor.learning",
    "mutual_information": "core.information",
    "read": "recordings.reading",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]
