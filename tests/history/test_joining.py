"""Files shorter than a round are joined, if they follow one another."""

import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import pydependshm

START, FS, PIECE_S = datetime(2024, 3, 1), 32, 4


def write_pieces(folder, data, pieces, form="dated"):
    folder.mkdir(exist_ok=True)
    for piece in pieces:
        rows = data[piece * FS * PIECE_S :][: FS * PIECE_S]
        start = START + timedelta(seconds=piece * PIECE_S)
        if form == "dated":
            np.save(folder / f"{start:%Y%m%d_%H%M%S}.npy", rows)
        elif form == "bare":
            np.save(folder / f"run{piece}.npy", rows)
        else:
            times = pd.date_range(start, periods=len(rows), freq="31250us", name="time")
            table = pd.DataFrame(rows, times, ["s1", "s2", "s3", "s4"])
            table.to_csv(folder / f"log{piece:04}.csv")


def frequencies(result):
    return [[mode.frequency_hz for mode in each.modes] for each in result.rounds]


@pytest.mark.parametrize("form", ["dated", "clocked"])
def test_check_judges_pieces_as_it_judges_the_whole(baseline, logger, form):
    data = logger.samples(0, seconds=80)
    write_pieces(logger.folder, data, range(20), form)
    joined = pydependshm.check(baseline, logger.folder, fs=FS)
    assert [each.time for each in joined.rounds] == [START, START + timedelta(seconds=40)]
    np.testing.assert_allclose(frequencies(joined), frequencies(pydependshm.check(baseline, data)))
    assert joined.skipped == []


def test_a_pause_ends_a_round(baseline, logger):
    write_pieces(logger.folder, logger.samples(0), [0, 1, 2, 3, 5, 6, 7, 8, 9])
    rounds = pydependshm.check(baseline, logger.folder, fs=FS).rounds
    assert [(each.time.second, each.end_s) for each in rounds] == [(0, 16), (20, 20)]


@pytest.mark.parametrize(("seconds", "rounds"), [(19.9, [39.8] * 2), (25, [25] * 4)])
def test_files_that_nearly_fill_a_round_draw_in_no_more(baseline, logger, seconds, rounds):
    for piece in range(4):
        name = f"{START + timedelta(seconds=piece * round(seconds)):%Y%m%d_%H%M%S}.npy"
        np.save(logger.path(0, name), logger.samples(piece, seconds=seconds))
    found = pydependshm.check(baseline, logger.folder, fs=FS).rounds
    assert [each.end_s for each in found] == pytest.approx(rounds, abs=0.1)


def test_files_with_no_dates_or_clocks_stay_apart(baseline, logger):
    write_pieces(logger.folder, logger.samples(0), range(10), "bare")
    with pytest.raises(pydependshm.InputError, match="too short"):
        pydependshm.check(baseline, logger.folder, fs=FS)


def test_learn_joins_pieces_to_fill_its_window(logger):
    write_pieces(logger.folder, logger.samples(0, seconds=320), range(80))
    learnt = pydependshm.learn(logger.folder, fs=FS, window=40)
    assert (learnt.window_s, learnt.skipped) == (40, ())
    assert learnt.modes[0].frequency_hz == pytest.approx(logger.frame.modes()[0][0], rel=0.02)


@pytest.mark.parametrize("form", ["dated", "clocked"])
def test_watch_waits_for_a_round_to_fill(watch, baseline, logger, history, wait, form):
    data = logger.samples(0, seconds=120)
    for pieces, rounds in (([0], 0), ([1, 2, 3], 0), (range(4, 11), 1), (range(11, 25), 2)):
        write_pieces(logger.folder, data, pieces, form)
        assert watch(settle=0).rounds == rounds
    wait(1)
    assert watch(settle=0).rounds == 3  # what there is of the last
    write_pieces(logger.folder, data, range(25, 30), form)
    assert watch(settle=0).skipped == []
    with closing(sqlite3.connect(history)) as database:
        stored = database.execute("SELECT frequency_hz FROM frequencies ORDER BY round, mode")
        whole = np.ravel(frequencies(pydependshm.check(baseline, data)))
        np.testing.assert_allclose([hz for (hz,) in stored], whole[np.isfinite(whole)])
