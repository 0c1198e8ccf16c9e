"""One round's verdicts on the sensors, with all that a PC has and a mote lacks.

The motes' own detector speaks first. Its verdicts are revised only where the whole spectrum or
the mode shapes show that its limits did not apply, or that channels were swapped or late.
"""

from dataclasses import dataclass, field, replace
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core import verdict as core
from pydependshm.core.digest import LOG_ONE, PARTS, Block, Digest, Plan
from pydependshm.monitor.baseline.learnt import Learnt
from pydependshm.monitor.damage.verdict import swap_finding
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.modal.lines import follow_modes
from pydependshm.monitor.modal.tracking import Tracks
from pydependshm.monitor.repair.edits import advanced
from pydependshm.monitor.repair.response import Response
from pydependshm.monitor.results import Delay, SensorVerdict
from pydependshm.monitor.rounds import Round, to_blocks, to_digests
from pydependshm.monitor.sensors import limits
from pydependshm.monitor.sensors.excitation import Shaken, strongest_start
from pydependshm.monitor.sensors.likelihood import Outcome, total_misfit
from pydependshm.monitor.sensors.offsets import expected_means, is_advisory
from pydependshm.monitor.sensors.pairs import OFFSETS, explain, size_of
from pydependshm.monitor.sensors.paper import binned_mii, explain_paper
from pydependshm.monitor.sensors.profiles import mean_of_known
from pydependshm.monitor.sensors.screens import correct_profiles
from pydependshm.monitor.sensors.transient import explain_outcome, judge_transient, screen_all
from pydependshm.monitor.sensors.wiring import GroupDelay, find_delays, find_swaps

Detector = Literal["default", "paper"]

ALL_PARTS = 2**PARTS - 1
_OWN_FAULTS = ("missing", "stuck", "precision", "clipping", "spikes")  # need no other sensor
_SHAPE_FAULTS = (None, "gain", "polarity", "lag", "random", "debonding", "noise", *OFFSETS)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    detector: Detector
    data: FloatArray  # the round, with swaps and delays undone
    spectrum: Fourier
    means: FloatArray  # that the sensors should have
    shaken: Shaken
    plan: Plan  # the baseline's, or one whose lines have followed the modes
    window: slice  # the samples behind the digests
    digests: list[Digest | None]
    verdicts: list[SensorVerdict]
    trusted: BoolArray
    parts: list[int]  # bit p: the fault shows in quarter p
    sizes: list[float | Response]  # of a gain as a factor, or a lag in samples
    tracks: Tracks | None = None
    line_shifts: FloatArray | None = None
    swaps: list[tuple[int, int]] = field(default_factory=list)
    delays: list[GroupDelay] = field(default_factory=list)  # that were removed

    def named_delays(self) -> tuple[Delay, ...]:
        return tuple(
            Delay(tuple(self.verdicts[sensor].name for sensor in delay.sensors), delay.seconds)
            for delay in self.delays
        )


class _Signals(NamedTuple):
    """What is made of a round's samples, whatever the lines."""

    means: FloatArray
    spectrum: Fourier
    window: slice
    blocks: list[Block | None]


def diagnose(baseline: Learnt, round_: Round, detector: Detector) -> Diagnosis:
    signals = _signals(baseline, round_)
    found = _on_lines(baseline, round_, baseline.plan, detector, signals)
    found = replace(found, tracks=_track(baseline, found))
    if found.tracks and (moved := _moved_plan(baseline, found.tracks)):
        plan, line_shifts = moved
        again = _better(found, _on_lines(baseline, round_, plan, detector, signals))
        found = replace(again, tracks=found.tracks, line_shifts=line_shifts)
    return found


def _on_lines(
    baseline: Learnt, round_: Round, plan: Plan, detector: Detector, signals: _Signals
) -> Diagnosis:
    found = _look(baseline, round_, plan, detector, signals)
    return _rewired(baseline, round_, found) if detector == "default" else found


def _track(baseline: Learnt, found: Diagnosis) -> Tracks | None:
    # Where the modes have moved far, the fixed lines may have left nobody trusted.
    usable = np.array([verdict.fault not in _OWN_FAULTS for verdict in found.verdicts])
    witnesses = found.trusted if 2 * found.trusted.sum() > usable.sum() else usable
    return baseline.track(found.spectrum, witnesses)


def _moved_plan(baseline: Learnt, tracks: Tracks) -> tuple[Plan, FloatArray] | None:
    structure = baseline.structure
    tracked = structure.healthy.tracked
    shifts = tracks.frequency_hz[tracked] / structure.frequencies.healthy_hz - 1
    if (is_lost := np.isnan(shifts)).all():
        return None
    # A mode that was not found is sought where the others went.
    shifts = np.where(is_lost, median(shifts[~is_lost].tolist()), shifts)
    stay = ~is_lost & ~tracks.has_moved_off[tracked]
    return follow_modes(
        baseline.plan,
        structure.patches.bands,
        structure.frequencies.healthy_hz * baseline.plan.segment / baseline.fs,
        np.where(stay, np.nan, shifts),
        structure.frequencies.edges,
    )


def _better(found: Diagnosis, again: Diagnosis) -> Diagnosis:
    """`again` was judged on lines that have followed the modes, and its digests count anyway."""
    is_rewired = any([again.swaps, again.delays, found.swaps, found.delays])
    if again.trusted.sum() > found.trusted.sum() or is_rewired:
        return again
    return replace(found, plan=again.plan, digests=again.digests)


def _signals(baseline: Learnt, round_: Round) -> _Signals:
    data, window = round_.data, slice(None)
    means, spectrum = expected_means(baseline.means, baseline.spreads, data), Fourier(data)
    if round_.is_event and len(data) > baseline.round_samples:
        start = strongest_start(spectrum, baseline.round_samples)
        window = slice(start, start + baseline.round_samples)
    return _Signals(means, spectrum, window, to_blocks(data[window], means, baseline.quantum))


def _look(
    baseline: Learnt, round_: Round, plan: Plan, detector: Detector, signals: _Signals
) -> Diagnosis:
    means, spectrum, window, blocks = signals
    digests = to_digests(plan, blocks)
    briefness = baseline.shaking.least_duty / spectrum.duty
    shaken = Shaken(baseline.strength(digests), briefness, round_.is_event)
    if shaken.is_familiar:
        correct_profiles(digests, blocks, round_.own, baseline.quantum, round_.stride)
    records, nats = _decide(baseline, blocks, digests, detector, shaken.is_familiar)
    raw = records.view(f"V{records.itemsize}").tolist()
    in_words = explain_paper if detector == "paper" else explain
    found = Diagnosis(
        detector,
        round_.data,
        spectrum,
        means,
        shaken,
        plan,
        window,
        digests,
        [*map(in_words, baseline.names, baseline.neighbour_names, raw)],
        core.are_trusted(records),
        (records["parts"] & ALL_PARTS).tolist(),
        [*map(size_of, raw)],
    )
    if detector == "default" and not shaken.is_familiar:
        _judge_by_transmissibility(baseline, round_, found)
    for verdict, mii in zip(found.verdicts, baseline.by_neighbour(nats), strict=True):
        verdict.mii.update(mii)
    _grade_offsets(baseline, found)
    _account_for_gaps(round_.data, found)
    return found


def _decide(
    baseline: Learnt,
    blocks: list[Block | None],
    digests: core.Digests,
    detector: Detector,
    is_familiar: bool,
) -> tuple[core.Records, FloatArray]:
    """The motes' verdicts, and the mutual information with each neighbour in nats."""
    sensors, near = baseline.sensor_references, baseline.neighbours
    if detector == "paper":
        nats, present = binned_mii(blocks, near), [block is not None for block in blocks]
        return core.decide_as_paper(nats, baseline.binned_mii, near, present), nats
    pairs = core.compare_pairs(sensors, baseline.pair_references, near, digests)
    nats = np.where(pairs["heard"], pairs["information"] * core.NATS_A_STEP, np.nan)
    if not is_familiar:  # only the limits on spikes and offsets still hold
        sensors = sensors.copy()
        sensors["grain"] = sensors["rails"] = sensors["flat"] = core.MUTE
        if baseline.shaking.transmissibility:
            pairs["window"]["tolerance"] = core.MUTE
    return core.decide(sensors, pairs, near, digests), nats


def _judge_by_transmissibility(baseline: Learnt, round_: Round, found: Diagnosis) -> None:
    usual_steps = baseline.quantum * 2 ** (baseline.sensor_references["grain"] / LOG_ONE)
    outcomes = screen_all(round_.own, found.spectrum, usual_steps)
    kept = {n for n, verdict in enumerate(found.verdicts) if verdict.fault in _OWN_FAULTS}
    usable = ~np.isin(np.arange(len(found.verdicts)), [*kept, *outcomes])
    if ratios := baseline.shaking.transmissibility:
        caution = limits.STRONG_CAUTION if found.shaken.is_far_stronger else 1
        floors = baseline.shaking.floors
        judged = judge_transient(found.data, found.spectrum, ratios, floors, usable, caution)
    else:  # the pairs can still vouch, but not blame
        kept |= {n for n, verdict in enumerate(found.verdicts) if verdict.status == "ok"}
        judged = [Outcome(None)] * len(usable)
    for sensor, before in enumerate(found.verdicts):
        outcome = outcomes.get(sensor, judged[sensor])
        if not outcome.fault and (sensor in kept or before.fault in OFFSETS):
            continue
        found.verdicts[sensor] = explain_outcome(before.name, outcome, baseline.names)
        found.trusted[sensor] = outcome.fault is None
        found.parts[sensor], found.sizes[sensor] = ALL_PARTS, outcome.response or outcome.size


def _grade_offsets(baseline: Learnt, found: Diagnosis) -> None:
    for sensor, verdict in enumerate(found.verdicts):
        if verdict.fault in OFFSETS:
            quarters = np.array_split(found.data[:, sensor] - found.means[sensor], PARTS)
            means = np.array([mean_of_known(quarter, 0) for quarter in quarters])
            spreads = [
                np.nanstd(q) for q, mean in zip(quarters, means, strict=True) if mean == mean
            ]
            spread = max(np.median(spreads), baseline.usual_spreads[sensor])
            is_harmless = is_advisory(np.nanmax(abs(means)), spread, baseline.units[sensor])
            found.verdicts[sensor] = replace(
                verdict, is_advisory=is_harmless and found.trusted[sensor]
            )


def _account_for_gaps(data: FloatArray, found: Diagnosis) -> None:
    if (known := np.isfinite(data)).all():
        return
    absent = ~known
    shares, shared = absent.mean(axis=0), absent.all(axis=1).mean()
    for sensor in np.flatnonzero(shares):
        verdict = found.verdicts[sensor]
        gap = f"{100 * shares[sensor]:.3g}% of the samples are absent"
        is_missing = verdict.status == "missing" or shares[sensor] - shared > limits.TOLERATED_GAP
        if is_missing and (verdict.status != "faulty" or verdict.is_advisory):
            verdict = replace(verdict, status="missing", fault="missing", evidence=gap)
            found.trusted[sensor] = False
        else:
            verdict = replace(verdict, evidence=f"{verdict.evidence}; {gap}")
        found.verdicts[sensor] = verdict


def _rewired(baseline: Learnt, round_: Round, found: Diagnosis) -> Diagnosis:
    """Judged again with swaps and delays undone, if the mode shapes show any."""
    if (phasors := baseline.phasors) is None:
        return found
    usable = baseline.structure.live & [v.fault in _SHAPE_FAULTS for v in found.verdicts]
    usable &= phasors.shapes.any(axis=0)
    usable &= [digest is not None for digest in found.digests]
    if usable.sum() < 3:
        return found
    trusted = found.trusted & usable
    blank = bytes(found.plan.digest_bytes)
    raw = b"".join(blank if digest is None else digest.to_bytes() for digest in found.digests)
    now = phasors.measure(
        np.frombuffer(raw, np.uint8).reshape(len(usable), -1),
        trusted if trusted.sum() > 2 else usable,
    )
    variance = phasors.variance * found.shaken.doubt
    swaps = find_swaps(now, phasors.shapes, variance, trusted, usable)
    order = np.arange(len(usable))
    for pair in swaps:
        order[list(pair)], trusted[list(pair)] = pair[::-1], True
    delays = []
    if not found.shaken.is_far_stronger:  # softening delays the waves too
        hertz = baseline.structure.frequencies.healthy_hz
        delays = find_delays(now[:, order], phasors.shapes, variance, hertz, trusted, usable)
    # One sensor's lag, once named, is a fault like any other.
    delays = [d for d in delays if d.sensors[1:] or found.verdicts[d.sensors[0]].fault != "lag"]
    if not swaps and not delays:
        return found
    data = round_.data[:, order]
    for delay in delays:
        data[:, delay.sensors] = advanced(data[:, delay.sensors], delay.seconds * baseline.fs)
    undone = replace(round_, data=data, own=round_.own[:, order])
    again = _look(baseline, undone, found.plan, "default", _signals(baseline, undone))
    again = replace(again, swaps=swaps, delays=delays)
    if not _is_borne_out(baseline, found, again):
        return found
    _name_miswiring(baseline, again, found.verdicts)
    return again


def _is_borne_out(baseline: Learnt, before: Diagnosis, after: Diagnosis) -> bool:
    """The test of the sensors must agree. Mode shapes under a strange load fit much by chance."""
    swapped = [sensor for pair in after.swaps for sensor in pair]
    if after.trusted.sum() < before.trusted.sum() or not after.trusted[swapped].all():
        return False
    if after.shaken.is_familiar or not (ratios := baseline.shaking.transmissibility):
        return after.shaken.is_familiar
    used = after.trusted[:, None] & after.trusted[ratios.witnesses]
    old, new = (
        total_misfit(ratios.measure(d.spectrum), ratios.centres, used) for d in (before, after)
    )
    return old - new > max(limits.BLAME_EVIDENCE, limits.REWIRING_EXPLAINS * old)


def _name_miswiring(baseline: Learnt, found: Diagnosis, before: list[SensorVerdict]) -> None:
    verdicts = found.verdicts
    for delay, named in zip(found.delays, found.named_delays(), strict=True):
        samples = delay.seconds * baseline.fs
        was_named = all(before[sensor].fault == "lag" for sensor in delay.sensors)
        for sensor in delay.sensors:
            verdict, said = verdicts[sensor], f"{named.how_late}, which was removed"
            if was_named:  # as a mote would have it
                verdicts[sensor] = before[sensor]
            elif abs(samples) < limits.LEAST_LAG or verdict.severity == "act":
                verdicts[sensor] = replace(verdict, evidence=f"{verdict.evidence}; {said}")
            else:
                verdicts[sensor] = SensorVerdict(
                    verdict.name, "faulty", "lag", said, mii=verdict.mii, is_advisory=True
                )
    for pair in found.swaps:
        for sensor, other in (pair, pair[::-1]):
            finding = swap_finding(baseline.names[sensor], baseline.names[other])
            verdicts[sensor] = replace(finding, mii=verdicts[sensor].mii)
