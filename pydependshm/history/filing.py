"""Enters one judged group of files in the history: its files, its rounds, and what was skipped."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydependshm.history import scan
from pydependshm.history.alerts.events import Alert
from pydependshm.history.backlog import Judged
from pydependshm.history.recorder import Arrival
from pydependshm.history.rows import DatedRound
from pydependshm.history.scan import Stamp
from pydependshm.history.store import Database, recall, remember
from pydependshm.history.weather import WeatherTable
from pydependshm.monitor.results import Skipped

_MOST_NOTES = 50  # on one look

Add = Callable[[DatedRound, Sequence[int], Sequence[int]], Arrival]


@dataclass
class News:
    """What one look found."""

    rounds: int = 0
    alerts: list[Alert] = field(default_factory=list)  # as they opened, worsened or closed
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    revised: int = 0  # rounds that were judged again, as their weather has come


def file_group(
    database: Database,
    judged: Judged,
    stamps: Mapping[Path, Stamp],
    add: Add,
    weather: WeatherTable,
    news: News,
) -> None:
    """`stamps` are from before the files were read."""
    files, is_growing = judged.assignment.files, judged.assignment.is_growing
    stored = {file: scan.stored_file(database, file) for file in files}
    ids = {
        file: scan.record_file(database, file, stamps[file], file in judged.partial, is_growing)
        for file in files
    }
    scan.record_group(database, [*ids.values()])
    unchanged = {file for file, was in stored.items() if was and was.stamp == stamps[file]}
    skipped = [] if is_growing else [*judged.skipped]  # It may not be readable until it is whole.
    for own, entries in judged.recordings:
        file_ids, aside = [ids[file] for file in own], None
        for entry in entries:
            arrival = add(entry, file_ids, [ids[file] for file in own if file in unchanged])
            if arrival == "future":
                aside = aside or f"it is dated {entry.time:%Y-%m-%d}, which lies in the future"
            else:
                weather.note(database, entry, file_ids[0])
            news.rounds += arrival in ("new", "late")
        if aside:
            skipped += [Skipped(str(file), aside) for file in own]
    used = {file for own, _ in judged.recordings for file in own}
    for each in skipped:
        named = [file for file in files if each.file.startswith(str(file))]
        for file in named[-1:] or ids.keys() - used:
            scan.record_skipped(
                database, ids[file], each if named else replace(each, file=str(file))
            )
    news.skipped += skipped
    _tell_once(database, judged.notes, news.warnings)


def _tell_once(database: Database, notes: Sequence[str], warnings: list[str]) -> None:
    """Cron would mail the same note with every file."""
    told = recall(database, "notes", []) if notes else []
    for note in notes[: max(_MOST_NOTES - len(warnings), 0)]:
        if (said := note.partition(": ")[2]) not in told:
            warnings.append(note)
            remember(database, "notes", told := [*told[-_MOST_NOTES:], said])
