"""One look at the folders: new files are judged, stored, and their alerts sent."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydependshm.history import limits, scan
from pydependshm.history.alerts.book import Alert
from pydependshm.history.backlog import Files, Job, Judged, groups_of, judge_backlog
from pydependshm.history.recorder import Recorder
from pydependshm.history.scan import Stamp
from pydependshm.history.store import Database, recall, remember
from pydependshm.monitor.results import Skipped

_MOST_NOTES = 50  # on one look


@dataclass
class News:
    """What one look found."""

    rounds: int = 0
    alerts: list[Alert] = field(default_factory=list)  # as they opened or closed
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Watcher:
    database: Database
    recorder: Recorder
    job: Job
    roots: Sequence[Path]
    ignored: set[Path]
    settle_s: float
    jobs: int | None
    scheduler: str | None
    progress: Callable[[int, int | None], None] | None
    unreadable: list[Skipped] = field(default_factory=list)  # on the latest look

    def look(self, may_wait: bool) -> News:
        """`may_wait` for files that were only just written, as there will be no next look."""
        database, recorder = self.database, self.recorder
        found = scan.scan(database, self.roots, self.ignored)
        news = News(skipped=[each for each in found.unreadable if each not in self.unreadable])
        self.unreadable, before = found.unreadable, (recorder.new_rounds, recorder.late_rounds)
        left = scan.unfinished(found.new, self.settle_s, may_wait)
        groups = self._ready_groups(found, left) if len(left) < len(found.new) else []
        done = 0
        for judged in judge_backlog(self.job, groups, self.jobs, self.scheduler):
            for group in judged:
                self._record(group, found.new, news)
            recorder.commit()
            if self.progress:
                self.progress(done := done + len(judged), len(groups))
        for path in found.new.keys() - left - {file for files in groups for file in files}:
            scan.record_file(database, path, found.new[path])  # no recording, as a readme
        scan.record_folders(database, found, left)
        news.rounds = recorder.new_rounds - before[0]
        if late := recorder.late_rounds - before[1]:
            news.warnings.append(
                f"{late} rounds are older than the history's last: stored, but they raise no alert"
            )
        is_being_written = any(_age_s(found.new[path]) < limits.SIBLING_WAIT_S for path in left)
        if not news.rounds:
            recorder.note_quiet(is_being_written)
        news.alerts, recorder.book.news = recorder.book.news, []
        recorder.commit()
        return news

    def _ready_groups(self, found: scan.Scan, left: set[Path]) -> list[Files]:
        """Adds to `left` the files that must wait for another logger's."""
        groups = groups_of(
            [*dict.fromkeys([*found.new, *found.partial])], set(self.roots), self.job
        )
        groups = [files for files in groups if any(file in found.new for file in files)]
        usual = max([recall(self.database, "files_a_recording", 1), *map(len, groups[-3:-1])])
        if groups and len(last := groups[-1]) < min(usual, len(self.job.baseline.names)):
            ages = [_age_s(found.new[file]) for file in last if file in found.new]
            left.update(last[: len(last) * (0 <= min(ages) < limits.SIBLING_WAIT_S)])
        left.update(file for files in groups if not left.isdisjoint(files) for file in files)
        left.intersection_update(found.new)
        return [files for files in groups if left.isdisjoint(files)]

    def _record(self, group: Judged, new: dict[Path, Stamp], news: News) -> None:
        database, silence = self.database, self.recorder.silence
        stamps = {file: new.get(file) or scan.stamp_of(file) for file in group.files}
        ids = {
            file: scan.record_file(database, file, stamp or Stamp(0, 0), file in group.partial)
            for file, stamp in stamps.items()
        }
        for files, entries in group.recordings:
            own, unchanged = [ids[f] for f in files], [ids[f] for f in files if f not in new]
            if sum(self.recorder.add(entry, own, unchanged) for entry in entries):
                written = max(stamp.modified_ns for stamp in stamps.values() if stamp) / 1e9
                silence.arrived_epoch = max(silence.arrived_epoch, min(written, time.time()))
                remember(database, "files_a_recording", len(files))
        used = {file for files, _ in group.recordings for file in files}
        for skipped in group.skipped:
            named = [file for file in ids if skipped.file.startswith(str(file))]
            for file in named[-1:] or ids.keys() - used:
                scan.record_skipped(
                    database, ids[file], skipped if named else replace(skipped, file=str(file))
                )
        news.skipped += group.skipped
        # Said once: cron would mail the same note with every file.
        told = recall(database, "notes", []) if group.notes else []
        for note in group.notes[: max(_MOST_NOTES - len(news.warnings), 0)]:
            if (said := note.partition(": ")[2]) not in told:
                news.warnings.append(note)
                remember(database, "notes", told := [*told[-_MOST_NOTES:], said])


def _age_s(stamp: Stamp) -> float:
    return time.time() - stamp.modified_ns / 1e9
