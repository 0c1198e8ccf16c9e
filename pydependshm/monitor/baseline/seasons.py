"""A second, wider pass over a healthy archive, which shows how the weather moves the modes."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.batches import Batch, rounds_of, scattered
from pydependshm.monitor.environment import limits
from pydependshm.monitor.environment.conditions import Conditions, to_epoch
from pydependshm.monitor.environment.expectation import Expectation
from pydependshm.monitor.environment.model import LAGS, Environment
from pydependshm.monitor.environment.residuals import DAY_S
from pydependshm.monitor.features import Features
from pydependshm.monitor.results import StructureVerdict
from pydependshm.monitor.rounds import Round, evenly_chosen
from pydependshm.recordings.clock.dates import later_by
from pydependshm.recordings.recording import Recording


class Observed(NamedTuple):
    """Healthy rounds' frequencies."""

    epochs: FloatArray
    hertz: FloatArray  # rounds x modes
    noise: FloatArray  # the variance of measuring each mode's log frequency

    @classmethod
    def joined(cls, parts: Sequence["Observed"]) -> "Observed | None":
        if not parts:
            return None
        epochs, hertz = ([part[field] for part in parts] for field in (0, 1))
        return cls(np.concatenate(epochs), np.concatenate(hertz), parts[0].noise)


def spans_seasons(recordings: Sequence[Recording]) -> bool:
    epochs = [
        to_epoch(each.start_time) + seconds
        for each in recordings
        if each.start_time
        for seconds in (0, len(each.data) / each.fs)
    ]
    return bool(epochs) and max(epochs) - min(epochs) >= limits.FEWEST_DAYS * DAY_S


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


def observe(
    baseline: Baseline, rounds: Iterable[tuple[datetime | None, Features]]
) -> Observed | None:
    """Of those that are dated, and were shaken as usual."""
    rows = [
        (to_epoch(time), features.tracks.frequency_hz)
        for time, features in rounds
        if time and features.tracks and not features.excitation.describe(baseline.excitation)
    ]
    if not rows:
        return None
    hertz, damping = np.array([(m.frequency_hz, m.damping or 0.02) for m in baseline.modes]).T
    # This is the Cramer-Rao bound. What exceeds it is learnt as weather.
    noise = damping / (2 * np.pi * hertz * baseline.window_s)
    return Observed(np.array([row[0] for row in rows]), np.array([row[1] for row in rows]), noise)


def is_acceptable(verdict: StructureVerdict, expectation: Expectation | None, accept: str) -> bool:
    """A new season could never be learnt if its wide limits kept its rounds out."""
    if verdict.status == "unknown" and accept != "all":
        is_new_season = expectation is not None and expectation.widened is not None
        return verdict.departure is not None and (is_new_season or accept == "changed")
    return accept == "all" or verdict.status in ("unchanged", accept)


def environment_of(
    observed: Observed | None,
    old: Environment | None,
    conditions: Conditions | None,
    warnings: list[str],
    any_span: bool = False,
) -> Environment | None:
    """With the `old` one's rounds. None if they are too few, which is an error with a table."""
    if observed is None:
        if conditions and not old:
            raise InputError(
                f"{option('environment')} needs modes, and recordings with dates in their clocks "
                "or in their paths, as in 2024-05-01/20240501_1300.csv"
            )
        return old
    epochs, hertz, noise = observed
    if old:
        epochs, hertz = np.append(old.epochs, epochs), np.vstack([old.hertz, hertz])
    names, units = (old.columns, old.units) if old else (np.zeros(0, np.str_),) * 2
    features = np.full((len(epochs), LAGS * len(conditions.names if conditions else names)), np.nan)
    if conditions:
        conditions.require_cover(observed.epochs.min(), observed.epochs.max())
        warnings += conditions.notes
        features[:] = [conditions.at(epoch)[0] for epoch in epochs]
        names, units = np.array(conditions.names), np.array([u or "" for u in conditions.units])
    if old and len(old.columns):
        features[: len(old.epochs)][np.isfinite(old.features)] = old.features[
            np.isfinite(old.features)
        ]
    order = np.unique(epochs, return_index=True)[1]
    kept = order[evenly_chosen(len(order), limits.MOST_KEPT_ROUNDS)]
    if conditions:
        _require_enough(features[kept], conditions, warnings)
    is_brief = np.ptp(epochs) < (limits.FEWEST_DAYS - 1) * DAY_S and not len(names)
    if len(kept) < limits.FEWEST_ROUNDS or (is_brief and not any_span):
        return None
    tag = np.nansum(hertz[kept], axis=0)
    environment = Environment(names, units, epochs[kept], features[kept], hertz[kept], noise, tag)
    if conditions and not environment.used_columns:
        warnings.append(f"{conditions.source}: the frequencies follow none of its columns")
    return environment


def _require_enough(features: FloatArray, conditions: Conditions, warnings: list[str]) -> None:
    counts = np.isfinite(features[:, ::LAGS]).sum(axis=0)
    column = counts.argmax() if counts.max() < limits.FEWEST_ROUNDS else counts.argmin()
    said = (
        f"{conditions.source}: {conditions.names[column]} is known for {counts[column]} of "
        f"{len(features)} healthy rounds"
    )
    if counts.max() < limits.FEWEST_ROUNDS:
        raise InputError(f"{said}; at least {limits.FEWEST_ROUNDS} are needed")
    if counts.min() < 0.8 * len(features):
        warnings.append(said)
