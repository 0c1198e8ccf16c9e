"""From a built-in name, a file or a dictionary to a valid scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydependshm.core.arguments import near_match, plain, require
from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.scenarios.model import BUILT_IN_FRAMES, Scenario
from pydependshm.scenarios.settings import validated, with_settings
from pydependshm.toml_files import Table, read_toml, without_format

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
ScenarioSource = PathLike | Mapping[str, Any] | Scenario

_FILE_KEYS = (
    ("structure", "description"),
    ("baseline", "model"),
    ("recording", "healthy"),
    ("recording", "monitored"),
    ("recording", "layout"),
    ("motes", "hardware"),
    ("radio", "noise_trace"),
    ("radio", "gain_file"),
)


def load_scenario(
    source: ScenarioSource, settings: Mapping[str, Any] | None = None, folder: Path = Path()
) -> Scenario:
    """`settings` replace keys. Files that they or `source` name are looked for in `folder`."""
    require(source, "scenario", str | os.PathLike | Mapping | Scenario, "a name, a path or a dict")
    if isinstance(source, Scenario):
        origin, scenario = source.name, source
    elif isinstance(source, Mapping):
        origin = "scenario"
        scenario = _from_table(without_format(plain(source), origin), origin, folder)
    else:
        origin, path = str(source), locate(source, BUILT_IN, "scenario", folder)
        scenario = _from_table(
            {"name": path.stem} | read_toml(path, may_be_empty=False), origin, path.parent
        )
    if not settings:
        return scenario
    changed = with_settings(scenario.model_dump(), plain(settings), origin)
    return _with_whole_paths(validated(Scenario, changed, origin), origin, folder)


def scenario_file(source: ScenarioSource, folder: Path = Path()) -> list[str]:
    """The file that `load_scenario` has read, if there is one."""
    if isinstance(source, Scenario | Mapping):
        return []
    return [str(locate(source, BUILT_IN, "scenario", folder).absolute())]


def locate(source: PathLike, built_in: Mapping[str, Path], what: str, folder: Path) -> Path:
    """A built-in name wins over a file, which `./name` still reaches."""
    if isinstance(source, str) and source in built_in:
        return built_in[source]
    try:
        if (folder / source).exists():
            return folder / source
    except OSError as error:
        raise InputError(f"{source}: cannot read: {error.strerror}") from None
    hint = near_match(str(source), built_in)
    raise InputError(f"{source}: no such file, and no built-in {what}; {hint}")


def _from_table(table: Table, origin: str, folder: Path) -> Scenario:
    if (parent := table.pop("extends", None)) is not None:
        if not isinstance(parent, str) or parent not in BUILT_IN:
            hint = near_match(str(parent), BUILT_IN)
            raise InputError(f"{origin}: extends: no built-in scenario {parent!r}; {hint}")
        table = with_settings(read_toml(BUILT_IN[parent]), table, origin)
    return _with_whole_paths(validated(Scenario, table, origin), origin, folder)


def _with_whole_paths(scenario: Scenario, origin: str, folder: Path) -> Scenario:
    def whole(name: str, key: str) -> str:
        path = (folder / name.replace("\\", "/")).absolute()
        if not os.path.isfile(path):  # noqa: PTH113, as Path.is_file raises on an overlong name
            raise InputError(f"{origin}: {key}: no such file: {path}")
        return str(path)

    table = scenario.model_dump()
    for section, key in _FILE_KEYS:
        named, place = (table[section] or {}).get(key), f"{section}.{key}"
        if isinstance(named, list):
            table[section][key] = [whole(name, place) for name in named]
        elif isinstance(named, str) and not (key == "description" and named in BUILT_IN_FRAMES):
            table[section][key] = whole(named, place)
    return Scenario.model_validate(table)
