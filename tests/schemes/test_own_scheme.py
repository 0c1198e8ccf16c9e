"""A user's scheme, from outside the package."""

import runpy
import shutil
from pathlib import Path

import pytest

from pydependshm import InputError, emulate, run_study
from pydependshm.emulator import MoteProgram
from pydependshm.schemes import Scheme

EXAMPLE = Path(__file__).parents[2] / "examples" / "level_scheme.py"
SMALL = {
    "structure": {"sensors": 5},
    "schedule": {"rounds": 2, "window_s": 26.88},
    "baseline": {"rounds": 10, "seed": 0},
    "faults": [{"sensor": 2, "kind": "gain", "from_round": 2}],
}
STUDY = """
scenario = "frame10"
schemes = ["none", "mine.py:Levels"]
[set]
structure.sensors = 5
schedule = { rounds = 1, window_s = 26.88 }
baseline.rounds = 10
faults = [{ sensor = 2, kind = "gain" }]
damage = []
"""


def test_a_class_runs_and_is_scored_and_charged(tmp_path):
    result = emulate(SMALL, scheme=runpy.run_path(EXAMPLE)["Levels"])
    assert result.scheme == "levels"
    assert (result.scores["fault_recall"], result.scores["fault_false_alarms"]) == (1, 0)
    assert result.frames.sent == 10 and result.motes[0].usage.kernel_mah["level"] > 0
    result.save_report(tmp_path / "report.html")
    assert "levels" in (tmp_path / "report.html").read_text()


def test_a_study_takes_it_from_a_file_and_runs_it_again_when_the_file_changes(tmp_path):
    mine, study = Path(shutil.copy(EXAMPLE, tmp_path / "mine.py")), tmp_path / "study.toml"
    study.write_text(STUDY)

    def run():
        result = run_study(study, out=tmp_path / "out", jobs=1)
        return result.ran, {row["scheme"]: row["fault_recall"] for row in result.tables["summary"]}

    assert run() == (2, {"none": 0, "levels": 1})
    mine.write_text(mine.read_text().replace("TOLERANCE = 1.3", "TOLERANCE = 9"))
    assert run() == (1, {"none": 0, "levels": 0})


class Unfinished(Scheme):
    pass


class Empty(Scheme):
    def result(self, round_index):
        return None


class Mute(Empty):
    def __init__(self, deployment):
        self.programs = [MoteProgram() for _ in deployment.positions]


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (dict, "scheme= must be a built-in name or a subclass"),
        (Unfinished, "Unfinished has no method result"),
        (Empty, "Empty.programs must be a list of 6 MoteProgram"),
        (Mute, "Mute.result must return a RoundResult"),
        ("absent.py:Mine", "absent.py: cannot load: FileNotFoundError"),
        (f"{EXAMPLE}:Level", "no class 'Level'; did you mean Levels"),
        ("json:JSONDecoder", "scheme= must be"),
    ],
)
def test_a_broken_scheme_gets_one_clear_error(scheme, message):
    with pytest.raises(InputError, match=message):
        emulate(SMALL, scheme=scheme)
