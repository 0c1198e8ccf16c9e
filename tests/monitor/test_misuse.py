"""The Python API loses no data, and names what was handed to it wrongly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pydependshm import Baseline, InputError, check, learn, read


@pytest.fixture
def day(later, baseline, tmp_path):
    (path := tmp_path / "Bridge, north" / "day.csv").parent.mkdir()
    pd.DataFrame(later, columns=baseline.names).to_csv(path, index=False)
    return path


def test_no_output_lands_on_a_recording_that_was_read_earlier(baseline, day):
    before, recording = day.read_bytes(), read(day, fs=100)
    for write in (
        lambda: check(baseline, recording, repaired=day.parent),
        lambda: check(baseline, recording).save_report(day),
        lambda: learn(recording, window=10).save(day),
    ):
        with pytest.raises(InputError, match="would overwrite the input"):
            write()
    assert day.read_bytes() == before


def test_a_comma_in_a_folder_does_not_rename_the_repaired_files(baseline, day, tmp_path):
    (other := day.with_name("tue.csv")).write_bytes(day.read_bytes())
    check(baseline, [day, other], repaired=tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").glob("*.csv")) == ["day.csv", "tue.csv"]


@pytest.mark.parametrize("names", [tuple(range(8)), ("a",) * 8])
def test_a_baseline_that_was_saved_loads_whatever_the_names(healthy, names, tmp_path):
    learnt = learn(replace(healthy, data=healthy.data[:4000], names=names))
    learnt.save(tmp_path / "b")
    assert Baseline.load(tmp_path / "b").names == learnt.names
    assert len(set(learnt.names)) == 8


def test_what_is_natural_is_accepted(healthy, frame):
    layout = pd.DataFrame([(p.name, *p.position) for p in frame.layout.sensors], columns=[*"nxyz"])
    options = {"neighbours": np.int64(3), "window": np.float32(10), "modes": 2.0}
    learnt = learn(
        replace(healthy, data=healthy.data[:4000]),
        layout=layout.rename(columns={"n": "name"}),
        **options,
    )
    assert (len(learnt.neighbours[0]), learnt.window_s, len(learnt.layout.points)) == (3, 10, 8)


@pytest.mark.parametrize(
    ("keyword", "value"),
    [
        ("neighbours", 2.5),
        ("neighbours", 9),
        ("window", "30"),
        ("modes", "x"),
        ("max_lines", 2),
        ("layout", 3),
    ],
)
def test_learn_names_the_keyword(healthy, keyword, value):
    with pytest.raises(InputError, match=f"{keyword}=") as refusal:
        learn(healthy, **{keyword: value})
    assert "--" not in str(refusal.value)


def test_check_names_the_keyword(baseline, later, tmp_path):
    for keyword, value in ("repaired", True), ("detector", None), ("on_round", []):
        with pytest.raises(InputError, match=f"{keyword}="):
            check(baseline, later, **{keyword: value})
    with pytest.raises(InputError, match="baseline= must be"):
        check(later, baseline)
    with pytest.raises(InputError, match="on_round="):
        check(baseline, later, on_round=print).save_report(tmp_path / "r.html")
