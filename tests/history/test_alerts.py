"""A lasting change opens one alert, and an odd round none."""

import numpy as np
import pandas as pd
import pytest

from pydependshm.history.charts.ewma import Pool
from pydependshm.history.charts.frequency import FrequencyChart
from pydependshm.monitor.environment.expectation import Expectation


def kinds(status):
    return [(alert.kind, alert.subject, alert.closed is None) for alert in status.alerts]


def test_the_pool_is_an_exponentially_weighted_mean():
    values = np.random.default_rng(0).normal(size=(30, 2))
    values[::4, 1] = np.nan
    pool = Pool.empty(2)
    for row in values:
        pool = Pool.restored(pool.state(), 2)
        pool.add(row, 1.0, 0.9)
    np.testing.assert_allclose(pool.mean, pd.DataFrame(values).ewm(alpha=0.1).mean().iloc[-1])
    weights = 0.9 ** np.arange(30)
    assert pool.share[0] == pytest.approx(np.sum(weights**2) / weights.sum() ** 2)


def test_a_drop_within_the_weather_is_found_by_the_other_modes():
    rng, weather = np.random.default_rng(1), np.array([0.01, 0.02, 0.015])
    lasting = np.outer(weather, weather) + 0.001**2 * np.eye(3)
    expectation = Expectation(np.zeros(3), lasting, 0 * lasting, np.full(3, 0.006**2))
    chart, signals = FrequencyChart(np.array([2.0, 5.0, 9.0]), {}), []
    for hour in range(260):
        shifts = weather * np.sin(hour / 30) + rng.normal(0, 0.006, 3)
        shifts[0] -= 0.008 * (hour >= 200) + 0.2 * (hour == 100)
        shifts[2] += np.nan if hour % 5 == 1 else 0
        signals.append(chart.add(shifts, expectation, 3600))
    assert max(signal.score for signal in signals[:200] if signal) < 1 < signals[-1].score
    assert signals[-1].evidence.startswith("the 2 Hz mode is 0.")


def test_a_change_that_makes_every_other_round_odd_is_pooled_whole():
    lasting = 0.001**2 * np.eye(2)
    expectation = Expectation(np.zeros(2), lasting, 0 * lasting, np.full(2, 0.002**2))
    chart = FrequencyChart(np.array([2.0, 5.0]), {})
    for drop in [0.004, 0.016] * 40:
        chart.add(np.array([-drop, 0]), expectation, 3600)
    assert chart.pooled()[0][0] == pytest.approx(-0.01, rel=0.03)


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
    assert "9 rounds are older" in late.warnings[-1]
