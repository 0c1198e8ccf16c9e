"""What is in the watch's way is told, and tried again."""

import sqlite3
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

import pydependshm
from pydependshm.emulator.wire.forwarder import ForwarderServer
from pydependshm.history import limits, store
from pydependshm.history.feed import Feed
from pydependshm.history.keeper import Keeping
from pydependshm.listening import line
from pydependshm.listening.sources import Forwarder


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(store, "BUSY_S", 0.05)
    monkeypatch.setattr(limits, "RETRY_S", 0)


def test_a_folder_that_goes_is_told_once_and_so_is_its_return(watch, logger, inbox):
    logger.write([0])
    watch()
    logger.folder.rename(away := logger.folder.with_name("away"))
    for _ in range(2):
        assert "No such file" in watch(on_alert=inbox.command).standing[0].evidence
    away.rename(logger.folder)
    logger.write([1])
    assert watch(on_alert=inbox.command).rounds == 2
    assert inbox.gists() == [(e, "error", str(logger.folder)) for e in ("opened", "closed")]


def test_a_locked_history_is_told_of_without_it(watch, logger, history, inbox, impatient, wait):
    logger.write([0])
    watch(site="Bridge 7")
    with closing(sqlite3.connect(history)) as other:
        other.execute("BEGIN IMMEDIATE")
        for hours in (0, 0, 25):
            wait(hours)
            with pytest.raises(pydependshm.InputError, match="locked"):
                watch(on_alert=inbox.command)
        assert "locked" in pydependshm.status(history).stale
    found = watch(on_alert=inbox.command)
    assert not found.needs_action and "locked" in found.alerts[0].evidence
    told = [(each["event"], each["id"], each["site"]) for each in inbox.take()]
    assert told == [(event, 1, "Bridge 7") for event in ("opened", "reminder", "closed")]


def test_a_brief_lock_is_waited_out(watch, logger, history):
    logger.write([0])
    watch()
    other = sqlite3.connect(history, check_same_thread=False)
    other.execute("BEGIN IMMEDIATE")
    threading.Timer(0.3, other.close).start()
    assert watch().alerts == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_running_watch_outlasts_a_full_disk(watch, logger, history, impatient):
    import resource

    usual, said = resource.getrlimit(resource.RLIMIT_FSIZE), []

    def steer(news):
        said.extend(news.warnings)
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        if news.rounds == 1:
            logger.write([1, 2])
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, usual[1]))
        elif news.rounds:
            raise KeyboardInterrupt

    logger.write([0])
    try:
        found = watch(once=False, on_news=steer)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    (alert,) = found.alerts
    assert (found.rounds, found.new_rounds, alert.kind, found.stale) == (3, 3, "error", None)
    assert alert.closed and any("trying again" in each for each in said)


def test_a_baseline_that_has_gone_is_told_if_the_run_is_unattended(
    watch, baseline, logger, history, inbox
):
    logger.write([0])
    watch()
    for command, told in ((None, []), (inbox.command, [("opened", "error", "watch")])):
        with pytest.raises(pydependshm.InputError, match="gone"):
            gone = baseline.with_name("gone")
            pydependshm.watch(gone, logger.folder, history=history, once=True, on_alert=command)
        assert (inbox.gists(), pydependshm.status(history).needs_action) == (told, bool(told))


def test_a_base_stations_rounds_wait_for_a_locked_history(baseline, logger, history, impatient):
    (result,) = pydependshm.check(baseline, logger.samples(0)).rounds
    with closing(Feed(Keeping.of(history), pydependshm.Baseline.load(baseline))) as feed:
        feed.commit()
        with closing(sqlite3.connect(history)) as other:
            other.execute("BEGIN IMMEDIATE")
            feed.add(0, result, None)
            assert "locked" in feed.in_a_lull({})[-1]
        feed.finish({})
    found = pydependshm.status(history)
    assert (found.rounds, found.alerts[0].kind, found.standing) == (1, "error", [])


def test_a_source_that_never_answers_is_told_once(dependshm, history, inbox, tmp_path, monkeypatch):
    monkeypatch.setattr("pydependshm.listening.listener.LULL_S", 0)
    baseline = Path(__file__).parents[1] / "stored/motes-v2.baseline"
    command = ["listen", baseline, f"serial@{tmp_path / 'unplugged'}", "--give-up", 0.1]
    for _ in range(2):
        outcome = dependshm(*command, "--history", history, "--on-alert", inbox.command)
        assert outcome.code == 2 and "cannot connect" in outcome.err
    assert inbox.gists() == [("opened", "error", "watch")]


def test_a_forwarder_that_hangs_is_lost(monkeypatch):
    monkeypatch.setattr(line, "QUIET_S", 0)
    monkeypatch.setattr(line, "POLL_S", 0.01)
    monkeypatch.setattr(line, "OUTAGE_S", 0)
    said = []
    with (
        ForwarderServer(0) as server,
        closing(line.Line(Forwarder(server.host, server.port), 0.05, said.append)) as listening,
    ):
        for _ in range(3):
            listening.read()
        assert (len(said), listening.problems) == (1, {}), "a quiet forwarder is not a lost one"
        # Its old connections stay open, and it serves no new one.
        monkeypatch.setattr("pydependshm.emulator.wire.forwarder.MAX_CLIENTS", 0)
        deadline = time.monotonic() + 20
        while not listening.has_ended and time.monotonic() < deadline:
            listening.read()
        assert listening.has_ended and said[1].startswith("Lost") and listening.problems


def test_a_history_at_rest_is_not_in_wal_mode(watch, logger, history):
    """SQLite cannot open one that is for a user who may not write in its folder."""

    def mode():
        with closing(sqlite3.connect(history)) as database:
            return database.execute("PRAGMA journal_mode").fetchone()[0]

    logger.write([0])
    modes = []
    watch(on_news=lambda news: modes.append(mode()))
    assert [*modes, mode()] == ["wal", "delete"]
