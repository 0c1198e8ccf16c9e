"""Whatever came before, a lasting problem ends in a notice or in a failing status."""

import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pydependshm
from pydependshm.history import limits
from pydependshm.history.alerts.events import Alert, AlertEvent, after
from pydependshm.history.alerts.notify import Receiver
from pydependshm.history.keeper import Keeping
from pydependshm.history.rows import DatedRound
from pydependshm.structures import ShearFrame, simulate

HOUR, YEAR = 3600, 366 * 86400
KINDS = {"damaged": "structure", "faulty": "sensor", "hum": "blind"}
JUMPS = st.sampled_from([-25 * YEAR, -30 * 24 * HOUR, -2 * HOUR, 2 * HOUR, 72 * HOUR, 75 * YEAR])
STEPS = st.one_of(
    st.tuples(st.just("rounds"), st.sampled_from(["healthy", *KINDS]), st.integers(1, 6)),
    st.tuples(st.just("gap"), st.integers(1, 200)),
    st.tuples(st.just("restart"), st.booleans()),
    st.tuples(st.sampled_from(["set_logger", "set_machine"]), JUMPS | st.just(0)),
    st.tuples(st.sampled_from(["kill", "acknowledge", "reverse"])),
)


@pytest.fixture(scope="module")
def site_at(baseline):
    frame, learnt = ShearFrame(4, unevenness=0.15, seed=3), pydependshm.Baseline.load(baseline)
    healthy, damaged = (
        simulate(each, 40, 32, "ambient", seed=5).data for each in (frame, frame.damaged(2, 0.3))
    )
    noise = np.random.default_rng(0).normal(size=healthy.shape)
    hum = healthy.std() * (np.sin(1.43 * np.arange(1280))[:, None] + noise / 50)
    samples = {
        "healthy": healthy,
        "damaged": damaged,
        "faulty": healthy * [1, 1, -1, 1],
        "hum": hum,
    }
    results = {name: pydependshm.check(learnt, each).rounds[0] for name, each in samples.items()}
    return lambda path: Site(path, learnt, results)


class Site:
    """A logger and a watch, each with a clock of its own."""

    def __init__(self, path, baseline, results):
        self.path, self.baseline, self.results = path, baseline, results
        self.true, self.logger, self.machine, self.reversed_at = 1.7e9, 0, 0, None
        self.notices, self.numbers, self.opened = [], count(), ExitStack()

    def now(self):
        return self.true + self.machine

    def restart(self, has_receiver):
        self.opened.close()
        receivers = [Receiver("test", "test", self.notices.append)] if has_receiver else []
        keeping = replace(Keeping.of(self.path), receivers=receivers)
        self.keeper = self.opened.enter_context(keeping.open(self.baseline))
        self.keeper.database.commit()
        self.keeper.database.execute("PRAGMA synchronous = OFF")

    def look(self, name=None):
        self.true += HOUR
        recorder = self.keeper.recorder
        recorder.begin_look()
        if name:
            recorder.add(self.entry(name))
            recorder.silence.arrive(self.now(), self.now())
        else:
            recorder.silence.wait(self.now(), recorder.book)
        self.keeper.end_look({})

    def entry(self, name):
        epoch = 2 * self.reversed_at - self.true if self.reversed_at else self.true
        moment = datetime.fromtimestamp(epoch + self.logger, UTC)
        return DatedRound(
            replace(self.results[name], time=moment), moment, b"%d" % next(self.numbers)
        )

    def rounds(self, name, number):
        for _ in range(number):
            self.look(name)

    def gap(self, hours):
        self.true += hours * HOUR
        self.look()

    def kill(self):
        self.keeper.recorder.add(self.entry("faulty"))
        self.restart(True)

    def set_logger(self, offset):
        self.logger = offset

    def set_machine(self, offset):
        self.machine = offset

    def reverse(self):
        self.reversed_at = None if self.reversed_at else self.true

    def acknowledge(self):
        for alert in pydependshm.status(self.path).standing[:1]:
            pydependshm.acknowledge(self.path, alert.id, until="2h")


@given(steps=st.lists(STEPS, max_size=10), problem=st.sampled_from([*KINDS, "silent", "dead"]))
def test_a_lasting_problem_is_never_missed(site_at, steps, problem):
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        site = site_at(Path(folder, "history"))
        stack.enter_context(mock.patch.object(time, "time", site.now))
        stack.enter_context(mock.patch.object(limits, "HEARTBEAT_S", 0))
        stack.enter_context(mock.patch("pydependshm.history.alerts.notify.time"))
        stack.enter_context(site.opened)
        site.restart(True)
        for name, *arguments in steps:
            getattr(site, name)(*arguments)
        site.restart(True)
        site.rounds("healthy", 4)
        if problem == "dead":
            site.true += 60 * 24 * HOUR
            assert pydependshm.status(site.path).stale
            return
        if problem == "silent":
            site.gap(60 * 24)
        else:
            site.rounds(problem, limits.BLIND_ROUNDS + 2)
        found = pydependshm.status(site.path)

    # Only rounds from the future are not judged, and then it is the clock that is told of.
    is_ahead = site.entry("healthy").epoch + 20 * HOUR > site.now()
    wanted = {KINDS.get(problem, "silence")}
    if is_ahead and site.logger - site.machine > 3 * HOUR:
        wanted.add("clock")
    last = {notice["id"]: notice for notice in site.notices}
    assert [a for a in found.standing if a.kind in wanted and last[a.id]["event"] != "closed"]
    assert found.unsent == 0
    for number in last:
        events = [notice["event"] for notice in site.notices if notice["id"] == number]
        assert events[0] == "opened" and "opened" not in events[1:] and "closed" not in events[:-1]


def test_a_worsening_ends_an_acknowledgement():
    alert = Alert("structure", "s1", "2024-01-01", None, "first", 1)
    alert = after(alert, AlertEvent(1, "acknowledged", "structure", "s1", "", "seen", "2999-01-01"))
    assert alert.is_acknowledged
    alert = after(alert, AlertEvent(1, "worsened", "structure", "s1", "2024-01-03", "second"))
    assert (alert.is_acknowledged, alert.evidence, alert.latest) == (False, "first", "second")


@pytest.mark.parametrize(
    ("alert", "event"),
    [
        (None, "closed"),
        (Alert("sensor", "s1", "2024-01-01", None, ""), "opened"),
        (Alert("sensor", "s1", "2024-01-01", "2024-01-02", ""), "worsened"),
    ],
)
def test_an_event_out_of_turn_is_refused(alert, event):
    with pytest.raises(ValueError, match="cannot be"):
        after(alert, AlertEvent(1, event, "sensor", "s1", "2024-01-03"))
