"""Fails if a name that was public in a release has gone, or can no longer be called as it was."""

import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

import griffe

ROOT = Path(__file__).parents[1]
RELEASES = ("cd2fe8d", "719344a")
# The first release had no list of its public names, and its manual named these modules.
FIRST_RELEASE = {
    "modules": {f"pydependshm{module}": ["*"] for module in ("", ".structures", ".emulator")},
    "members": {},
}
# Only `learn` can make the parts of a baseline, so no program calls this.
EXEMPT = {"pydependshm.Baseline.__init__"}
HARMLESS = {griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE, griffe.BreakageKind.OBJECT_CHANGED_KIND}


def load(folder: Path) -> griffe.Module:
    return griffe.load(
        "pydependshm", search_paths=[folder], allow_inspection=False, try_relative_path=False
    )


def find(package: griffe.Module, path: str) -> griffe.Object | None:
    found = package
    for name in path.split(".")[1:]:
        if (found := found.all_members.get(name)) is None:
            return None
        found = found.final_target if found.is_alias else found
    return found


def public_paths(package: griffe.Module, public: dict) -> Iterator[str]:
    for module, names in public["modules"].items():
        held = find(package, module)
        if names == ["*"]:
            # The top module builds its `__all__` as it runs, from the names that it imports.
            imported = [n for n, item in held.imports.items() if item.startswith("pydependshm")]
            names = imported if held is package else [*map(str, held.exports)]
        for name in names:
            yield f"{module}.{name}"
            if (item := find(package, f"{module}.{name}")).is_class:
                visible = [n for n in item.all_members if n[0] != "_" or n == "__init__"]
                members = public["members"].get(name, visible)
                yield from (f"{module}.{name}.{member}" for member in members)


def changed_calls(old: griffe.Function, new: griffe.Function) -> Iterator[str]:
    modules = griffe.Module("release"), griffe.Module("now")
    for module, function in zip(modules, (old, new), strict=True):
        module.set_member("call", griffe.Function("call", parameters=function.parameters))
    for breakage in griffe.find_breaking_changes(*modules):
        if breakage.kind not in HARMLESS:
            yield f"{breakage.kind.value}: {(breakage.old_value or breakage.new_value).name}"


def breakages(release: str, now: griffe.Module) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        listed = Path(folder, "docs/public.toml")
        public = tomllib.loads(listed.read_text()) if listed.exists() else FIRST_RELEASE
        then = load(Path(folder))
        for path in public_paths(then, public):
            old, new = find(then, path), find(now, path)
            if old is not None and new is None:
                yield f"{release}: {path} has gone"
            elif old is not None and old.is_function and path not in EXEMPT:
                yield from (f"{release}: {path}: {each}" for each in changed_calls(old, new))


if __name__ == "__main__":
    package = load(ROOT)
    broken = [line for release in RELEASES for line in breakages(release, package)]
    print(*broken or [f"ok: the API of {' and '.join(RELEASES)} still stands"], sep="\n")
    sys.exit(bool(broken))
