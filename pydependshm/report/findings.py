"""The answer in plain words: the structure, the sensors, and what could not be judged."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import DamageSite, RoundResult, SensorVerdict, by_node
from pydependshm.monitor.sensors.kinds import kind_named
from pydependshm.recordings.notes import counted
from pydependshm.report.words import in_rounds, listed, sentence

Tone = Literal["act", "watch", "fine", "plain"]

FLAGGED = ("faulty", "missing")
# A fault that comes and goes needs a visit even if the last round missed it.
RECENT_ROUNDS = 10
_REASONS_SHOWN = 3
_SENSORS_EXPLAINED = 6


@dataclass(frozen=True)
class Finding:
    topic: str
    tone: Tone
    headline: str
    details: Sequence[str] = ()


@dataclass(frozen=True)
class FlaggedSensor:
    index: int
    rounds: list[int]  # counted from 1
    verdict: SensorVerdict  # the latest of its commonest kind of fault
    needs_visit: bool
    is_advisory: bool  # its fault persists, but leaves the vibration usable


def standing_of(sensor: SensorVerdict) -> str:
    """Its status, or `advisory`."""
    return "advisory" if sensor.severity == "advisory" else sensor.status


def flagged_sensors(rounds: Sequence[RoundResult]) -> list[FlaggedSensor]:
    """Those that need a visit, in their own order; then the rest, the most often flagged first."""
    found = []
    for index, history in enumerate(zip(*(result.sensors for result in rounds), strict=True)):
        numbers = [n for n, verdict in enumerate(history, 1) if verdict.status in FLAGGED]
        if not numbers:
            continue
        latest = [history[n - 1] for n in reversed(numbers[-RECENT_ROUNDS:])]
        latest = [verdict for verdict in latest if verdict.severity == "act"] or latest
        kind = Counter(verdict.fault for verdict in latest).most_common(1)[0][0]
        is_gone = latest[0].status == "missing"
        verdict = latest[0] if is_gone else next(v for v in latest if v.fault == kind)
        # A round in which it was unverified does not clear it.
        judged = max(n for n, each in enumerate(history, 1) if each.status != "unverified")
        grave = [number for number in numbers if history[number - 1].severity == "act"]
        needs_visit = bool(grave) and _persists(grave, judged)
        is_advisory = (
            not needs_visit
            and history[numbers[-1] - 1].severity == "advisory"
            and _persists(numbers, judged)
        )
        shown = history[numbers[-1] - 1] if is_advisory else verdict
        found.append(FlaggedSensor(index, numbers, shown, needs_visit, is_advisory))
    return sorted(found, key=lambda s: (0, 0) if s.needs_visit else (1, -len(s.rounds)))


def _persists(numbers: Sequence[int], last: int) -> bool:
    """In the last round, or on and off in the recent ones."""
    recent = [number for number in numbers if number > last - RECENT_ROUNDS]
    return numbers[-1] == last or any(later > earlier + 1 for earlier, later in pairwise(recent))


def damage_rounds(rounds: Sequence[RoundResult]) -> dict[str, list[int]]:
    """By place, the one named most often first."""
    places = defaultdict(list)
    for number, result in enumerate(rounds, 1):
        for site in result.structure.damage:
            places[site.place].append(number)
    return dict(sorted(places.items(), key=lambda item: -len(item[1])))


def standing_damage(rounds: Sequence[RoundResult]) -> list[DamageSite]:
    """The places that no later round has cleared, or that keep coming back, as last seen."""
    judged = [result for result in rounds if result.structure.status in ("unchanged", "damaged")]
    places, sites = damage_rounds(judged), _latest_sites(judged)
    return [sites[place] for place, numbers in places.items() if _persists(numbers, len(judged))]


def _latest_sites(rounds: Sequence[RoundResult]) -> dict[str, DamageSite]:
    return {site.place: site for result in rounds for site in result.structure.damage}


def _where(sites: Sequence[DamageSite], most: int = 6) -> str:
    return f"{'in' if sites[0].part else 'near'} {listed([site.place for site in sites], most)}"


def unknown_reasons(rounds: Sequence[RoundResult]) -> dict[str, list[int]]:
    """The commonest reasons why the structure could not be judged, each with its rounds."""
    reasons = defaultdict(list)
    for number in rounds_with(rounds, "unknown"):
        verdict = rounds[number - 1].structure
        reasons[verdict.headline or verdict.evidence].append(number)
    return dict(sorted(reasons.items(), key=lambda item: -len(item[1]))[:_REASONS_SHOWN])


def what_would_have_shown(rounds: Sequence[RoundResult]) -> str | None:
    """What the latest all-clear is worth, which is the chief clause of its evidence."""
    cleared = rounds_with(rounds, "unchanged")
    said = rounds[cleared[-1] - 1].structure.headline if cleared else None
    return f"in round {cleared[-1]}, {said}" if said else None


def rounds_with(rounds: Sequence[RoundResult], *statuses: str) -> list[int]:
    return [n for n, result in enumerate(rounds, 1) if result.structure.status in statuses]


def telling_round(rounds: Sequence[RoundResult]) -> int:
    """The latest that found damage, or else a change, or else gave any verdict."""
    candidates = (rounds_with(rounds, status) for status in ("damaged", "changed", "unchanged"))
    return next(filter(None, candidates), [len(rounds)])[-1]


def structure_finding(rounds: Sequence[RoundResult]) -> Finding:
    judged = rounds_with(rounds, "unchanged", "changed", "damaged")
    last = rounds[-1].structure
    if not judged:
        reason = sentence(f"Reason: {last.evidence or 'none was given'}")
        return Finding("Structure", "watch", "The structure could not be judged", [reason])
    unusual = rounds_with(rounds, "changed", "damaged")
    details = [_history(rounds)]
    telling = rounds[telling_round(rounds) - 1].structure
    if unusual and (gist := telling.headline or telling.evidence):
        details.append(sentence(f"Evidence in round {telling_round(rounds)}: {gist}"))
    if sites := standing_damage(rounds):
        action = "Have the structure inspected there."
        if len(unusual) == 1:
            action += " This rests on one round; a second would confirm it."
        return Finding("Structure", "act", f"Signs of damage {_where(sites)}", [action, *details])
    if unusual and _persists(unusual, judged[-1]):
        action = "Rule out temperature and added load; if the change stays, have it inspected."
        headline = "The structure has changed, but the change is not located"
        if stiffer := rounds[unusual[-1] - 1].structure.stiffer:
            action = "If it was repaired or altered there, learn a new baseline."
            headline = f"The structure has become stiffer {_where(stiffer)}"
        return Finding("Structure", "watch", headline, [action, *details])
    if shown := what_would_have_shown(rounds):
        details.append(sentence(shown[0].upper() + shown[1:]))
    if unusual:
        sites = [*map(_latest_sites(rounds).__getitem__, damage_rounds(rounds))]
        earlier = f"signs of damage {_where(sites, 3)}" if sites else "a change"
        headline = f"The structure is as in its baseline again, after {earlier}"
        return Finding("Structure", "watch", headline, details)
    if judged[-1] < len(rounds):
        headline = f"No change up to round {judged[-1]}; since then it could not be judged"
        reason = sentence(f"Reason in round {len(rounds)}: {last.headline or last.evidence}")
        return Finding("Structure", "watch", headline, [reason, *details])
    return Finding("Structure", "fine", "No change in the structure was found", details)


def _history(rounds: Sequence[RoundResult]) -> str:
    places, sites = damage_rounds(rounds), _latest_sites(rounds)
    by_rounds = defaultdict(list)
    for place, numbers in places.items():
        by_rounds[in_rounds(numbers)].append(sites[place])
    said = [f"{_where(some)} in {when}" for when, some in by_rounds.items()]
    rest = "; and at other places, less often" if len(said) > _REASONS_SHOWN else ""
    lines = [f"Located {'; '.join(said[:_REASONS_SHOWN])}{rest}."] if places else []
    if changed := rounds_with(rounds, "changed"):
        lines.append(f"Changed, with no loss located, in {in_rounds(changed)}.")
    if unchanged := rounds_with(rounds, "unchanged"):
        lines.append(f"Unchanged in {in_rounds(unchanged)}.")
    return " ".join(lines)


def sensor_finding(rounds: Sequence[RoundResult], flagged: Sequence[FlaggedSensor]) -> Finding:
    total = len(rounds[0].sensors)
    visits = {sensor.index: sensor.verdict for sensor in flagged if sensor.needs_visit}
    advised = [sensor.verdict.name for sensor in flagged if sensor.is_advisory]
    earlier = [s.verdict.name for s in flagged if not (s.needs_visit or s.is_advisory)]
    details = [f"Advisory only, as the vibration is usable: {listed(advised)}."] if advised else []
    details += (
        [f"Flagged earlier but not now, so worth watching: {listed(earlier)}."] if earlier else []
    )
    if late := next((result.delays for result in reversed(rounds) if result.delays), ()):
        when = in_rounds([number for number, result in enumerate(rounds, 1) if result.delays])
        details.append(f"The clocks differ in {when}: {'; '.join(map(str, late))}.")
    if visits:
        every = [visits.get(n) or replace(s, status="ok") for n, s in enumerate(rounds[0].sensors)]
        places = [verdict for verdict in by_node(every) if verdict.status != "ok"]
        details.insert(0, _reasons(places))
        verb = "needs" if len(visits) == 1 else "need"
        headline = (
            f"{len(visits)} of {total} sensors {verb} a visit: {listed([v.name for v in places])}"
        )
        return Finding("Sensors", "act", headline, details)
    if details:
        return Finding("Sensors", "watch", "No sensor needs a visit now", details)
    if all(sensor.status == "unverified" for result in rounds for sensor in result.sensors):
        return Finding("Sensors", "watch", "No sensor could be verified")
    return Finding("Sensors", "fine", f"No fault was found in any of the {total} sensors")


def _reasons(verdicts: Sequence[SensorVerdict]) -> str:
    if len(verdicts) <= _SENSORS_EXPLAINED:
        return " ".join(f"{v.name} {kind_named(v.fault).meaning}." for v in verdicts)
    kinds = Counter(verdict.fault or "other" for verdict in verdicts).most_common()
    return f"By kind of fault: {', '.join(f'{count} {kind}' for kind, count in kinds)}."


def doubts_finding(
    baseline: Baseline, rounds: Sequence[RoundResult], warnings: Sequence[str]
) -> Finding:
    unverified = Counter(s.name for r in rounds for s in r.sensors if s.status == "unverified")
    unknown = rounds_with(rounds, "unknown")
    subjects, details = [], []
    if unknown:
        subjects.append(f"the structure in {counted(len(unknown), 'round')}")
        for reason, numbers in unknown_reasons(rounds).items():
            details.append(sentence(f"The structure in {in_rounds(numbers)}: {reason}"))
    if unverified:
        subjects.append(counted(len(unverified), "sensor"))
        names = [f"{name} ({counted(n, 'round')})" for name, n in unverified.most_common()]
        details.append(
            f"Unverified: {listed(names)}. Nothing was seen wrong, but no neighbour could "
            "confirm the signal, so a fault may have gone unseen."
        )
    if unobserved := Counter(name for result in rounds for name in result.structure.unobserved):
        names = [f"{name} ({counted(n, 'round')})" for name, n in unobserved.most_common()]
        details.append(f"The structure was not observed at {listed(names)}.")
    if shaken := [number for number, result in enumerate(rounds, 1) if result.shaking]:
        details.append(f"The shaking in {in_rounds(shaken)} was {rounds[shaken[-1] - 1].shaking}.")
    if not baseline.names:
        details.append("Frequencies alone can show a change, but cannot locate it.")
    elif baseline.layout is None and baseline.model is None:
        details.append("The baseline has no layout, so a change can be found but not located.")
    if warnings:
        details.append(f"The page ends with {counted(len(warnings), 'warning')}.")
    if not subjects:
        what = "Every sensor and every round" if baseline.names else "Every round"
        return Finding("Coverage", "plain", f"{what} was judged", details)
    return Finding("Coverage", "watch", f"No verdict on {' and on '.join(subjects)}", details)
