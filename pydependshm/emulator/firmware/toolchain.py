"""Where the TinyOS platform's sources and the nesC compiler are, in a checkout or a package."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pydependshm.errors import InputError

# setup.py copies csrc and nesc_port there.
_PACKAGED = Path(__file__).with_name("sources")
IS_PACKAGED = _PACKAGED.is_dir()
SOURCES = _PACKAGED if IS_PACKAGED else Path(__file__).parents[3]
PLATFORM = SOURCES / "nesc_port" / "platform"
CORE = SOURCES / "csrc"
NESC_FLAGS = (
    "-conly",
    "-fsyntax-only",
    "-fnesc-separator=__",
    "-fnesc-target=env",
    "-fnesc-include=tos",
    "-fnesc-scheduler=TinySchedulerC,TinySchedulerC.TaskBasic,TaskBasic,TaskBasic,runTask,postTask",
)
# The start of nescc's NESC_MACHINE: the sizes and alignments that a PC and the XScale share.
COMMON_TYPES = "float=4,4 double=8,8 short=2,2 int=4,4 long_long=8,8 int1248_align=1,2,4,8"


def mote_sources(suffixes: str = "c") -> list[Path]:
    """The files of the C core, without those that only a PC runs."""
    files = *CORE.glob(f"*.[{suffixes}]"), *CORE.glob(f"*/*.[{suffixes}]")
    return sorted(path for path in files if path.parent.name != "host")


def cache_folder() -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pydependshm"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror or error}") from error
    return folder


def find_nescc() -> Path:
    """The one that `make` unpacked, or else one in the cache, which is fetched the first time."""
    if (made := SOURCES / "build" / "nescc" / "nescc").is_file():
        return made
    folder = cache_folder() / "nescc"
    if not (folder / "nescc").is_file():
        print(f"Unpacking Debian's nesC compiler into {folder}", file=sys.stderr, flush=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            script, fresh = SOURCES / "nesc_port" / "install-toolchain", Path(scratch) / "nescc"
            done = run_tool(["sh", script, "nesc", fresh])
            if done.returncode:
                cause = done.stdout.strip().rpartition("\n")[2].removeprefix(f"{script}: ")
                raise InputError(f"cannot install the nesC compiler: {cause}; see --nescc")
            if not (folder / "nescc").is_file():  # another process may have been quicker
                shutil.rmtree(folder, ignore_errors=True)
                fresh.rename(folder)
    return folder / "nescc"


def run_tool(command: list[str | Path], **environment: str) -> subprocess.CompletedProcess[str]:
    """`stdout` holds both of its outputs."""
    try:
        return subprocess.run(
            command,
            env=os.environ | environment | {"LC_ALL": "C"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise InputError(f"cannot run {command[0]}: {error.strerror or error}") from error
