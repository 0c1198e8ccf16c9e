import pytest

from pydependshm.core.verdict import FAULTS
from pydependshm.monitor.results import DamageSite, RoundResult, SensorVerdict, StructureVerdict
from pydependshm.monitor.sensors.kinds import kind_named
from pydependshm.report import findings
from pydependshm.report.words import duration, in_rounds, listed

SENSOR = {".": ("ok",), "f": ("faulty", "gain"), "m": ("missing", "missing"), "?": ("unverified",)}
STRUCTURE = {
    ".": StructureVerdict("unchanged"),
    "c": StructureVerdict("changed"),
    "d": StructureVerdict("damaged", (DamageSite("b", 9.0),), "a loss near b; and more"),
    "?": StructureVerdict("unknown", evidence="too quiet"),
}


def history(sensor="", structure=""):
    """A letter a round, for sensor a and for the structure. Sensor b stays ok."""
    length = max(len(sensor), len(structure))
    return [
        RoundResult(
            "x", 0, 1, (SensorVerdict("a", *SENSOR[a]), SensorVerdict("b", "ok")), (), STRUCTURE[s]
        )
        for a, s in zip(sensor.ljust(length, "."), structure.ljust(length, "."), strict=True)
    ]


@pytest.mark.parametrize(
    ("letters", "tone", "headline"),
    [
        ("....", "fine", "No fault was found"),
        ("...f", "act", "1 of 2 sensors needs a visit: a"),
        (".f.f.", "act", "needs a visit"),
        ("fff.", "watch", "No sensor needs a visit now"),
        ("f.f" + "." * 10, "watch", "No sensor needs a visit now"),
        ("fff?", "act", "needs a visit"),
    ],
)
def test_a_visit_is_for_a_fault_that_stays_or_comes_back(letters, tone, headline):
    rounds = history(sensor=letters)
    finding = findings.sensor_finding(rounds, findings.flagged_sensors(rounds))
    assert finding.tone == tone
    assert headline in finding.headline


def test_a_sensor_that_has_gone_silent_is_reported_as_missing():
    (sensor,) = findings.flagged_sensors(history(sensor="ffffm"))
    assert (sensor.verdict.status, sensor.rounds) == ("missing", [1, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("letters", "tone", "headline"),
    [
        ("...", "fine", "No change"),
        ("..d", "act", "Signs of damage near b"),
        (".dd???", "act", "Signs of damage near b"),
        (".ddc", "act", "Signs of damage near b"),
        ("..c", "watch", "has changed"),
        (".dd..", "watch", "again, after signs of damage near b"),
        ("???", "watch", "could not be judged"),
        ("..?", "watch", "No change up to round 2"),
    ],
)
def test_the_answer_on_the_structure(letters, tone, headline):
    finding = findings.structure_finding(history(structure=letters))
    assert finding.tone == tone
    assert headline in finding.headline


def test_what_could_not_be_judged_is_named_with_its_reason(frame_check):
    finding = findings.doubts_finding(frame_check.baseline, history("??..", ".??."), [])
    assert finding.headline == "No verdict on the structure in 2 rounds and on 1 sensor"
    assert "too quiet" in finding.details[0]
    assert "a (2 rounds)" in finding.details[1]


def test_every_kind_of_fault_that_the_detector_names_has_advice():
    general = kind_named(None)
    assert {kind for kind in FAULTS if kind_named(kind) == general} <= {
        None,
        "none",
        "disagreement",
    }


def test_words():
    assert listed(list("abc")) == "a, b and c"
    assert listed(list("abcde"), most=3) == "a, b, c and 2 more"
    assert in_rounds([2, 3, 4, 9]) == "rounds 2-4 and 9"
    assert in_rounds(range(1, 20, 2)) == "10 rounds between 1 and 19"
    assert [duration(s) for s in (53.76, 600, 3 * 86_400)] == ["53.8 s", "10 min", "3 days"]
