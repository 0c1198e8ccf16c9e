"""check(): new recordings against a baseline, a round at a time."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.monitor.arguments import as_callback, as_choice, as_path, as_paths, paths_among
from pydependshm.monitor.baseline.model import Baseline, as_baseline
from pydependshm.monitor.batches import Batch, condensed, rounds_of
from pydependshm.monitor.environment.conditions import Conditions, ConditionsSource, read_conditions
from pydependshm.monitor.features import Detector, Diagnosis, diagnose
from pydependshm.monitor.inputs import as_list
from pydependshm.monitor.pipeline import Judgement, expect, judge_round, judge_structure
from pydependshm.monitor.repair.export import RepairedFolder, repaired_file
from pydependshm.monitor.results import RepairExample, RoundResult, SensorVerdict, Skipped
from pydependshm.monitor.rounds import Round
from pydependshm.monitor.sensors.offsets import common_factor_note
from pydependshm.monitor.sensors.profiles import gather_profiles, mean_of_known, spread_of_levels
from pydependshm.recordings.channels.matching import MatchedStream
from pydependshm.recordings.clock.dates import later_by
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import ReadOptions, Renames
from pydependshm.recordings.read import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Progress = Callable[[int, int | None], None]

_FEW_GROUPS = 16  # so few are opened at once, which shows their length and any clash of names


@dataclass(eq=False, repr=False)
class CheckResult:
    """Made by `check`: the verdicts of all `rounds`, the `warnings`, and the files `skipped`."""

    baseline: Baseline
    detector: Detector = "default"
    rounds: list[RoundResult] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    example: RepairExample | None = None
    latest: FloatArray | None = None  # the last round's samples, repaired
    written: list[Path] = field(default_factory=list)
    inputs: tuple[Path, ...] = ()
    skipped: list[Skipped] = field(default_factory=list)

    def _require_rounds(self) -> None:
        if not self.rounds:
            raise InputError("this result holds no rounds, since they were handed to on_round=")

    def to_dict(self) -> dict[str, Any]:
        """What `dependshm check --json` prints."""
        return {"rounds": [result.to_dict() for result in self.rounds], **self.remarks()}

    def remarks(self) -> dict[str, Any]:
        return {"warnings": self.warnings, "skipped": [file.to_dict() for file in self.skipped]}

    def to_dataframe(self, table: str = "sensors") -> "DataFrame":
        """A pandas table, whose rows begin with `round`, `file`, `start_s` and `end_s`.

        - `sensors`: `sensor`, `status`, `fault`, `evidence`, `repair_quality`, `kl_kf`, `severity`,
          `repair`.
        - `rounds`: `structure`, `damage`, `evidence`, `stiffer`, `unobserved`, `time`, `mode_1_hz`,
          ...
        """
        from pydependshm.monitor.dataframes import round_tables, to_frame

        return to_frame(round_tables(self.rounds), table)

    def plot(self, kind: str = "verdicts", ax: "Axes | None" = None, *, mode: int = 1) -> "Axes":
        """Draws the `verdicts`, `frequency`, `mii` or `repair`, or any kind of `Baseline.plot`.

        Asking for a plot that this result lacks raises `InputError` with those that it has.
        """
        from pydependshm.report.plotting import check_plots, draw

        self._require_rounds()
        return draw(check_plots(self, mode), kind, ax)

    def save_report(self, path: PathLike, *, note: str | None = None) -> None:
        """One HTML page, with `note` under its title."""
        from pydependshm.report.page import write_report

        self._require_rounds()
        refuse_to_overwrite(as_path(path, "path"), self.inputs)
        write_report(self, path, note=note)

    def __repr__(self) -> str:
        flagged = dict.fromkeys(
            sensor.name
            for result in self.rounds
            for sensor in result.sensors
            if sensor.status in ("faulty", "missing")
        )
        statuses = Counter(result.structure.status for result in self.rounds)
        structure = ", ".join(f"{status} in {count}" for status, count in statuses.items())
        return (
            f"<CheckResult: {len(self.rounds)} rounds; faulty or missing: "
            f"{listing(list(flagged)) or 'none'}; structure {structure}>"
        )


def check(
    baseline: Baseline | PathLike,
    recordings: Source | Sequence[Source],
    *,
    fs: float | None = None,
    detector: Detector = "default",
    repaired: PathLike | None = None,
    channels: str | Sequence[str] | None = None,
    ignore_clock: bool = False,
    kl_kf: bool = False,
    progress: Progress | None = None,
    on_round: Callable[[RoundResult], None] | None = None,
    format: str | None = None,
    timezone: str | tzinfo | None = None,
    rename: Renames = None,
    ignore: Sequence[PathLike] = (),
    environment: ConditionsSource | None = None,
) -> CheckResult:
    """Judge the sensors and the structure in each round of paths, arrays or Recordings.

    `repaired` is a folder for CSV copies with the bad samples rebuilt. `kl_kf` computes that
    indicator for all sensors and not only faulty ones. `progress(done, total)` counts samples.
    `on_round` is handed each round in place of the result's list, so that memory does not grow.
    `ignore` names files and folders that the walk of a folder passes over. Of several files, the
    bad ones are left in `skipped`. `environment` is the table of conditions, as for `learn`.

    The other keywords are those of `read`, and of `dependshm check`.
    """
    as_choice(detector, "detector", get_args(Detector))
    as_callback(progress, "progress")
    as_callback(on_round, "on_round")
    folder = None if repaired is None else as_path(repaired, "repaired")
    result = CheckResult(learnt := as_baseline(baseline), detector)
    stored = paths_among(baseline, environment)
    options = ReadOptions(fs, channels, ignore_clock, format, timezone, rename)
    conditions = conditions_for(learnt, environment, options, result.warnings)
    passed_over = [*as_paths(ignore, "ignore"), *stored, *filter(None, [folder])]
    batch = Batch(as_list(recordings), options, learnt, passed_over)
    result.inputs = (*stored, *learnt.inputs, *batch.files)
    copies = RepairedFolder(folder, result.inputs) if folder else None
    jobs: Iterable[tuple[MatchedStream, Path | None]] = (
        (stream, copies.place(stream) if copies else None)
        for stream in batch.matched(learnt, batch.groups)
    )
    done, total = 0, None
    if len(batch.groups) <= _FEW_GROUPS:
        jobs = list(jobs)
        lengths = [stream.samples for stream, _ in jobs]
        total = None if None in lengths else sum(filter(None, lengths))
    for stream, path in jobs:
        with batch.skipping(stream):
            with repaired_file(path, stream) if path else nullcontext() as copy:
                rounds = batch.reading(rounds_of(learnt, stream))
                for number, checked in enumerate(
                    judge_stream(learnt, stream, rounds, conditions, detector, kl_kf)
                ):
                    if not number and (note := _unit_note(learnt, checked.found)):
                        result.warnings.append(f"{stream.source}: {note}")
                    if copy is not None:
                        copy.write(checked.raw, checked.judged.edits, checked.found.means)
                    _keep(result, checked, on_round)
                    done += len(checked.round.data)
                    if progress is not None:
                        progress(done, total)
            result.written += filter(None, [path])
            result.warnings += stream.notes
    if not done:
        raise batch.nothing_read()
    result.skipped, result.warnings = batch.skipped, condensed(result.warnings)
    return result


def conditions_for(
    baseline: Baseline, table: ConditionsSource | None, options: ReadOptions, warnings: list[str]
) -> Conditions | None:
    """The table, with the columns that the baseline was learnt with."""
    learnt = baseline.environment
    if table is None:
        if learnt and learnt.used_columns:
            warnings.append(
                f"the baseline was learnt with {listing(learnt.used_columns)}; "
                f"without {option('environment')} its limits are wider"
            )
        return None
    conditions = read_conditions(table, options.zone)
    if not learnt or not learnt.columns:
        warnings.append(f"{conditions.source}: not used, as the baseline was learnt without one")
        return None
    conditions.require(learnt.used_columns)
    return conditions.of(learnt.columns)


def _count_rebuilt(sensors: Sequence[SensorVerdict]) -> tuple[int, int]:
    """The faulty ones and all: a round with more makes the better example."""
    rebuilt = [sensor.status for sensor in sensors if sensor.repair_quality is not None]
    return rebuilt.count("faulty"), len(rebuilt)


class Checked(NamedTuple):
    """One round, with all that was worked out on the way."""

    raw: FloatArray  # as the file holds it
    round: Round
    found: Diagnosis
    judged: Judgement
    result: RoundResult


def judge_stream(
    baseline: Baseline,
    stream: MatchedStream,
    rounds: Iterable[tuple[FloatArray, Round]],
    conditions: Conditions | None,
    detector: Detector = "default",
    kl_kf: bool = False,
) -> Iterator[Checked]:
    position = 0
    for raw, round_ in rounds:
        found = diagnose(baseline, round_, detector)
        start, end = (at / stream.fs for at in (position, position + len(round_.data)))
        middle = later_by(stream.start_time, (start + end) / 2)
        expectation = expect(baseline, found, middle, conditions)
        judged = judge_round(baseline, round_.data, found, kl_kf, expectation)
        result = RoundResult(
            stream.source,
            stream.start_s + start,
            stream.start_s + end,
            judged.sensors,
            judged.modes,
            judged.structure,
            later_by(stream.start_time, start),
            found.named_delays(),
            found.shaken.describe(baseline.shaking),
            expectation,
        )
        yield Checked(raw, round_, found, judged, result)
        position += len(round_.data)


def _keep(
    result: CheckResult, checked: Checked, on_round: Callable[[RoundResult], None] | None
) -> None:
    found, judged = checked.found, checked.judged
    result.latest = judged.repaired
    shown = result.rounds[result.example.round_index].sensors if result.example else ()
    if on_round is None and _count_rebuilt(judged.sensors) > _count_rebuilt(shown):
        everyone = np.ones_like(found.trusted)
        unrepaired, _ = judge_structure(result.baseline, found.digests, everyone, found.line_shifts)
        result.example = RepairExample(
            len(result.rounds), checked.round.data, judged.repaired, unrepaired
        )
    (on_round or result.rounds.append)(checked.result)


def _unit_note(baseline: Baseline, found: Diagnosis) -> str | None:
    if found.shaken.is_transient:
        return None
    levels = mean_of_known(gather_profiles([found.digests]).level[0], 1)
    spreads = baseline.quantum * spread_of_levels(baseline.plan, levels)
    return common_factor_note(spreads / baseline.spreads)
