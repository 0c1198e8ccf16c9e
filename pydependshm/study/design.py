"""A study's file, and the runs that it asks for."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.scenarios.commissioning import baseline_key, stamp
from pydependshm.scenarios.loading import load_scenario, locate, scenario_file
from pydependshm.scenarios.model import Scenario, Seed, one_as_list
from pydependshm.scenarios.settings import Section, flattened, validated
from pydependshm.schemes.catalogue import anchored, find_scheme, scheme_file
from pydependshm.schemes.deployment import Firmware
from pydependshm.toml_files import read_toml

MAX_RUNS = 50_000
PRESETS = Path(__file__).with_name("presets")
BUILT_IN = {path.stem: path for path in sorted(PRESETS.glob("*.toml"))}


def _count_as_seeds(value: Any) -> Any:
    if type(value) is int and not 1 <= value <= MAX_RUNS:
        raise ValueError(f"give a count from 1 to {MAX_RUNS:,}, or a list of seeds")
    return list(range(value)) if type(value) is int else value


class Experiment(Section):
    name: str | None = None  # in the tables
    # A built-in name, or a file relative to the study; the grid may vary it.
    scenario: str | None = None
    # Built-in names, or your own as "FILE.py:CLASS" or "MODULE:CLASS".
    schemes: Annotated[list[str], BeforeValidator(one_as_list)] = Field(
        default=["dependshm"], min_length=1
    )
    firmware: Firmware = "python"  # what the motes run
    # A count, from seed 0, or a list.
    seeds: Annotated[list[Seed], BeforeValidator(_count_as_seeds)] = Field(
        default=[0], min_length=1
    )
    # The seeds share this many, which saves learning; by default none is shared.
    baselines: int | None = Field(default=None, ge=1)
    # Scenario keys for all runs, such as `schedule.rounds = 5`.
    set: dict[str, Any] = Field(default={})
    # Scenario keys with lists of values, such as `faults.share = [0, 0.1]`.
    grid: dict[str, Any] = Field(default={})


class StudyFile(Experiment):
    """Its own keys make one experiment, or else are the defaults of `experiments`.

    A study holds at most 50,000 runs, and every point is validated before the first starts.
    """

    # Several grids, each with a `name` and any of the keys above.
    experiments: list[Experiment] = Field(default=[], max_length=1000)


@dataclass(frozen=True, eq=False)
class Run:
    experiment: str
    point: dict[str, Any]  # its place in the grid
    scheme: str  # its name
    choice: str  # what finds it
    firmware: str
    scenario: Scenario
    key: str  # the same for runs that must give the same result
    files: tuple[str, ...]  # all that it reads


@dataclass(frozen=True)
class Design:
    name: str
    built_in: bool
    runs: tuple[Run, ...]
    files: tuple[str, ...]  # all that it reads

    def distinct_runs(self) -> list[Run]:
        """Those that share a baseline come together, so that a worker learns it once."""
        groups: dict[str, dict[str, Run]] = {}
        for run in self.runs:
            groups.setdefault(baseline_key(run.scenario), {}).setdefault(run.key, run)
        return [run for group in groups.values() for run in group.values()]


def load_design(source: PathLike) -> Design:
    """Every point of every grid is validated here, before anything runs."""
    path = locate(source, BUILT_IN, "study", Path())
    study = validated(StudyFile, read_toml(path, may_be_empty=False), str(source))
    name = study.name or path.stem
    experiments = _experiments(study, name, str(source))
    count = sum(
        math.prod(map(len, _grid(experiment, origin).values()))
        * len(experiment.schemes)
        * len(experiment.seeds)
        for origin, experiment in experiments.items()
    )
    if count > MAX_RUNS:
        raise InputError(f"{source}: it asks for {count:,} runs; a study holds {MAX_RUNS:,}")
    runs = [run for item in experiments.items() for run in _runs(*item, path.parent)]
    files = {str(path.absolute()), *(file for run in runs for file in run.files)}
    return Design(name, path.parent == PRESETS, tuple(runs), tuple(sorted(files)))


def _experiments(study: StudyFile, name: str, source: str) -> dict[str, Experiment]:
    """By the place that messages name."""
    if not study.experiments:
        return {source: study.model_copy(update={"name": name})}
    experiments: dict[str, Experiment] = {}
    for number, entry in enumerate(study.experiments, 1):
        own = entry.model_dump(exclude_unset=True)
        for key in ("set", "grid"):
            own[key] = dict(flattened(getattr(study, key))) | dict(flattened(getattr(entry, key)))
        own["name"] = entry.name or f"experiment{number}"
        experiments[f"{source}: experiments.{number}"] = study.model_copy(update=own)
    return experiments


def _grid(experiment: Experiment, origin: str) -> dict[str, list[Any]]:
    grid = dict(flattened(experiment.grid))
    for key, values in grid.items():
        if key in ("seed", "scheme"):
            raise InputError(f"{origin}: grid.{key}: list these under {key}s, above the grid")
        if not isinstance(values, list) or not values:
            raise InputError(f"{origin}: grid.{key}: should be a list of one or more values")
        grid[key] = list({repr(value): value for value in values}.values())
    return grid


def _runs(origin: str, experiment: Experiment, folder: Path) -> Iterator[Run]:
    grid = _grid(experiment, origin)
    for values in itertools.product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        try:
            source, scenario = _scenario_at(point, experiment, folder)
            schemes = _schemes(experiment, folder)
            read = [*scenario.files, *(f for c in schemes.values() for f in scheme_file(c))]
            contents = {file: _content_hash(file, stamp(file)) for file in read}
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        name, files = str(experiment.name), (*scenario_file(source, folder), *read)
        for seed in dict.fromkeys(experiment.seeds):
            seeded = _seeded(scenario, seed, experiment.baselines)
            for scheme, choice in schemes.items():
                key = _key(seeded, choice, experiment.firmware, contents)
                yield Run(name, point, scheme, choice, experiment.firmware, seeded, key, files)


def _schemes(experiment: Experiment, folder: Path) -> dict[str, str]:
    """What finds each scheme, by its name."""
    schemes: dict[str, str] = {}
    for choice in (anchored(given, folder) for given in experiment.schemes):
        name = find_scheme(choice, experiment.firmware).name
        if schemes.setdefault(name, choice) != choice:
            raise InputError(f"schemes: two are named {name}; set `name` in one of the classes")
    return schemes


def _scenario_at(
    point: dict[str, Any], experiment: Experiment, folder: Path
) -> tuple[str, Scenario]:
    settings = dict(flattened(experiment.set)) | point
    source = settings.pop("scenario", experiment.scenario)
    if not isinstance(source, str):
        raise InputError('scenario: name a file or a built-in one, as in scenario = "frame10"')
    return source, load_scenario(source, settings, folder)


def _seeded(scenario: Scenario, seed: int, baselines: int | None) -> Scenario:
    baseline = scenario.baseline
    if baselines:
        baseline = baseline.model_copy(update={"seed": seed % baselines})
    return scenario.model_copy(update={"seed": seed, "baseline": baseline})


def _key(scenario: Scenario, scheme: str, firmware: str, contents: dict[str, str]) -> str:
    """Files count by content, so a study can move to another folder and still resume."""
    for file in scheme_file(scheme):
        scheme = scheme.replace(file, contents[file])
    # The first release put its version here. It stays, so that stored studies still resume.
    text = json.dumps(["0.1.0", scheme, firmware, scenario.identity()])
    for file, content in contents.items():
        text = text.replace(json.dumps(file), content)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def _content_hash(file: str, edition: tuple[int, int]) -> str:
    """`edition` keeps the cache from answering for a file that has changed since."""
    try:
        with Path(file).open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{file}: cannot read: {error.strerror}") from None
