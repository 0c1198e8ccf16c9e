import numpy as np
import pytest


def test_json_agrees_with_numpy_over_many_blocks(dependshm, tmp_path):
    data = np.random.default_rng(1).normal(size=(200_000, 3)) * 1e-6 + [9.81, 0, np.nan]
    data[1000:1500, 1] = np.nan
    np.save(tmp_path / "r.npy", data)
    summary = dependshm("inspect", tmp_path / "r.npy", "--fs", 100, "--json").json
    assert (summary["fs"], summary["samples"]) == (100, 200_000)
    assert [channel["missing"] for channel in summary["channels"]] == [0, 500, 200_000]
    *stds, dead = (channel["std"] for channel in summary["channels"])
    assert stds == pytest.approx(list(np.nanstd(data[:, :2], axis=0)), rel=1e-6)
    assert dead is None


def test_the_table_shows_names_as_text_and_warnings_go_apart(dependshm, clean, save):
    outcome = dependshm("inspect", save(["t,[bold]a,b (g),c", *clean[1:100], *clean[110:]]))
    assert "300 samples at 100 Hz" in outcome.out
    assert "[bold]a" in outcome.out
    assert "gap before line 101" in outcome.err


@pytest.mark.parametrize(("name", "cause"), [("absent.csv", "No such file"), (".", "no recording")])
def test_bad_input_is_one_message(name, cause, dependshm, tmp_path):
    outcome = dependshm("inspect", tmp_path / name, "--json")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
