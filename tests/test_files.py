import os
import stat
import subprocess
import sys

import numpy as np
import pytest

from pydependshm import InputError, files
from pydependshm.files import atomic_write, refuse_to_overwrite


@pytest.fixture(params=["unnamed", "named"])
def any_system(request, monkeypatch):
    if request.param == "named":
        monkeypatch.setattr(files, "_open_unnamed", lambda folder: None)


def test_a_private_file_stays_private(tmp_path, any_system):
    (path := tmp_path / "secret").write_text("old")
    path.chmod(0o600)
    with atomic_write(path) as file:
        file.write(b"new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o600)
    assert os.listdir(tmp_path) == ["secret"]  # noqa: PTH208


def test_a_kill_leaves_nothing_behind(tmp_path):
    script = (
        "import os, sys; from pydependshm.files import atomic_write\n"
        "with atomic_write(sys.argv[1]) as file: file.write(b'new'); os.kill(os.getpid(), 9)"
    )
    (path := tmp_path / "kept").write_text("old")
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == -9
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_an_abandoned_part_is_cleared_and_a_live_one_is_not(tmp_path, any_system):
    (tmp_path / ".out[1].0123abcd.part").write_text("abandoned")
    with atomic_write(tmp_path / "out[1]") as slow:
        slow.write(b"slow")
        with atomic_write(tmp_path / "out[1]") as quick:
            quick.write(b"quick")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["slow"]


def test_an_input_deep_in_a_folder_is_protected_under_any_name(tmp_path):
    (day := tmp_path / "archive" / "2024" / "day.csv").parent.mkdir(parents=True)
    day.write_text("1")
    (tmp_path / "alias.csv").hardlink_to(day)
    with pytest.raises(InputError, match="would overwrite the input"):
        refuse_to_overwrite(tmp_path / "alias.csv", [tmp_path / "archive"])


def test_control_characters_never_reach_the_terminal(dependshm, tmp_path):
    rows = np.random.default_rng(0).normal(size=(2000, 3))
    path = tmp_path / "\x1b]0;title\x07.csv"
    np.savetxt(path, rows, delimiter=",", header="a\x1b[2J,b\x9b31m,c", comments="")
    baseline = tmp_path / "b"
    for arguments in (
        ("inspect", path, "--fs", 50),
        ("inspect", path),
        ("learn", path, "--fs", 50, "-o", baseline),
        ("check", baseline, path),
    ):
        outcome = dependshm(*arguments)
        assert "\\x1b" in outcome.out + outcome.err
        assert not set("\x1b\x9b\x07") & set(outcome.out + outcome.err)
