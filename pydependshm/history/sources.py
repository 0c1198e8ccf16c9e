"""What `watch` and `rejudge` read, and where they judge it."""

import io
import os
import stat
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pydependshm.errors import InputError, is_command_line
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.history.adoption import identity_of
from pydependshm.history.backlog import Assignment, Job, Judged, groups_of, judge_backlog
from pydependshm.history.keeper import Keeping
from pydependshm.history.store import own_files
from pydependshm.history.weather import WeatherTable
from pydependshm.monitor.arguments import as_callback, as_count, as_paths, paths_among
from pydependshm.monitor.baseline.model import Baseline, as_baseline
from pydependshm.monitor.baseline.storage import write_baseline
from pydependshm.monitor.environment.conditions import ConditionsSource
from pydependshm.monitor.frequency_tables import require_format
from pydependshm.recordings.options import ReadOptions

Progress = Callable[[int, int | None], None]


@dataclass(frozen=True)
class Workers:
    jobs: int | None
    scheduler: str | None
    progress: Progress | None

    def __post_init__(self) -> None:
        as_callback(self.progress, "progress")
        if self.jobs is not None:
            object.__setattr__(self, "jobs", as_count(self.jobs, "jobs", 1, 1024))


class Sources:
    def __init__(
        self,
        baseline: Baseline | PathLike,
        paths: PathLike | Sequence[PathLike],
        environment: ConditionsSource | None,
        options: ReadOptions,
        ignore: Sequence[PathLike],
        keeping: Keeping,
        workers: Workers,
    ) -> None:
        if not (named := as_paths(paths, "paths")):
            raise InputError("no folder or file was given to watch")
        self.roots = [*dict.fromkeys(path.resolve() for path in named)]
        given = paths_among(baseline, environment)
        refuse_to_overwrite(keeping.path, [*given, *filter(Path.is_file, self.roots)])
        outputs = [*as_paths(ignore, "ignore"), *own_files(keeping.path), keeping.metrics]
        self.ignored = {path.resolve() for path in (*given, *outputs) if path}
        self.baseline, self._workers = as_baseline(baseline), workers
        require_format(self.baseline, options)
        self.weather = WeatherTable(self.baseline, environment, options)
        self.signature = f"{identity_of(self.baseline)} {options}"
        write_baseline(self.baseline, stored := io.BytesIO())
        self._job = Job(stored.getvalue(), options, None, is_command_line())

    @property
    def job(self) -> Job:
        return replace(self._job, conditions=self.weather.conditions)

    def absent(self) -> dict[str, str]:
        """Why each root that cannot be reached cannot."""
        causes = {}
        for root in self.roots:
            try:
                if stat.S_ISDIR(root.stat().st_mode):
                    os.scandir(root).close()
            except OSError as error:
                causes[str(root)] = f"{root}: {error.strerror}"
        return causes

    def groups(self, files: Sequence[Path]) -> list[Assignment]:
        return groups_of(files, set(self.roots), self._job)

    def judged(self, groups: Sequence[Assignment], warnings: list[str]) -> Iterator[list[Judged]]:
        workers, done = self._workers, 0
        for some in judge_backlog(
            self.job, groups, workers.jobs, workers.scheduler, warnings.append
        ):
            yield some
            if workers.progress:
                workers.progress(done := done + len(some), len(groups))
