"""`dependshm tinyos` on images."""

import json
import shutil
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def ticker(build_image):
    return build_image(HERE / "ticker" / "TickerAppC.nc")


def test_an_image_gives_its_serial_line_its_charge_by_state_and_its_profile(dependshm, ticker):
    run = json.loads(dependshm("tinyos", ticker, "--seconds", 1, "--json").out)
    assert sorted(entry["mote"] for entry in run["serial"]) == [0] * 5 + [1] * 5
    for mote in run["motes"]:
        processor = [state for state in mote["states"] if state["part"] == "cpu"]
        assert sum(state["seconds"] for state in processor) == pytest.approx(1)
        total = sum(state["mah"] for state in mote["states"])
        assert total == pytest.approx(sum(mote["charge_mah"].values()))
        busy = [(each["state"], each["seconds"]) for each in processor if "active" in each["state"]]
        cycles = sum(1e6 * int(state[7:-3]) * seconds for state, seconds in busy)
        assert sum(mote["profile"].values()) == pytest.approx(cycles, rel=0.15)
    text = dependshm("tinyos", ticker, "--seconds", 1).out
    assert "cpu idle_13mhz" in text
    assert f"  {next(iter(run['motes'][0]['profile']))}\n" in text


def test_an_image_hears_a_mote_that_is_built_from_source(dependshm, build_image, tmp_path):
    echo, capture = build_image(HERE / "echo" / "EchoAppC.nc"), tmp_path / "air.pcap"
    options = "--base", echo, "--seconds", 1, "--pcap", capture, "--json"
    run = json.loads(dependshm("tinyos", HERE.parent / "firmware" / "tour", *options).out)
    image, other = run["motes"]
    assert image["received"] == other["sent"] > 0
    assert other["profile"] is None
    assert capture.stat().st_size > 30 * other["sent"]


def test_images_of_one_name_are_told_apart(dependshm, ticker, tmp_path):
    paths = [shutil.copy(ticker, tmp_path / name) for name in ("main.exe", "main.elf")]
    run = dependshm("tinyos", paths[1], "--base", paths[0], "--seconds", 0.01, "--json").json
    assert [mote["application"] for mote in run["motes"]] == list(map(str, paths))


def test_a_missing_elf_reader_gives_the_install_command(dependshm, ticker, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "elftools.elf.elffile", None)
    outcome = dependshm("tinyos", shutil.copy(ticker, tmp_path))
    assert "pip install 'pydependshm[xscale]'" in outcome.err


def test_a_wrong_task_limit_is_named_as_it_was_typed(dependshm, ticker):
    assert "--task-limit must be above 0" in dependshm("tinyos", ticker, "--task-limit", 0).err


def test_a_stuck_image_is_named(dependshm, bare_image):
    image = bare_image("int main(void) { for (;;); }")
    outcome = dependshm("tinyos", image, "--task-limit", 0.01)
    assert outcome.code == 2
    assert "in main: it is stuck" in outcome.err


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("main.bin", (), "it has no symbols"),
        ("main.exe.out-1", (), "an image's name ends in .elf or .exe"),
        ("main.exe", ("-D", "A=1"), "an image is already built"),
        ("main.exe", ("--pcap", "main.exe"), "overwrite"),
    ],
)
def test_misuse_gets_one_error(dependshm, ticker, tmp_path, monkeypatch, name, options, cause):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ticker, name)
    outcome = dependshm("tinyos", name, *options)
    assert outcome.code == 2
    assert name in outcome.err
    assert cause in outcome.err
