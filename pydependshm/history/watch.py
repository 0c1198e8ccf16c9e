"""watch(): judge each new file once, keep a history, and raise alerts."""

import io
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from pydependshm.errors import InputError, is_command_line, option
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.history import limits
from pydependshm.history.alerts.notify import Sender
from pydependshm.history.backlog import Job
from pydependshm.history.recorder import Recorder, identity_of
from pydependshm.history.scan import forget_skipped, stamp_of
from pydependshm.history.status import Status, status_of
from pydependshm.history.store import own_files, recall, remember, writing
from pydependshm.history.watcher import News, Watcher
from pydependshm.monitor.arguments import (
    as_callback,
    as_count,
    as_duration,
    as_path,
    as_paths,
    paths_among,
)
from pydependshm.monitor.baseline.model import Baseline, as_baseline
from pydependshm.monitor.baseline.storage import write_baseline
from pydependshm.monitor.check import conditions_for
from pydependshm.monitor.environment.conditions import ConditionsSource
from pydependshm.recordings.options import Patterns, ReadOptions, Renames


def watch(
    baseline: Baseline | PathLike,
    paths: PathLike | Sequence[PathLike],
    *,
    history: PathLike,
    once: bool = False,
    environment: ConditionsSource | None = None,
    on_alert: str | None = None,
    silence: float | None = None,
    settle: float = limits.SETTLE_S,
    jobs: int | None = None,
    scheduler: str | None = None,
    fs: float | None = None,
    channels: Patterns = None,
    ignore_clock: bool = False,
    format: str | None = None,
    timezone: str | tzinfo | None = None,
    rename: Renames = None,
    pattern: str | None = None,
    ignore: Sequence[PathLike] = (),
    progress: Callable[[int, int | None], None] | None = None,
    on_news: Callable[[News], None] | None = None,
) -> Status:
    """Judge the files under `paths` that `history` lacks, and unless `once`, go on until Ctrl-C.

    `on_alert` is a shell command, which gets each opening and closing as JSON on standard input.
    `silence` is the hours without a round that raise an alert, or 0 for never. `settle` is the
    seconds for which a file must stand still. `on_news` is called after each look that found any.

    The other keywords are those of `dependshm watch`.
    """
    for callback, keyword in ((progress, "progress"), (on_news, "on_news")):
        as_callback(callback, keyword)
    if not isinstance(on_alert, str | None):
        raise InputError(f"{option('on_alert')} must be a shell command; see {option('on_news')}")
    jobs = None if jobs is None else as_count(jobs, "jobs", 1, 1024)
    silence = None if silence is None else as_duration(silence, "silence")
    settle, path = as_duration(settle, "settle"), as_path(history, "history")
    roots, given = _roots(as_paths(paths, "paths")), paths_among(baseline, environment)
    refuse_to_overwrite(path, [*given, *(root for root in roots if root.is_file())])
    learnt, warnings = as_baseline(baseline), list[str]()
    options = ReadOptions(fs, channels, ignore_clock, format, timezone, rename, pattern)
    table = _Table(learnt, environment, options)
    write_baseline(learnt, stored := io.BytesIO())
    job = table.refreshed(Job(stored.getvalue(), options, None, is_command_line()), warnings)
    ignored = {each.resolve() for each in (*given, *as_paths(ignore, "ignore"), *own_files(path))}

    with writing(path) as database:
        recorder = Recorder(database, path, learnt, silence, bool(on_alert))
        if recall(database, "reading") != (reading := f"{identity_of(learnt)} {options}"):
            forget_skipped(database)
            remember(database, "reading", reading)
        recorder.commit()
        warnings += recorder.warnings
        watcher = Watcher(
            database, recorder, job, roots, ignored, settle, jobs, scheduler, progress
        )
        sender, news = Sender(database, on_alert), News()
        with suppress(*() if once else (KeyboardInterrupt,)):
            while True:
                news = watcher.look(may_wait=once)
                news.warnings, warnings = [*warnings, *news.warnings, *sender.send()], []
                if on_news and news != News():
                    on_news(news)
                if once:
                    break
                time.sleep(limits.POLL_S)
                watcher.job = table.refreshed(watcher.job, warnings)
        database.rollback()
        found = status_of(database, path)
    skipped = [*found.skipped, *watcher.unreadable]
    if len(roots) == 1 and (lone := [each for each in skipped if each.file == str(roots[0])]):
        raise InputError(f"{lone[0].file}: {lone[0].reason}")
    said = news.warnings if once else []
    return replace(found, new_rounds=recorder.kept_rounds, skipped=skipped, warnings=said)


def _roots(paths: Sequence[Path]) -> list[Path]:
    if not paths:
        raise InputError("no folder or file was given to watch")
    for path in paths:
        try:
            path.stat()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
    return [*dict.fromkeys(path.resolve() for path in paths)]


class _Table:
    """The table of conditions, read again whenever its logger has added to it."""

    def __init__(
        self, baseline: Baseline, source: ConditionsSource | None, options: ReadOptions
    ) -> None:
        self._baseline, self._source, self._options = baseline, source, options
        self._stamps: object = None

    def refreshed(self, job: Job, warnings: list[str]) -> Job:
        before, self._stamps = self._stamps, [*map(stamp_of, paths_among(self._source))]
        if before == self._stamps:
            return job
        try:
            said = warnings if before is None else []
            conditions = conditions_for(self._baseline, self._source, self._options, said)
        except InputError as error:
            if before is None:
                raise
            warnings.append(f"{error}; the table stands as it was last read")
            return job
        return replace(job, conditions=conditions)
