"""Tables of frequencies that were tracked elsewhere, through every command."""

import numpy as np
import pytest

import pydependshm
from tests.monitor.structure_cases import statuses, years

FLAG = "--format", "frequencies"


@pytest.fixture
def files(tmp_path):
    table, air = (each.rename_axis("time") for each in years(0))
    later = table[400:440].copy()
    later.iloc[20:, 1] *= 0.95
    later.iloc[3, 0], later.iloc[5, 2] = np.nan, 0
    for name, each in (
        ("healthy", table[:400].assign(damping=1.2)),
        ("later", later),
        ("air", air),
    ):
        each.to_csv(tmp_path / f"{name}.csv")
    return {path.stem: path for path in tmp_path.iterdir()}


def test_learn_check_and_watch(dependshm, files, tmp_path):
    options, baseline = (*FLAG, "--environment", files["air"], "--json"), tmp_path / "b"
    learnt = dependshm("learn", files["healthy"], "-o", baseline, *options).json
    assert len(learnt["modes"]) == 4 and "damping" in learnt["warnings"][0]
    rounds = dependshm("check", baseline, files["later"], *options).json["rounds"]
    assert [r["structure"]["status"] for r in rounds] == ["unchanged"] * 20 + ["changed"] * 20
    assert (len(rounds[3]["modes"]), len(rounds[5]["modes"]), rounds[0]["sensors"]) == (3, 3, [])
    watching = "--history", tmp_path / "h", "--once", "--silence", 0, "--settle", 0
    for new_rounds in (40, 0):
        status = dependshm("watch", baseline, files["later"], *watching, *options).json
        assert (status["rounds"], status["new_rounds"]) == (40, new_rounds)
    (alert,) = status["alerts"]
    assert alert["kind"] == "structure" and alert["opened"] <= rounds[27]["time"]


def test_without_the_flag_it_is_suggested(dependshm, files, tmp_path):
    refused = dependshm("learn", files["healthy"], "-o", tmp_path / "b")
    assert refused.code == 2 and "give --format frequencies" in refused.err


def test_tables_that_do_not_serve_are_refused(baseline):
    table = years(0)[0]
    with pytest.raises(pydependshm.InputError, match="at least 24 are needed"):
        pydependshm.learn(table[:10], format="frequencies")
    with pytest.raises(pydependshm.InputError, match="learnt from recordings"):
        pydependshm.check(baseline, table, format="frequencies")
    learnt = pydependshm.learn(table[:50], format="frequencies")
    with pytest.raises(pydependshm.InputError, match="no column f0"):
        pydependshm.check(learnt, table[["f1"]].add_suffix("x"))


def test_an_unlearnt_season_is_unknown_until_it_is_added():
    table = years(0)[0]
    winter, summer = pydependshm.learn(table[:56], format="frequencies"), table[740:800]
    before = pydependshm.check(winter, summer[::6]).rounds
    assert {(r.structure.status, r.widened) for r in before} == {
        ("unknown", "this time of the year was not learnt")
    }
    assert {result.structure.cause for result in before} == {"weather"}
    after = pydependshm.check(pydependshm.extend(winter, table[680:740]), summer[:12]).rounds
    assert {result.structure.status for result in after} == {"unchanged"}


@pytest.mark.parametrize("with_air", [False, True])
@pytest.mark.parametrize("frost", [0, 0.2])
@pytest.mark.parametrize("learnt", [56, 240, 1460])
def test_a_fall_of_one_mode_is_cleared_in_no_season(learnt, frost, with_air):
    table, air = years(1, frost)
    later = table[1460::40] * [1, 0.95, 1, 1]
    assert statuses(table[:learnt], later, air if with_air else None).count("unchanged") <= 1


def test_a_stalled_tracker_and_idle_columns_clear_nothing():
    table, air = years(0)
    learnt = pydependshm.learn(
        table[:400].assign(t=air[:400] + 15), format="frequencies", environment=air.assign(flag=3.0)
    )
    stalled = table[400:430] * 0 + table.iloc[400]
    rounds = pydependshm.check(learnt, stalled, environment=air).rounds
    assert len(learnt.modes) == 4
    assert [rounds[n].structure.status for n in (0, -1)] == ["unchanged", "unknown"]
