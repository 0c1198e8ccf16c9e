"""A lasting change opens one alert, and an odd round none."""

import json

import numpy as np
import pandas as pd
import pytest

from pydependshm.history.charts.ewma import Pool
from pydependshm.monitor.damage.residual import frequencies_alone
from pydependshm.monitor.environment.chart import FrequencyChart
from pydependshm.monitor.environment.expectation import Expectation


def kinds(status):
    return [(alert.kind, alert.subject, alert.closed is None) for alert in status.alerts]


def test_the_pool_is_an_exponentially_weighted_mean():
    values = np.random.default_rng(0).normal(size=(30, 2))
    values[::4, 1] = np.nan
    pool = Pool.restored(None, 2)
    for row in values:
        pool = Pool.restored(pool.state(), 2)
        pool.add(row, 1.0, 0.9)
    np.testing.assert_allclose(pool.mean, pd.DataFrame(values).ewm(alpha=0.1).mean().iloc[-1])
    weights = 0.9 ** np.arange(30)
    assert pool.share[0] == pytest.approx(np.sum(weights**2) / weights.sum() ** 2)


def charted(hertz, expectation, rows):
    chart, signals = FrequencyChart(hertz, 0.01, None), []
    for shifts in rows:
        chart = FrequencyChart(hertz, 0.01, json.loads(json.dumps(chart.state())))
        chart.add(frequencies_alone(np.arange(len(hertz)), hertz, shifts), expectation, 3600)
        signals.append(chart.trend(expectation))
    return signals


def test_a_drop_within_the_weather_is_found_by_the_other_modes():
    rng, weather = np.random.default_rng(1), np.array([0.01, 0.02, 0.015])
    hertz, lasting = np.array([2.0, 5, 9]), np.outer(weather, weather) + 0.001**2 * np.eye(3)
    expectation = Expectation(hertz, lasting, 0 * lasting, 0.006**2 * np.eye(3))
    rows = weather * np.sin(np.arange(260) / 30)[:, None] + rng.normal(0, 0.006, (260, 3))
    rows[200:, 0] -= 0.012
    rows[100, 0], rows[1::5, 2] = -0.2, np.nan
    signals = charted(hertz, expectation, rows)
    assert max(signal.score for signal in signals[:200]) < 1 < signals[-1].score
    assert signals[-1].evidence.startswith("the 2 Hz mode is")


def test_a_large_drop_is_quoted_at_its_measured_size():
    hertz, lasting = np.array([2.0, 5.0]), 0.001**2 * np.eye(2)
    expectation = Expectation(hertz, lasting, 0 * lasting, 0.002**2 * np.eye(2))
    signal = charted(hertz, expectation, np.tile(np.log([0.9, 1]), (20, 1)))[-1]
    assert signal.size == pytest.approx(0.1) and "10.0% below" in signal.evidence


def test_a_loss_that_grows_at_one_place_is_told_again(watch, logger, inbox):
    logger.write(range(14), logger.frame.damaged(2, 0.15))
    watch(on_alert=inbox.command)
    assert inbox.gists() == [("opened", "structure", "s2")]
    logger.write(range(14, 22), logger.frame.damaged(2, 0.5))
    watch(on_alert=inbox.command)
    assert inbox.gists() == [("worsened", "structure", "s2")]


def test_odd_rounds_raise_nothing_and_lasting_damage_opens_and_closes_once(watch, logger):
    logger.write(range(8))
    logger.write([2], logger.frame.damaged(2, 0.5))
    logger.write([5, 6], gains=[1, 0, 1, 1])
    assert watch().alerts == []
    logger.write(range(8, 16), logger.frame.damaged(2, 0.15))
    assert kinds(watch()) == [("structure", "s2", True)]
    logger.write(range(16, 64))
    assert kinds(watch()) == [("structure", "s2", False)]


def test_a_gap_and_a_logger_that_has_stopped_are_silences(watch, logger):
    logger.write([0, 1, 2, 3, 4, 12])
    (gap,) = watch(silence=None).alerts
    assert (gap.kind, gap.opened, gap.closed) == (
        "silence",
        "2024-03-01T07:00:00",
        "2024-03-01T12:00:00",
    )
    for _ in range(2):
        assert kinds(watch(silence=None))[1:] == [("silence", "logger", True)]
    logger.write([13])
    assert kinds(watch(silence=None))[1:] == [("silence", "logger", False)]


def test_old_files_that_come_late_close_no_alert(watch, logger):
    logger.write(range(20, 24), gains=[1, 1, 1, 0])
    watch()
    logger.write(range(9))
    late = watch()
    assert (late.rounds, kinds(late)) == (13, [("sensor", "s4", True)])
    assert "9 rounds older" in late.warnings[-1]


def test_a_second_place_gets_an_alert_of_its_own_and_the_first_is_kept(watch, logger, inbox):
    logger.write(range(12), first := logger.frame.damaged(2, 0.15))
    (before,) = watch(on_alert=inbox.command).alerts
    inbox.take()
    logger.write(range(12, 24), first.damaged(4, 0.5))
    kept, new = (a for a in watch(on_alert=inbox.command).alerts if a.kind == "structure")
    assert (kept.subject, kept.opened, kept.evidence) == ("s2", before.opened, before.evidence)
    assert new.subject == "s4" and new.opened > "2024-03-01T12"
    assert ("opened", "structure", "s4") in inbox.gists()


@pytest.mark.parametrize("trouble", ["units", "hum", "format"])
def test_rounds_that_cannot_be_judged_raise_a_blind_alert(watch, logger, trouble):
    def write(hours):
        for hour in hours:
            hum = logger.hum(hour)
            data = {"units": 1000 * logger.samples(hour), "hum": hum, "format": np.ones((1280, 7))}
            np.save(logger.path(hour), data[trouble])

    def blind():
        return [each for each in kinds(watch(settle=0)) if each[0] == "blind"]

    logger.write(range(2))
    write(range(2, 13))
    assert blind() == []
    write([13])
    assert blind() == [("blind", "structure", True)]
    logger.write(range(14, 22))
    assert blind() == [("blind", "structure", False)]


def test_a_clock_that_resets_raises_an_alert_and_its_rounds_count(watch, logger, tmp_path):
    logger.write(range(4))
    watch()
    reset = -24 * 366 * 24
    logger.write([reset])
    assert kinds(watch()) == [("clock", "logger", True)]
    logger.write(range(reset + 1, reset + 8), logger.frame.damaged(2, 0.3))
    found = watch()
    assert kinds(found)[1:] == [("structure", "s2", True)]
    assert found.last == "2024-03-01T03:00:00" and found.alerts[1].opened > "2025"
    found.save_report(page := tmp_path / "page.html")
    assert "leave out 8 rounds with far-off dates" in page.read_text()
    logger.write(range(4, 8), logger.frame.damaged(2, 0.3))
    assert kinds(watch()) == [("clock", "logger", False), ("structure", "s2", True)]


def test_a_reset_within_one_look_is_told_by_when_the_files_were_written(watch, logger):
    logger.write(range(4))
    logger.write([-24 * 366 * 24])
    assert kinds(watch()) == [("clock", "logger", True)]


def test_files_that_come_newest_first_count(watch, logger):
    for hour in range(20, 8, -2):
        logger.write([hour], logger.frame.damaged(2, 0.3))
        found = watch()
    assert kinds(found) == [("clock", "logger", True), ("structure", "s2", True)]


def test_the_hour_that_summer_time_repeats_is_no_clock_fault(watch, logger):
    for hour in (2.9, 2.0, 2.2, 2.4, 2.6):
        logger.write([hour])
        found = watch()
    assert (found.rounds, found.alerts) == (5, [])


def test_a_file_from_the_future_is_set_aside_until_its_time(watch, logger, wait):
    logger.write([0, 1, 24 * 366 * 75])
    found = watch()
    assert (found.rounds, found.last) == (2, "2024-03-01T01:00:00")
    assert kinds(found) == [("clock", "logger", True)] and "2099" in found.skipped[0].reason
    logger.write(range(2, 6))
    assert kinds(watch()) == [("clock", "logger", False)]
    wait(24 * 366 * 75)  # It was this machine's clock that was wrong.
    assert (watch().rounds, watch().skipped) == (7, [])


def test_a_logger_that_never_starts_is_silent(watch, logger, wait):
    logger.folder.mkdir()
    watch(silence=None)
    wait(24 * 6)
    assert kinds(watch(silence=None)) == []
    wait(24 * 2)
    assert kinds(watch(silence=None)) == [("silence", "logger", True)]
