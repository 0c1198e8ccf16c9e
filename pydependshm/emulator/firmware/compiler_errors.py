"""Makes one message of what the compilers wrote."""

import re
from pathlib import Path

from pydependshm.core.arguments import near_match
from pydependshm.emulator.firmware.application import Application
from pydependshm.emulator.firmware.toolchain import PLATFORM
from pydependshm.errors import is_command_line

_ERROR = re.compile(
    r"^(?!In |\s)(?P<place>[^:\n]+:\d+)(?::\d+)?: (?!warning|note|\(Each|for each)"
    r"(?:(?:fatal )?error: )?(?P<cause>.+)",
    re.MULTILINE,
)
# The linker knows the line, but not always in the same words.
_UNDEFINED = re.compile(r"([^\s:]+:\d+):(?:\S*:)? undefined reference to `(\w+)'")
_ABSENT_PART = re.compile(r"(component|interface) `?(\w+)'? not found")
_ABSENT_HEADER = re.compile(r"(\S+): No such file or directory")
_MOST_FOLDERS = 4


def explain(application: Application, output: str) -> str:
    """One mistake sets off a page of errors, so only the first counts."""
    if undefined := _UNDEFINED.search(output):
        return f"{undefined[1]}: {undefined[2]} is used, but defined nowhere"
    if not (error := _ERROR.search(output)):
        cause = " ".join(output.split())[-300:] or "no cause was given"
        return f"{application.top}: does not compile: {cause}"
    place, cause = error.group("place", "cause")
    if part := _ABSENT_PART.search(cause):
        kind, name = part.groups()
        cause = f"the {kind} {name} is neither the application's nor the emulator's"
        return f"{place}: {cause}; {_advise(application, f'{name}.nc')}"
    if header := _ABSENT_HEADER.fullmatch(cause):
        return f"{place}: there is no header {header[1]}; {_advise(application, header[1])}"
    if cause.startswith("#error") and re.search("platform|supported", cause, re.IGNORECASE):
        cause += "; define PLATFORM_TELOSB to take the branch of another mote with a CC2420"
    return f"{place}: {cause}"


def _advise(application: Application, file: str) -> str:
    how = "-I DIR" if is_command_line() else "include=[DIR]"
    if file == "StorageVolumes.h":
        return "the emulator has no flash storage"
    if (tree := application.tree) and (found := sorted(tree.rglob(Path(file).name))):
        portable = [path for path in found if "tossim" not in path.parts]
        if libraries := [path for path in portable if path.is_relative_to(tree / "lib")]:
            folders = " or ".join(str(path.parent) for path in libraries[:_MOST_FOLDERS])
            return f"add its folder with {how}: {folders}"
        return f"TinyOS has it for another platform or chip, as in {found[0].parent}"
    advice = f"add its folder with {how}"
    if application.unset:
        advice += f", or set {' and '.join(application.unset)} for the Makefile's -I options"
    folders_near = *application.folders, *application.later_folders, *PLATFORM.iterdir()
    known = {
        path.stem
        for folder in folders_near
        for path in folder.glob(f"*{Path(file).suffix}")
        if not path.name.startswith(("Host", "Portable"))
    }
    hint = near_match(Path(file).stem, known)
    return f"{advice}; or {hint}" if hint.endswith("?") else advice
