"""Rounds are judged again: when their weather comes, and when asked."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pydependshm
from pydependshm.history.alerts.notify import receivers_of
from pydependshm.history.alerts.outbox import Outbox
from pydependshm.structures import Seasons, ShearFrame, simulate

STORED = Path(__file__).parents[1] / "stored"
HOURS, DAY = range(9000, 9016), "2024-01-01T00:00:00"


def rows(history, query="SELECT time, structure, widened, frequency_score FROM rounds ORDER BY 1"):
    with closing(sqlite3.connect(history)) as database:
        return database.execute(query).fetchall()


@pytest.fixture(scope="module")
def seasons(tmp_path_factory):
    """A baseline with weather, its table, and rounds in which all modes are 1.3 % lower."""
    folder, frame, year = tmp_path_factory.mktemp("seasons"), ShearFrame(4), Seasons(mean=14)
    hours, start = np.arange(24 * 380), datetime(2023, 1, 1)
    times = pd.date_range(start, periods=len(hours), freq="h", name="time")
    table = pd.DataFrame({"air": year.temperature(hours / 24)}, times)
    for name, chosen, factor in (("healthy", range(0, 8760, 251), 1), ("new", HOURS, 0.987)):
        (folder / name).mkdir()
        for hour in chosen:
            now = year.on(frame, hour / 24).scaled_frequencies(factor)
            data = simulate(now, 60, 32, "ambient", seed=hour).data
            np.save(folder / name / f"{start + timedelta(hours=hour):%Y%m%d_%H%M%S}.npy", data)
    learnt = pydependshm.learn(folder / "healthy", fs=32, window=60, environment=table)
    return learnt, folder / "new", table


@pytest.fixture
def look(seasons, tmp_path, history):
    def with_table(table, history=history, on_news=None):
        path = tmp_path / "weather.csv"
        path.unlink(missing_ok=True) if table is None else table.to_csv(path)
        options = {"once": True, "settle": 0, "silence": 0, "fs": 32, "environment": path}
        return pydependshm.watch(*seasons[:2], history=history, on_news=on_news, **options)

    return with_table


def test_late_weather_gives_what_timely_weather_would_have(look, seasons, history):
    table = seasons[2]
    timely = look(table, other := history.with_name("timely"))
    assert [alert.kind for alert in timely.alerts] == ["structure"]
    waiting = look(table[: HOURS[0] - 24])
    assert waiting.alerts == [] and waiting.widened
    found = look(table)
    assert (found.alerts, found.widened, found.new_rounds) == (timely.alerts, None, 0)
    assert rows(history) == rows(other)
    look(table, on_news=pytest.fail)


@pytest.mark.parametrize("trouble", ["missing", "ended"])
def test_a_table_that_cannot_be_used_is_an_error_alert_and_rounds_go_on(look, seasons, trouble):
    table = seasons[2]
    found = look(None if trouble == "missing" else table[: HOURS[0] - 24 * 4])
    assert (found.rounds, [alert.kind for alert in found.standing]) == (len(HOURS), ["error"])
    assert [alert.kind for alert in look(table).standing] == ["structure"]


def test_rounds_do_not_wait_for_their_weather_for_ever(look, seasons, monkeypatch):
    monkeypatch.setattr("pydependshm.history.limits.WEATHER_DAYS", 4.5 / 24)
    for _ in range(2):
        look(seasons[2][: HOURS[0] - 24])
    news = []
    look(seasons[2], on_news=news.append)
    assert news[0].revised == 5


@pytest.mark.parametrize("year", ["2050", "2099"])
def test_a_row_from_the_future_is_set_aside(look, seasons, history, year):
    table = seasons[2].add_suffix(" (°C)")
    stray = table[:1].set_axis(pd.DatetimeIndex([year], name="time"))
    found = look(pd.concat([table, stray]))
    assert [alert.kind for alert in found.standing] == ["structure", "clock"]
    assert year in found.alerts[1].evidence
    assert rows(history) == rows(look(table, history.with_name("clean")).history)
    assert [alert.kind for alert in look(table).standing] == ["structure"]


@pytest.fixture
def wrong(logger, tmp_path):
    """Learnt when the frame was still damaged."""
    healthy = simulate(logger.frame.damaged(2, 0.4), 800, 32, "ambient", seed=2)
    pydependshm.learn(healthy, layout=logger.frame.layout, window=60).save(tmp_path / "wrong")
    return tmp_path / "wrong"


def test_rejudge_withdraws_what_the_wrong_baseline_raised(
    dependshm, watch, baseline, wrong, logger, history, inbox
):
    logger.write(range(10))
    logger.write(range(10, 16), gains=[1, 1, 1, -1])
    options = ["--history", history, "--fs", 32, "--json"]
    first = dependshm("watch", wrong, logger.folder, *options, "--once", "--silence", 0).json
    assert first["alerts"][0]["kind"] == "structure"
    before = rows(history)
    for command in (["watch", "--once"], ["rejudge"]):
        refused = dependshm(*command, baseline, logger.folder, *options)
        assert refused.code == 2 and "other modes" in refused.err and "--accept-" in refused.err
    assert rows(history) == before

    found = dependshm("rejudge", baseline, logger.folder, *options, "--accept-baseline").json
    assert (found["rounds"], found["new_rounds"]) == (16, 16)
    assert "withdrawn" in found["alerts"][0]["note"]
    assert found["alerts"][0]["evidence"] == first["alerts"][0]["evidence"]
    logger.write([16], gains=[1, 1, 1, -1])
    after, right = watch(on_alert=inbox.command), watch(history=history.with_name("right"))
    assert [(a.kind, a.subject) for a in after.standing] == [("sensor", "s4")]
    assert ("closed", "structure", first["alerts"][0]["subject"]) in inbox.gists()
    assert rows(history) == rows(right.history)


def test_rejudge_keeps_true_alerts_and_rounds_whose_files_have_gone(
    watch, baseline, logger, history
):
    logger.write(range(8), logger.frame.damaged(2, 0.3))
    before = watch().alerts
    logger.path(0).unlink()
    for since, count, warnings in ((None, 7, 1), ("2024-03-01T06:00", 2, 0)):
        found = pydependshm.rejudge(baseline, logger.folder, history=history, fs=32, since=since)
        assert (found.rounds, found.new_rounds, len(found.warnings)) == (8, count, warnings)
        assert found.alerts == before


def test_rejudge_moves_rounds_to_their_zone_and_is_all_or_nothing(watch, baseline, logger, history):
    def interrupt(done, total):
        raise KeyboardInterrupt

    logger.write(range(3))
    watch()
    before, options = rows(history), {"history": history, "fs": 32, "timezone": "Asia/Tokyo"}
    with pytest.raises(KeyboardInterrupt):
        pydependshm.rejudge(baseline, logger.folder, **options, progress=interrupt)
    assert rows(history) == before
    found = pydependshm.rejudge(baseline, logger.folder, **options)
    assert (found.rounds, found.last) == (3, "2024-03-01T02:00:00+09:00")
    logger.write([3])
    assert watch(timezone="Asia/Tokyo").warnings == []


def test_a_baseline_of_the_same_structure_carries_on_and_a_lookalike_does_not(
    watch, logger, history
):
    logger.write([0])
    watch()
    record = simulate(logger.frame.scaled_frequencies(1.02), 600, 32, "ambient", seed=9)
    options = {"history": history, "once": True, "fs": 32}
    assert pydependshm.watch(pydependshm.learn(record, window=40), logger.folder, **options).rounds
    other_shapes = pydependshm.learn(replace(record, data=record.data[:, ::-1]), window=40)
    with pytest.raises(pydependshm.InputError, match="0 agree"):
        pydependshm.watch(other_shapes, logger.folder, **options)


@pytest.mark.parametrize("name", ["history-v1.sqlite", "weather-history-v1.sqlite"])
def test_format_1_migrates_whole(name, tmp_path, inbox):
    def documented():
        names = "rounds frequencies findings conditions alerts sensors modes skipped"
        return {name: rows(history, f"SELECT * FROM {name}") for name in names.split()}

    history = Path(shutil.copy(STORED / name, tmp_path))
    with closing(sqlite3.connect(history)) as database, database:
        database.execute(
            "INSERT INTO alerts VALUES (7, 'silence', 'logger', ?, ?, 'gap')", [DAY] * 2
        )
        database.execute("INSERT INTO notices VALUES (1, 7, ?, 2)", [f'{{"closed": "{DAY}"}}'])
    before, stored, read = documented(), history.read_bytes(), pydependshm.status(history)
    assert history.read_bytes() == stored and read.stale and read.unsent == 1
    pydependshm.acknowledge(history, 1)
    assert (rows(history, "PRAGMA user_version"), documented()) == ([(2,)], before)
    with closing(sqlite3.connect(history)) as database:
        assert Outbox(database, receivers_of(inbox.command, None), "site").send() == []
    assert inbox.gists() == [("closed", "silence", "logger")]
