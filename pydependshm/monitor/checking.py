"""check(): new recordings against a baseline, a round at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import PARTS
from pydependshm.errors import InputError
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.monitor.baseline import Baseline
from pydependshm.monitor.inputs import as_list, line_up
from pydependshm.monitor.judging import Detector, judge_round, judge_sensors, judge_structure
from pydependshm.monitor.offsets import common_factor_note
from pydependshm.monitor.results import RepairExample, RoundResult, SensorVerdict
from pydependshm.monitor.rounds import whole_rounds
from pydependshm.recordings.channels.matching import MatchedStream
from pydependshm.recordings.notes import listing
from pydependshm.recordings.reading import Source, open_streams
from pydependshm.recordings.writing import csv_writer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Progress = Callable[[int, int | None], None]


@dataclass(eq=False, repr=False)
class CheckResult:
    """Made by `check`. Public: `rounds`, `warnings` and the methods."""

    baseline: Baseline
    detector: Detector = "default"
    rounds: list[RoundResult] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    example: RepairExample | None = None
    latest: FloatArray | None = None  # the last round's samples, repaired
    written: list[Path] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """What `dependshm check --json` prints."""
        return {"rounds": [result.to_dict() for result in self.rounds], "warnings": self.warnings}

    def to_dataframe(self, table: str = "sensors") -> "DataFrame":
        """The table `sensors` or `rounds`."""
        from pydependshm.monitor.dataframes import round_tables, to_frame

        return to_frame(round_tables(self.rounds), table)

    def plot(self, kind: str = "verdicts", ax: "Axes | None" = None, *, mode: int = 1) -> "Axes":
        """Draws the verdicts, layout, mii, repair, spectrum, frequency, shape or curvature."""
        from pydependshm.report.plotting import check_plots, draw

        return draw(check_plots(self, mode), kind, ax)

    def save_report(self, path: PathLike, *, note: str | None = None) -> None:
        """One HTML page, with `note` under its title."""
        from pydependshm.report.page import write_report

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
) -> CheckResult:
    """Judge the sensors and the structure in each round of paths, arrays or Recordings.

    `repaired` is a folder for CSV copies with the bad samples rebuilt. `kl_kf` computes that
    indicator for all sensors and not only faulty ones. `progress(done, total)` counts samples.
    `on_round` is handed each round in place of the result's list, so that memory does not grow.
    """
    if detector not in get_args(Detector):
        raise InputError(f"unknown detector {detector!r}; the detectors are default and paper")
    sources = as_list(recordings)
    inputs = [item for item in (baseline, *sources) if isinstance(item, str | Path)]
    if not isinstance(baseline, Baseline):
        baseline = Baseline.load(baseline)
    streams = open_against(baseline, sources, fs, channels, ignore_clock)
    result = CheckResult(baseline, detector)
    if repaired is not None:
        result.written = _repaired_paths(Path(repaired), streams, inputs)
    lengths = [stream.samples for stream in streams]
    done, total = 0, None if None in lengths else sum(filter(None, lengths))
    for index, stream in enumerate(streams):
        with ExitStack() as stack:
            writer = None
            if result.written:
                path, names = result.written[index], stream.restored_names
                writer = stack.enter_context(csv_writer(path, names, stream.fs, stream.start_s))
            for raw, rebuilt in _check_stream(result, stream, kl_kf, on_round):
                if writer is not None:
                    writer.write(stream.restore(raw, rebuilt))
                done += len(raw)
                if progress is not None:
                    progress(done, total)
        result.warnings += stream.notes
    return result


def open_against(
    baseline: Baseline,
    sources: list[Source],
    fs: float | None,
    channels: str | Sequence[str] | None,
    ignore_clock: bool,
) -> list[MatchedStream]:
    streams = open_streams(
        sources,
        fs=fs,
        channels=channels,
        default_fs=baseline.fs,
        ignore_clock=ignore_clock,
        names=baseline.names,
    )
    return [
        line_up(s, baseline.fs, baseline.names, baseline.units, "the baseline") for s in streams
    ]


def _repaired_paths(
    folder: Path, streams: Sequence[MatchedStream], inputs: Sequence[PathLike]
) -> list[Path]:
    paths: dict[Path, str] = {}
    for number, stream in enumerate(streams, 1):
        stem = Path(stream.source.split(", ")[0].removesuffix(".gz")).stem
        is_file = any(Path(item).name.startswith(stem) for item in inputs)
        path = folder / f"{stem if is_file or len(streams) == 1 else f'{stem}{number}'}.csv"
        if path in paths:
            raise InputError(
                f"{paths[path]} and {stream.source} would both be repaired into {path}; "
                "rename one, or check them apart"
            )
        refuse_to_overwrite(path, inputs)
        paths[path] = stream.source
    return list(paths)


def _count_rebuilt(sensors: Sequence[SensorVerdict]) -> tuple[int, int]:
    """The faulty ones and all: a round with more makes the better example."""
    rebuilt = [sensor.status for sensor in sensors if sensor.repair_quality is not None]
    return rebuilt.count("faulty"), len(rebuilt)


def _check_stream(
    result: CheckResult,
    stream: MatchedStream,
    kl_kf: bool,
    on_round: Callable[[RoundResult], None] | None,
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Adds the stream's rounds to `result`, and yields each as it was read and as repaired."""
    baseline, position, rate = result.baseline, 0, stream.fs
    blocks = stream.paired_blocks(baseline.round_samples)
    for raw, data in whole_rounds(blocks, baseline.round_samples):
        if PARTS * len(data) < baseline.round_samples:
            position = len(data)
            break
        found = judge_sensors(baseline, data, result.detector)
        judged = judge_round(baseline, data, found, kl_kf)
        if not position and (note := common_factor_note(baseline, found.digests)):
            result.warnings.append(f"{stream.source}: {note}")
        result.latest = judged.repaired
        shown = result.rounds[result.example.round_index].sensors if result.example else ()
        if on_round is None and _count_rebuilt(judged.sensors) > _count_rebuilt(shown):
            unrepaired, _ = judge_structure(baseline, found.digests, np.ones_like(found.trusted))
            result.example = RepairExample(len(result.rounds), data, judged.repaired, unrepaired)
        start, end = (stream.start_s + at / rate for at in (position, position + len(data)))
        (on_round or result.rounds.append)(
            RoundResult(stream.source, start, end, judged.sensors, judged.modes, judged.structure)
        )
        position += len(data)
        yield raw, judged.repaired
    if PARTS * position < baseline.round_samples:
        raise InputError(
            f"{stream.source}: too short: {position} samples ({position / rate:g} s), but the "
            f"baseline's rounds last {baseline.window_s:g} s and a quarter of one is needed"
        )
