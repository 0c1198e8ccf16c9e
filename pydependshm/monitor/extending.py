"""extend(): the paper's dynamic baseline, which learns the seasons from later healthy rounds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.files import PathLike
from pydependshm.monitor.baseline import Baseline, HealthyRounds
from pydependshm.monitor.checking import open_against
from pydependshm.monitor.faults.paper import binned_mii
from pydependshm.monitor.faults.profiles import mean_of_known
from pydependshm.monitor.faults.references import learn_references
from pydependshm.monitor.inputs import as_list
from pydependshm.monitor.judging import judge_sensors, judge_structure
from pydependshm.monitor.learning import most_rounds
from pydependshm.monitor.modal import learn_structure
from pydependshm.monitor.rounds import evenly_chosen, to_blocks, to_digests
from pydependshm.recordings.notes import listing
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
) -> Baseline:
    """A new baseline that also holds the healthy rounds of later recordings.

    Every round is checked first. Faulty sensors are left out of it, and so is the whole round
    unless the structure is unchanged. `accept="changed"` vouches that a change is the weather's;
    `accept="all"` takes everything, damage and faults too, as healthy.
    """
    if accept not in get_args(Accept):
        raise InputError(f"{option('accept')} must be unchanged, changed or all, not {accept!r}")
    if not isinstance(baseline, Baseline):
        baseline = Baseline.load(baseline)
    streams = open_against(baseline, as_list(recordings), fs, channels, ignore_clock)
    source, plan = listing([stream.source for stream in streams]), baseline.plan
    rounds, old_count = baseline.healthy.unpack(plan), len(baseline.healthy.present)
    mii, repair = [baseline.binned_mii] * old_count, baseline.repair
    left_out = Counter[str]()
    for stream in streams:
        for data in stream.blocks(baseline.round_samples):
            if len(data) == baseline.round_samples and (
                admitted := _admit(baseline, data, accept, left_out)
            ):
                data, means = admitted
                blocks = to_blocks(data, means, baseline.quantum)
                rounds.append(to_digests(plan, blocks))
                mii.append(binned_mii(blocks, baseline.neighbours))
                repair = repair.extended([data - (means - baseline.means)])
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
        warnings=(*notes, *(f"{source}: left out {reason}" for reason in reasons)),
    )


def _admit(
    baseline: Baseline, data: FloatArray, accept: Accept, left_out: Counter[str]
) -> tuple[FloatArray, FloatArray] | None:
    """The round with its doubtful sensors blanked, and their expected means; None to refuse it."""
    found = judge_sensors(baseline, data, "default")
    if accept == "all":
        return data, found.means
    status = judge_structure(baseline, found.digests, found.trusted)[1].status
    if status not in _ACCEPTED[accept] and (baseline.modes or status != "unknown"):
        left_out[f"in which the structure is {status}"] += 1
        return None
    for verdict, is_trusted in zip(found.verdicts, found.trusted, strict=True):
        if not is_trusted:
            left_out[f"of {verdict.name} ({verdict.fault or verdict.status})"] += 1
    return np.where(found.trusted, data, np.nan), found.means
