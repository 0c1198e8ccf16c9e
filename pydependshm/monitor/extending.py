"""extend(): the paper's dynamic baseline, which learns the seasons from later healthy rounds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import Literal, get_args

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.files import PathLike
from pydependshm.monitor.arguments import as_choice, as_paths
from pydependshm.monitor.baseline import Baseline, as_baseline
from pydependshm.monitor.batches import Batch, scattered
from pydependshm.monitor.checking import rounds_of
from pydependshm.monitor.diagnosis import Diagnosis, diagnose
from pydependshm.monitor.faults.evidence import OFFSETS
from pydependshm.monitor.faults.own_samples import correct_profiles
from pydependshm.monitor.faults.paper import binned_mii
from pydependshm.monitor.faults.profiles import mean_of_known
from pydependshm.monitor.faults.references import learn_references
from pydependshm.monitor.inputs import as_list
from pydependshm.monitor.judging import judge_diagnosed
from pydependshm.monitor.learning import most_rounds
from pydependshm.monitor.learnt import HealthyRounds
from pydependshm.monitor.modal import learn_structure
from pydependshm.monitor.results import with_set_aside
from pydependshm.monitor.rounds import Round, evenly_chosen, to_blocks, to_digests
from pydependshm.recordings.channels.matching import MatchedStream
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import ReadOptions, Renames
from pydependshm.recordings.reading import Source

Accept = Literal["unchanged", "changed", "all"]

_ACCEPTED = {"unchanged": ("unchanged",), "changed": ("unchanged", "changed")}


def extend(
    baseline: Baseline | PathLike,
    recordings: Source | Sequence[Source],
    *,
    accept: Accept = "unchanged",
    fs: float | None = None,
    channels: str | Sequence[str] | None = None,
    ignore_clock: bool = False,
    format: str | None = None,
    timezone: str | tzinfo | None = None,
    rename: Renames = None,
    ignore: Sequence[PathLike] = (),
) -> Baseline:
    """A new baseline that also holds the healthy rounds of later recordings.

    Every round is checked first. Faulty sensors are left out of it, and so is the whole round
    unless the structure is unchanged. `accept="changed"` vouches that a change is the weather's;
    `accept="all"` takes everything, damage and faults too, as healthy.
    """
    as_choice(accept, "accept", get_args(Accept))
    stored = () if isinstance(baseline, Baseline) else (baseline,)
    baseline = as_baseline(baseline)
    options = ReadOptions(fs, channels, ignore_clock, format, timezone, rename)
    batch = Batch(as_list(recordings), options, baseline, [*as_paths(ignore, "ignore"), *stored])
    if not (streams := list(batch.matched(baseline, scattered(batch.groups, 200)))):
        raise batch.nothing_read()
    source, plan = listing([stream.source for stream in streams]), baseline.plan
    rounds, old_count = baseline.healthy.unpack(plan), len(baseline.healthy.present)
    mii, repair = [baseline.binned_mii] * old_count, baseline.repair
    left_out, shaking = Counter[str](), baseline.shaking
    for stream in streams:
        for round_ in _whole_rounds(baseline, stream):
            if admitted := _admit(baseline, round_, accept, left_out):
                data, found = admitted
                blocks = to_blocks(data[found.window], found.means, baseline.quantum)
                rounds.append(to_digests(plan, blocks))
                correct_profiles(rounds[-1], blocks, data[found.window], baseline.quantum, 1)
                mii.append(binned_mii(blocks, baseline.neighbours))
                repair = repair.extended([data - (found.means - baseline.means)])
                shaking = shaking.merged([data])
    reasons = [f"{count} round{'s' * (count != 1)} {why}" for why, count in left_out.items()]
    if len(rounds) == old_count:
        cause = listing(reasons) or f"no whole round of {baseline.window_s:g} s"
        raise InputError(f"{source}: nothing to add: {cause}; see {option('accept')}")

    samples = baseline.healthy.samples + (len(rounds) - old_count) * baseline.round_samples
    most = most_rounds(plan, len(baseline.names))
    # Neither the old seasons nor the new one may crowd the other out.
    old = evenly_chosen(old_count, max(most // 2, most - (len(rounds) - old_count)))
    new = evenly_chosen(len(rounds) - old_count, most - len(old))
    rounds = [rounds[index] for index in (*old, *(old_count + index for index in new))]
    near, fs = baseline.neighbours, baseline.fs
    sensor_references, pair_references = learn_references(plan, rounds, near, samples)
    notes = [note for stream in streams for note in stream.notes]
    return replace(
        baseline,
        sensor_references=sensor_references,
        pair_references=pair_references,
        binned_mii=mean_of_known(np.array(mii), 0),
        healthy=HealthyRounds.pack(plan, rounds, samples),
        structure=learn_structure(
            baseline.modes,
            plan,
            fs,
            rounds,
            baseline.names,
            near,
            baseline.layout,
            distinct_rounds=samples / baseline.round_samples,
        ),
        repair=repair,
        shaking=shaking,
        inputs=(*baseline.inputs, *batch.files),
        skipped=tuple(batch.skipped),
        warnings=(*notes, *(f"{source}: left out {reason}" for reason in reasons)),
    )


def _whole_rounds(baseline: Baseline, stream: MatchedStream) -> Iterator[Round]:
    if stream.triggered or baseline.shaking.are_events:
        yield from (round_ for _, round_ in rounds_of(baseline, stream))
        return
    for raw, data in stream.paired_blocks(baseline.round_samples):
        if len(data) == baseline.round_samples:
            yield Round(data, stream.own_samples(raw))


def _admit(
    baseline: Baseline, round_: Round, accept: Accept, left_out: Counter[str]
) -> tuple[FloatArray, Diagnosis] | None:
    """The round with its doubtful sensors blanked; None to refuse it."""
    found = diagnose(baseline, round_, "default")
    if accept == "all":
        return round_.data, found
    structure = judge_diagnosed(baseline, found)[1]
    if structure.status not in _ACCEPTED[accept] and (
        baseline.modes or structure.status != "unknown"
    ):
        left_out[f"in which the structure is {structure.status}"] += 1
        return None
    # An offset that is only advisory widens the limits, so that the seasons' drift is learnt.
    is_sound = found.trusted.copy()
    for sensor, verdict in enumerate(with_set_aside(found.verdicts, structure)):
        is_sound[sensor] &= not verdict.severity or (
            verdict.is_advisory and verdict.fault in OFFSETS
        )
        if not is_sound[sensor]:
            left_out[f"of {verdict.name} ({verdict.fault or verdict.status})"] += 1
    return np.where(is_sound, found.data, np.nan), found
