import json
import os
import shlex
import time
from datetime import datetime, timedelta

import numpy as np
import pytest

import pydependshm
from pydependshm.structures import ShearFrame, simulate

FS, SECONDS, START = 32.0, 40, datetime(2024, 3, 1)


class Logger:
    """Drops one round of a small frame into dated folders, in files that are long complete."""

    frame = ShearFrame(4, unevenness=0.15, seed=3)

    def __init__(self, folder):
        self.folder = folder

    def samples(self, hour, structure=None, seconds=SECONDS):
        seed = (1, abs(round(60 * hour)))
        return simulate(structure or self.frame, seconds, FS, "ambient", seed=seed).data

    def hum(self, hour):
        noise = np.random.default_rng(hour).normal(size=(round(FS * SECONDS), 4))
        return self.samples(0).std() * (np.sin(1.43 * np.arange(len(noise)))[:, None] + noise / 50)

    def path(self, hour, name="{:%Y-%m-%d/%Y%m%d_%H%M%S}.npy"):
        path = self.folder / name.format(START + timedelta(hours=hour))
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, hours, structure=None, gains=1):
        for hour in hours:
            np.save(path := self.path(hour), self.samples(hour, structure) * gains)
            os.utime(path, (stamp := path.stat().st_mtime - 10, stamp))
        return path


@pytest.fixture
def logger(tmp_path):
    return Logger(tmp_path / "archive")


@pytest.fixture(scope="session")
def baseline(tmp_path_factory):
    frame, path = Logger.frame, tmp_path_factory.mktemp("baseline") / "frame.baseline"
    healthy = simulate(frame, 20 * SECONDS, FS, "ambient", seed=2)
    pydependshm.learn(healthy, layout=frame.layout, window=SECONDS).save(path)
    return path


@pytest.fixture
def history(tmp_path):
    return tmp_path / "history.sqlite"


@pytest.fixture
def watch(baseline, logger, history):
    """One look. The archive is old, so silence is off unless a test asks for it."""

    def look(**options):
        options = {"history": history, "once": True, "fs": FS, "silence": 0} | options
        return pydependshm.watch(baseline, logger.folder, **options)

    return look


class Inbox:
    """What an `on_alert` command has been sent."""

    def __init__(self, path):
        self.path, self.command = path, f"cat >> {shlex.quote(str(path))}"

    def take(self):
        lines = self.path.read_text().splitlines() if self.path.exists() else []
        self.path.write_text("")
        return [*map(json.loads, lines)]

    def gists(self):
        return [(each["event"], each["kind"], each["subject"]) for each in self.take()]


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    monkeypatch.setattr("pydependshm.history.alerts.notify.PAUSES_S", (0, 0))
    return Inbox(tmp_path / "inbox")


@pytest.fixture
def wait(monkeypatch):
    """Puts this machine's clock forward by some hours."""

    def advance(hours):
        before = time.time
        monkeypatch.setattr(time, "time", lambda: before() + 3600 * hours)

    return advance
