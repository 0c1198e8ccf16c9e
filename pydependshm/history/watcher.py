"""One look at the folders: whatever is new, or can now be judged better, enters the history."""

import math
import time
from dataclasses import replace
from itertools import chain
from pathlib import Path

from pydependshm.history import limits, scan
from pydependshm.history.alerts.clock import latest_believable
from pydependshm.history.alerts.events import LOGGER
from pydependshm.history.backlog import Assignment, Judged, judge_groups
from pydependshm.history.filing import News, file_group
from pydependshm.history.keeper import Keeper
from pydependshm.history.rows import lengths_of_rounds
from pydependshm.history.scan import Stamp
from pydependshm.history.sources import Sources
from pydependshm.history.store import recall, remember, storable
from pydependshm.monitor.environment.conditions import Conditions
from pydependshm.monitor.joining import SHORT
from pydependshm.monitor.results import Skipped
from pydependshm.recordings.notes import counted


class Watcher:
    """`silence_h` is the user's own limit. A last look waits for files that were just written."""

    def __init__(
        self,
        keeper: Keeper,
        sources: Sources,
        settle_s: float,
        silence_h: float | None,
        is_last_look: bool,
    ) -> None:
        self._keeper, self._database, self._recorder = keeper, keeper.database, keeper.recorder
        self._sources, self._settle_s, self._is_last_look = sources, settle_s, is_last_look
        self.unreadable: list[Skipped] = []  # on the latest look
        self._unfinished: set[Path] = set()  # on the latest look
        self._read: dict[Path, tuple[Stamp, float]] = {}  # growing files: as read, and until when
        self._conditions: Conditions | None = None  # that waiting rounds were last compared with
        self._problems: dict[str, str] = {}
        self._next_retry = 0.0
        is_triggered = silence_h is None and sources.baseline.excitation.are_events
        self._recorder.silence.hours = 0 if is_triggered else silence_h
        if recall(self._database, "reading") != sources.signature:
            scan.retry_skipped(self._database)
            remember(self._database, "reading", sources.signature)
        self._recorder.commit()

    def look(self) -> News:
        recorder, weather, news = self._recorder, self._sources.weather, News()
        recorder.begin_look()
        news.warnings, self._keeper.remarks = self._keeper.remarks, []
        if self._keeper.is_beat_due:
            weather.retry()
        news.warnings += weather.refresh(self._settle_s)
        self._judge_with_weather(news)
        self._retry_skipped()
        self._judge_new_files(news)
        if not news.rounds:
            recorder.silence.wait(time.time(), recorder.book)
        if late := recorder.arrivals["late"]:
            news.warnings.append(
                f"{counted(late, 'round')} older than the history's last can close no alert"
            )
        problems = self._sources.absent()
        if problem := weather.problem(self._database):
            problems[weather.name] = problem
        misdated = {weather.name: weather.misdated} if weather.misdated else {}
        recorder.book.hold("clock", misdated, except_for=[LOGGER])
        news.warnings += [cause for name, cause in problems.items() if name not in self._problems]
        news.warnings += self._keeper.end_look(problems)
        self._problems, news.alerts, recorder.book.news = problems, recorder.book.news, []
        return news

    def _judge_with_weather(self, news: News) -> None:
        database, weather = self._database, self._sources.weather
        if weather.conditions is self._conditions:
            return
        self._conditions = weather.conditions
        for some in self._sources.judged(weather.arrived(database), news.warnings):
            for judged in some:
                weather.forget(database, judged.assignment.only or ())  # Their file may have gone.
                for entry in judged.entries:
                    self._recorder.revise(entry)
                news.revised += len(judged.entries)
            self._recorder.commit()

    def _retry_skipped(self) -> None:
        """A reader may have been installed since, or a disk have come back."""
        if time.monotonic() < self._next_retry:
            return
        self._next_retry = time.monotonic() + limits.RETRY_SKIPPED_S
        for file_id, reason in scan.sample_skipped(self._database):
            group = Assignment(scan.group_of(self._database, file_id))
            (judged,) = judge_groups(self._sources.job, [group])
            is_ahead = any(each.epoch > latest_believable(time.time()) for each in judged.entries)
            reasons = [storable(each.reason) for each in judged.skipped]
            if judged.entries and not is_ahead and reason not in reasons:
                scan.retry_skipped(self._database, reason)
        self._recorder.commit()

    def _judge_new_files(self, news: News) -> None:
        database, sources = self._database, self._sources
        found = scan.scan(database, sources.roots, sources.ignored, self._keeper.is_beat_due)
        news.skipped += [each for each in found.unreadable if each not in self.unreadable]
        self.unreadable = found.unreadable
        unfinished = scan.unfinished(found.new, self._settle_s, self._is_last_look)
        if any(0 <= _age_s(found.new[path]) < limits.SIBLING_WAIT_S for path in unfinished):
            self._recorder.silence.arrive(time.time(), time.time())
        resting = {p for p in found.new if self._is_resting(p, found.new[p], p in unfinished)}
        is_idle = found.new.keys() <= resting & unfinished
        groups = [] if is_idle else self._groups(found)
        left = found.new.keys() & (unfinished | {file for group in groups for file in group.files})
        ready = [
            self._without_known_rounds(group, found.new)
            for group in self._ready(groups, found.new, unfinished)
            if not (group.is_growing and resting >= found.new.keys() & group.files)
        ]
        for path in found.new.keys() - left:
            scan.record_file(database, path, found.new[path])  # It is no recording, as a readme.
        self._recorder.commit()
        for some in sources.judged(ready, news.warnings):
            for judged in some:
                self._record(judged, found.new, news)
                left -= set(judged.assignment.files)
            self._recorder.commit()
        scan.record_folders(database, found, left)
        self._unfinished = unfinished
        self._read = {path: read for path, read in self._read.items() if path in found.new}

    def _is_resting(self, path: Path, stamp: Stamp, is_unfinished: bool) -> bool:
        """Whether a file is not worth reading now, if it is still growing."""
        if read := self._read.get(path):
            return read[0] == stamp or time.monotonic() < read[1]
        # One that was only just written is most likely whole at the next look.
        return is_unfinished and not self._is_last_look and path not in self._unfinished

    def _groups(self, found: scan.Scan) -> list[Assignment]:
        """Those with a new file. Earlier files that lacked sensors or samples may be in them."""
        short = [path for path in map(Path, recall(self._database, "short", [])) if path.exists()]
        groups = self._sources.groups([*dict.fromkeys([*found.new, *found.partial, *short])])
        groups = [group for group in groups if not found.new.keys().isdisjoint(group.files)]
        return _as_written(groups, found.new)

    def _ready(
        self, groups: list[Assignment], new: dict[Path, Stamp], unfinished: set[Path]
    ) -> list[Assignment]:
        """The last waits for the other loggers' files, or grows by those that follow it."""
        if not groups:
            return []
        database, baseline = self._database, self._sources.baseline
        *earlier, last = (replace(g, is_growing=not unfinished.isdisjoint(g.files)) for g in groups)
        age_s = min(_age_s(new[file]) for file in last.files if file in new)
        if recall(database, "joins") or any(group.is_joined for group in groups):
            may_grow = 0 <= age_s < baseline.window_s + limits.SIBLING_WAIT_S
            return [*earlier, replace(last, is_growing=last.is_growing or may_grow)]
        usual = max(
            [recall(database, "files_a_recording", 1), *(len(g.files) for g in earlier[-2:])]
        )
        lacks_files = len(last.files) < min(usual, len(baseline.names))
        return earlier if lacks_files and 0 <= age_s < limits.SIBLING_WAIT_S else [*earlier, last]

    def _without_known_rounds(self, group: Assignment, new: dict[Path, Stamp]) -> Assignment:
        """What was judged stands if the files have only grown."""
        ids = []
        for file in group.files:
            if not (stored := scan.stored_file(self._database, file)):
                return group
            if file in new and new[file] != stored.stamp and new[file].size <= stored.stamp.size:
                return group
            ids.append(stored.id)
        return replace(group, known=lengths_of_rounds(self._database, ids))

    def _record(self, judged: Judged, new: dict[Path, Stamp], news: News) -> None:
        database, recorder, group = self._database, self._recorder, judged.assignment
        stamps = {file: new.get(file) or scan.stamp_of(file) or Stamp(0, 0) for file in group.files}
        is_first_try = not any(scan.was_skipped(database, file) for file in group.files)
        before = news.rounds
        file_group(database, judged, stamps, recorder.add, self._sources.weather, news)
        if news.rounds > before:
            written = max(stamp.modified_ns for stamp in stamps.values()) / 1e9
            # A logger whose clock is wrong may date its files wrongly too.
            recorder.silence.arrive(
                time.time() if recorder.arrivals["late"] else written, time.time()
            )
            remember(database, "files_a_recording", len(judged.recordings[-1][0]))
            remember(database, "joins", group.is_joined)
        if group.is_growing:
            until = time.monotonic() + judged.cost_s / limits.READING_SHARE
            self._read |= {file: (stamp, until) for file, stamp in stamps.items()}
            return
        # A round that its files do not fill is completed if the next ones come after all.
        full_s = self._sources.baseline.window_s * (1 if group.is_joined else SHORT)
        is_short = sum(entry.seconds for entry in judged.entries) < full_s
        remember(database, "short", [*map(str, group.files)] if is_short else [])
        # Stray files are seldom dated, and recordings nearly always.
        is_recording = math.isfinite(group.epoch) or not news.rounds
        if judged.skipped and not judged.entries and is_first_try and is_recording:
            recorder.rules.count_unusable(judged.skipped[0], recorder.book)


def _as_written(groups: list[Assignment], new: dict[Path, Stamp]) -> list[Assignment]:
    """Dates give the order, except across years without a file, which a reset clock leaves."""
    latest, eras = latest_believable(time.time()), list[list[Assignment]]()
    for group in (group for group in groups if group.epoch <= latest):
        if not eras or group.epoch - eras[-1][-1].epoch > 86400 * limits.FAR_DAYS:
            eras.append([])
        eras[-1].append(group)
    eras.sort(key=lambda era: max(new[f].modified_ns for f in era[-1].files if f in new))
    return [*chain(*eras), *(group for group in groups if group.epoch > latest)]


def _age_s(stamp: Stamp) -> float:
    return time.time() - stamp.modified_ns / 1e9
