"""A second, wider pass over a healthy archive, which shows how the weather moves the modes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.batches import Batch, rounds_of, scattered
from pydependshm.monitor.environment import limits
from pydependshm.monitor.environment.conditions import Conditions, to_epoch
from pydependshm.monitor.environment.model import (
    LAGS,
    Environment,
    Observations,
    learn_environment,
)
from pydependshm.monitor.environment.residuals import DAY_S
from pydependshm.monitor.pipeline import Analysis, analyse_round
from pydependshm.monitor.results import precise_shifts
from pydependshm.monitor.rounds import Round, evenly_chosen
from pydependshm.recordings.clock.dates import later_by
from pydependshm.recordings.recording import Recording

_MOST_SHAPE_VALUES = 2**21
_FEWEST_KEPT = 400


def spans_seasons(recordings: Sequence[Recording]) -> bool:
    epochs = [
        to_epoch(each.start_time) + seconds
        for each in recordings
        if each.start_time
        for seconds in (0, len(each.data) / each.fs)
    ]
    return bool(epochs) and max(epochs) - min(epochs) >= limits.FEWEST_DAYS * DAY_S


def most_observed(baseline: Baseline) -> int:
    affordable = _MOST_SHAPE_VALUES // max(baseline.structure.scatter.variance.size, 1)
    return min(max(affordable, _FEWEST_KEPT), limits.MOST_ROUNDS)


def sampled_rounds(
    baseline: Baseline, batch: Batch, most: int, notes: list[str]
) -> Iterator[tuple[datetime | None, Round]]:
    """About `most` whole rounds from all over the batch, each with the time of its middle."""
    groups = scattered(batch.groups, most)
    for group in groups:
        share = -(-most // len(groups))
        streams = scattered(list(batch.matched(baseline, [group])), share)
        for stream in streams:
            count = max((stream.samples or 0) // baseline.round_samples, 1)
            chosen = set(scattered(range(count), -(-share // len(streams))))
            with batch.skipping(stream):
                for number, (_, round_) in enumerate(batch.reading(rounds_of(baseline, stream))):
                    if not round_.is_event:  # the last may have a remainder joined to it
                        data = round_.data[: baseline.round_samples]
                        round_ = Round(data, round_.own[: round(len(data) * round_.stride)])
                    is_whole = round_.is_event or len(round_.data) == baseline.round_samples
                    if is_whole and (number in chosen or not stream.samples):
                        middle_s = (number + 0.5) * len(round_.data) / stream.fs
                        yield later_by(stream.start_time, middle_s), round_
                notes += stream.notes


class Observer:
    """Gathers judged rounds, and learns the environment from them and from the baseline's own."""

    def __init__(self, baseline: Baseline, conditions: Conditions | None) -> None:
        self._baseline, self._conditions = baseline, conditions
        self._rounds: list[tuple[float, FloatArray, FloatArray]] = []

    def add(self, time: datetime | None, analysis: Analysis) -> None:
        modes, verdict = analysis.assessment.modes, analysis.assessment.verdict
        is_usual = not analysis.features.excitation.describe(self._baseline.excitation)
        if time and verdict.departure and is_usual:
            shifts = precise_shifts(modes, self._baseline.structure.healthy.frequency_hz)
            self._rounds.append((to_epoch(time), shifts, verdict.departure.change))

    def observations(self) -> Observations | None:
        """With shapes that are changes from those of the baseline that judged them."""
        baseline, conditions = self._baseline, self._conditions
        old = baseline.environment.observed if baseline.environment else None
        rounds = [*(zip(old.epochs, old.shifts, old.changes, strict=True) if old else ())]
        if not (rounds := rounds + self._rounds):
            return None
        epochs, shifts, changes = map(np.array, zip(*rounds, strict=True))
        columns = conditions.names if conditions else old.columns.tolist() if old else ()
        features = np.full((len(epochs), LAGS * len(columns)), np.nan)
        if conditions:
            features[:] = [conditions.at(epoch)[0] for epoch in epochs]
        if old and old.columns.tolist() == list(columns):
            is_stored = np.isfinite(old.features)
            features[: len(old.epochs)][is_stored] = old.features[is_stored]
        order = np.unique(epochs, return_index=True)[1]
        kept = order[evenly_chosen(len(order), most_observed(baseline))]
        return Observations(
            np.array(columns, np.str_),
            epochs[kept],
            features[kept],
            shifts[kept],
            changes[kept].astype(np.float32),
            _measuring_noise(baseline),
        )


def _measuring_noise(baseline: Baseline) -> FloatArray:
    """The Cramer-Rao bound on each shift's variance. What exceeds it is learnt as weather."""
    hertz, damping = np.array([(m.frequency_hz, m.damping or 0.02) for m in baseline.modes]).T
    return np.asarray(damping / (2 * np.pi * hertz * baseline.window_s))


def observe(baseline: Baseline, batch: Batch, conditions: Conditions | None) -> Observations | None:
    observer = Observer(baseline, conditions)
    for time, round_ in sampled_rounds(baseline, batch, most_observed(baseline), []):
        observer.add(time, analyse_round(baseline, round_))
    return observer.observations()


def environment_of(
    observed: Observations | None,
    baseline: Baseline,
    conditions: Conditions | None,
    warnings: list[str],
) -> Environment | None:
    """None if there is too little to learn from, which is an error if a table was given."""
    if conditions:
        _require_enough(observed, conditions, warnings)
    if observed is None or len(observed.epochs) < limits.FEWEST_ROUNDS:
        return None
    if not len(observed.columns) and np.ptp(observed.epochs) < (limits.FEWEST_DAYS - 1) * DAY_S:
        return None
    if conditions is None and not np.isfinite(observed.features).any():
        observed = replace(
            observed, columns=observed.columns[:0], features=observed.features[:, :0]
        )
    environment = learn_environment(observed, baseline.structure)
    if conditions and not environment.used_columns:
        warnings.append(f"{conditions.source}: the frequencies follow none of its columns")
    return environment


def _require_enough(
    observed: Observations | None, conditions: Conditions, warnings: list[str]
) -> None:
    if observed is None:
        raise InputError(
            f"{option('environment')} needs modes, and recordings with dates in their clocks or "
            "in their paths, as in 2024-05-01/20240501_1300.csv"
        )
    known = np.isfinite(observed.features)
    covered, rounds = int(known.all(axis=1).sum()), len(known)
    sparsest = conditions.names[known.sum(axis=0).argmin() // LAGS]
    said = f"{conditions.source}: {sparsest} is known for {covered} of {rounds} healthy rounds"
    if covered < limits.FEWEST_ROUNDS:
        raise InputError(f"{said}; at least {limits.FEWEST_ROUNDS} are needed")
    if covered < 0.8 * rounds:
        warnings.append(said)
