"""Compiles a nesC application for the emulator, as nesc_port/rules.mk does in a checkout."""

import hashlib
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pydependshm.core.arguments import near_match, require_path
from pydependshm.emulator.firmware.application import Application, read_application
from pydependshm.emulator.firmware.toolchain import SOURCES, cache_folder, find_nescc, run_tool
from pydependshm.errors import InputError
from pydependshm.files import PathLike

_CORE = SOURCES / "csrc"
_PLATFORM = SOURCES / "nesc_port" / "platform"
_HOST = _PLATFORM / "host"
_FOLDERS = (_HOST, _PLATFORM / "interfaces", _PLATFORM / "components", _CORE)
_MACHINE = (
    "float=4,4 double=8,8 short=2,2 int=4,4 long_long=8,8 int1248_align=1,2,4,8 pointer=8,8 "
    "long=8,8 long_double=16,16 wchar_size_size=4,8 char_wchar_signed=true,true"
)
_NESC_FLAGS = (
    "-conly",
    "-fsyntax-only",
    "-fnesc-separator=__",
    "-fnesc-target=env",
    "-fnesc-include=tos",
    "-fnesc-scheduler=TinySchedulerC,TinySchedulerC.TaskBasic,TaskBasic,TaskBasic,runTask,postTask",
    "-D_Float128=long double",
)
_C_FLAGS = ("-O2", "-w", "-fPIC", "-shared", "-fgnu89-inline", "-ffunction-sections")
_ABSENT = re.compile(r"^(\S.*?:\d+):.* (component|interface) (\w+) not found", re.MULTILINE)
_FAULT = re.compile(r"^(?!.*\b(?:warning|note):)(\S.*?:\d+:.*|.*undefined ref.*)$", re.MULTILINE)


def build_application(
    source: PathLike, defines: Sequence[str] = (), nescc: PathLike | None = None
) -> Path:
    """The library for `NescProgram`, kept in the user's cache. `defines` are NAME or NAME=VALUE."""
    require_path(source, "source")
    application, compiler = read_application(source), Path(nescc or find_nescc())
    name, cache = application.top.stem, cache_folder()
    includes = [f"-I{folder}" for folder in (*application.folders, *_FOLDERS)]
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        program = Path(scratch) / f"{name}.c"
        options = [f"-D{define}" for define in (*application.defines, *defines)]
        command: list[str | Path] = [
            compiler,
            *_NESC_FLAGS,
            f"-fnesc-cfile={program}",
            *options,
            *includes,
        ]
        done = run_tool([*command, application.top], NESC_MACHINE=_MACHINE)
        if done.returncode or not program.is_file():
            raise InputError(_explain(application, done.stdout))
        sources, link_flags = _companions(uses_core=b"dsh_" in program.read_bytes())
        inputs = [program, *sources, *sorted(_CORE.rglob("*.h")), _HOST / "pc.ld"]
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()
        library = cache / "applications" / digest[:20] / f"{name}.so"
        if not library.is_file():
            built = program.with_suffix(".so")
            files: list[str | Path] = [program, *sources, "-T", _HOST / "pc.ld", "-o", built]
            done = run_tool(["cc", *_C_FLAGS, *includes, *files, *link_flags, "-lm"])
            if done.returncode:
                raise InputError(_explain(application, done.stdout))
            library.parent.mkdir(parents=True, exist_ok=True)
            program.replace(library.with_suffix(".c"))
            built.replace(library)
    return library


def uses_network_time(library: Path) -> bool:
    """Whether an application from `build_application` has one of the TimeSync components."""
    return b"HostGlobalTimeP" in library.with_suffix(".c").read_bytes()


def _companions(uses_core: bool) -> tuple[list[Path], list[str]]:
    """The C files to compile with the application, and the linker's options."""
    flags = ["-Wl,-Bsymbolic,--gc-sections,--no-undefined"]
    if not uses_core:
        return [_HOST / "pc.c"], flags
    meter = _HOST / "meter.c"
    core = [path for path in sorted(_CORE.glob("*/*.c")) if path.parent.name != "host"]
    wrapped = re.findall(r"__wrap_(\w+)", meter.read_text())
    return [_HOST / "pc.c", meter, *core], [*flags, *(f"-Wl,--wrap={name}" for name in wrapped)]


def _explain(application: Application, output: str) -> str:
    """One absent name sets off a page of errors, so only the first counts."""
    if absent := _ABSENT.search(output):
        place, kind, name = absent.groups()
        offered = [path.stem for path in (_PLATFORM / f"{kind}s").glob("*.nc")]
        hint = near_match(
            name, sorted(each for each in offered if not each.startswith(("Host", "Tiny")))
        )
        return f"{place}: the {kind} {name} is neither the application's nor the emulator's; {hint}"
    if fault := _FAULT.search(output):
        return fault[1]
    return f"{application.top}: does not compile: {output.strip()[-300:] or 'no cause was given'}"
