from dataclasses import replace

import pydependshm
from pydependshm.monitor.results import Detectable, StructureVerdict
from pydependshm.report.blind_spots import blind_spots, least_changes
from pydependshm.report.findings import structure_finding
from pydependshm.report.history_summary import print_status
from pydependshm.report.terminal import abridged, print_baseline, print_rounds


def test_learning_says_what_a_typical_round_would_show(asce_check, capsys):
    print_baseline(asce_check.baseline)
    said = capsys.readouterr().out
    assert "false alarms in 1% of healthy rounds" in said
    assert "of the stiffness of a part" in said


def test_blind_spots_are_named_the_worst_first():
    least = Detectable(
        0.012, {"a": 0.07, "b": None, "c": 0.6, "d": 0.801, "e": 0.1, "f": 0.2}, True
    )
    assert least_changes(least) == [
        "a drop of 1.2% in all frequencies",
        "a loss of 7% to 81% of the stiffness of a part (20% or less at half of the places)",
    ]
    assert blind_spots(least) == [
        "no loss would show in b",
        "only a large loss would show in d (81%) and c (60%)",
    ]


def test_an_all_clear_says_what_would_have_shown(frame_check, capsys):
    healthy = frame_check.rounds[0]
    print_rounds([abridged(healthy)])
    assert "would have shown" in (shown := healthy.structure.headline)
    assert f"unchanged in every round.\n  - in round 1, {shown}" in capsys.readouterr().out
    assert f"In round 1, {shown}." in structure_finding([healthy]).details


def test_each_reason_for_no_verdict_is_given(frame_check, capsys):
    verdicts = (StructureVerdict("unknown", headline=why) for why in ("too quiet", "no modes"))
    print_rounds([replace(frame_check.rounds[0], structure=verdict) for verdict in verdicts])
    assert "  - in round 1, too quiet\n  - in round 2, no modes" in capsys.readouterr().out


def test_nothing_about_a_table_speaks_of_sensors(table_check, tables, tmp_path, capsys):
    table_check.baseline.save(stored := tmp_path / "baseline")
    history, page = tmp_path / "site.db", tmp_path / "site.html"
    options = {"once": True, "settle": 0, "jobs": 1, "format": "frequencies"}
    status = pydependshm.watch(stored, tables[1], history=history, **options)
    print_baseline(table_check.baseline)
    print_rounds(table_check.rounds)
    print_status(status)
    status.save_report(page)
    said = capsys.readouterr().out
    assert "a round every 2 h" in said
    assert "ALERT: The structure has changed" in said
    assert "sensor" not in (said + page.read_text()).lower()
