"""The text fuzzer's claim, on its seeds and on inputs that once broke a reader."""

import numpy as np
import pytest

from pydependshm import InputError, read
from tests.fuzz.text_target import SEEDS, check_text


@pytest.mark.parametrize("text", SEEDS, ids=range(len(SEEDS)))
def test_each_seed_cut_short_is_read_alike_by_both_parsers(text, tmp_path):
    for end in range(len(text), 0, -17):
        check_text(text[:end].encode(), tmp_path / "input.csv")


@pytest.mark.filterwarnings("error")
def test_a_stamp_near_the_largest_float_does_not_overflow():
    times = np.arange(100) / 100
    times[50] = 1e308
    with pytest.raises(InputError, match="row 52: time goes backward"):
        read({"time": times, "a": np.sin(np.arange(100.0))})
