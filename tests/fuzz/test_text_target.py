"""The text fuzzer's claim, on its seeds and on inputs that once broke a reader."""

import numpy as np
import pytest

from pydependshm import read
from tests.fuzz.text_target import SEEDS, check_text


@pytest.mark.parametrize("text", SEEDS, ids=range(len(SEEDS)))
def test_each_seed_cut_short_is_read_alike_by_both_parsers(text, tmp_path):
    for end in range(len(text), 0, -max(len(text) // 6, 1)):
        check_text(text[:end].encode(), tmp_path / "input.csv")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stamp", [1e308, np.inf])
def test_a_stamp_that_would_overflow_is_missing(stamp):
    times = np.arange(100) / 100
    times[50] = stamp
    recording = read({"time": times, "a": np.sin(np.arange(100.0))})
    assert (recording.fs, len(recording.data)) == (100, 100)
