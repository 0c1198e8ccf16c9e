import os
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
        seed = (1, round(60 * hour))
        return simulate(structure or self.frame, seconds, FS, "ambient", seed=seed).data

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
