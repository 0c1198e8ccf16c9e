from collections import defaultdict

import pytest

from pydependshm.emulator import TERMS
from pydependshm.report.sections.study import _paper_findings
from pydependshm.scenarios.scoring import Tally
from pydependshm.study import paper, plots
from pydependshm.study.design import BUILT_IN, load_design
from pydependshm.study.records import RoundRecord, RunRecord, ShapeRecord
from pydependshm.study.tables import group_cells


def made_up(run):
    """DependSHM misses 2 of 20 faults and SPEM spends 2.7 times its charge."""
    caught = 18 if run.scheme == "dependshm" else 20
    tally = Tally(1, faulty=20, caught=caught, healthy=80, damaged=2, located=1, intact=98)
    charge = dict.fromkeys(TERMS, 2.7 if run.scheme == "spem" else 1)
    return RunRecord(
        key=run.key,
        sensors=100,
        rounds=[RoundRecord(tally=tally, status="damaged", charge_mah=charge)],
        figures={"first_death_days": 9, "repair_r2": 0.92 if run.scheme == "paper" else 0.99},
        injected={},
        caught={},
        first_mode=ShapeRecord(shape=[0.5, None, 1], curvature=[0, None, 0]),
    )


@pytest.fixture(scope="module")
def evaluation():
    runs = load_design("paper").runs
    records = {run.key: made_up(run) for run in runs if run.scheme != "nfmc"}
    return paper.evaluate(group_cells(runs, records))


@pytest.mark.parametrize(
    ("figure", "measured", "verdict"),
    [
        ("Fault detection accuracy, dependshm", "98.0 %", "agrees"),
        ("Fault detection accuracy, spem", "100.0 %", "disagrees: higher"),
        ("Fault detection accuracy, nfmc", "-", "not measured"),
        ("Damage detection, dependshm", "50.0 %", "disagrees: lower"),
        ("Charge, spem over dependshm, frame", "2.7 x", "agrees"),
    ],
)
def test_the_table_says_where_figures_disagree(evaluation, figure, measured, verdict):
    row = next(row for row in evaluation[0] if row["figure"] == figure)
    assert (row["measured"], row["verdict"]) == (measured, verdict)


def test_the_papers_own_algorithms_have_a_column_where_the_figure_is_dependshms(evaluation):
    rows = {
        row["figure"]: (row["paper"], row["paper_scheme"], row["measured"]) for row in evaluation[0]
    }
    assert rows["Quality of a rebuilt signal"] == ("about 92 %", "92.0 %", "99.0 %")
    assert rows["Fault detection accuracy, dependshm"] == ("about 98 %", "100.0 %", "98.0 %")
    assert rows["Fault detection accuracy, spem"] == ("under 80 %", "", "100.0 %")


def test_signal_experiments_show_the_papers_effects(evaluation):
    series = {chart.name: chart.panels[0].series for chart in evaluation[1]}
    nats = dict(zip(*series["mii"][""], strict=True))
    assert nats["stuck"] == 0 < nats["random"] < nats["healthy"] / 5
    assert nats["gain 0.5"] == pytest.approx(nats["healthy"])
    *others, largest = sorted(series["kl_kf"]["s5 removed"][1])
    assert largest == series["kl_kf"]["s5 removed"][1][4] > 10 * max(others)


def test_every_figure_is_drawn(evaluation):
    assert len(evaluation[1]) == 10
    for chart in evaluation[1]:
        assert all(axes.has_data() for axes in plots.draw(chart).axes), chart.name


def test_published_figures_are_held_only_against_the_papers_own_faults(evaluation):
    for name in BUILT_IN:
        for run in load_design(name).runs:
            if run.experiment not in ("frame10", "every fault"):
                assert {fault.kind for fault in run.scenario.faults} == {"random"}
    mixed = [row for row in evaluation[0] if "every kind of fault" in row["figure"]]
    assert [(row["verdict"], row["paper_scheme_verdict"]) for row in mixed] == [("", "")] * 4


def test_the_headline_judges_the_paper_by_its_own_algorithms():
    rows = [
        {"verdict": "disagrees: lower", "paper_scheme_verdict": "agrees"},
        {"verdict": "agrees", "paper_scheme_verdict": ""},
        {"verdict": "", "paper_scheme_verdict": ""},
    ]
    assert "2 of the paper's 2 figures" in _paper_findings(rows)[0].headline


def test_every_scheme_meets_the_same_trials_where_the_full_study_compares_them():
    trials = defaultdict(list)
    for run in load_design("paper-full").runs:
        if run.experiment == "faulty share" and 0.15 <= run.point["faults.share"] <= 0.25:
            trials[run.scheme] += [
                (run.scenario.seed, n) for n in range(run.scenario.schedule.rounds)
            ]
    assert len(trials) == 6
    assert all(each == trials["paper"] and len(set(each)) >= 50 for each in trials.values())
