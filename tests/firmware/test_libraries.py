"""A user's own libraries and Makefile, and the PC at the other end of the serial line."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pydependshm.emulator import SerialPacket
from pydependshm.emulator.firmware.application import read_application
from pydependshm.emulator.firmware.makefile import Makefile
from pydependshm.emulator.wire.forwarder import ForwarderClient
from pydependshm.errors import InputError

APP = Path(__file__).with_name("relay") / "app"
LIBRARIES = APP.with_name("libraries")
MAKEFILE = r"""
LATE = $(EARLY)-$(FROM_OUTSIDE) # a comment
NOW := $(EARLY)now
EARLY ?= early
EARLY ?= never
FROM_OUTSIDE ?= never
NAME = EARLY
	CFLAGS += -DA=$(LATE) \
	-I${NOW} -I$($(NAME)) -I$(ABSENT)/x
EMPTY := $(ABSENT)
ifdef EMPTY
  CFLAGS += -DNEVER
  ifeq (a,a)
    CFLAGS += -DNEVER
  endif
else ifneq ($(EARLY), early)
  CFLAGS += -DNEVER
else
  CFLAGS += -DTAKEN -I$(shell pwd)/.. -I$(CURDIR)
endif
ifeq "$(filter iris,$(MAKECMDGOALS))" ""
  export CFLAGS += -DOTHER
endif
include common.mk
-include absent.mk
show:
	@echo '$(CFLAGS)'
	CFLAGS=recipe
"""


@pytest.fixture(autouse=True)
def _no_tinyos(monkeypatch):
    for name in ("TINYOS_OS_DIR", "TOSDIR", "TINYOS_ROOT_DIR", "TOSROOT", "CFLAGS", "PFLAGS"):
        monkeypatch.delenv(name, raising=False)


def test_a_makefile_reads_as_it_does_to_make(tmp_path):
    (tmp_path / "Makefile").write_text(MAKEFILE)
    (tmp_path / "common.mk").write_text("CFLAGS += -DCOMMON")
    environment = {"PATH": os.environ["PATH"], "FROM_OUTSIDE": "outside", "CFLAGS": "-DFIRST"}
    made = subprocess.check_output(["make", "-s"], cwd=tmp_path, env=environment, text=True)
    assert "-DTAKEN" in made
    assert Makefile(tmp_path / "Makefile", environment).value("CFLAGS").split() == made.split()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CFLAGS = $(CFLAGS) $(CFLAGS) -DX", "refers to itself"),
        ("include Makefile", "includes itself"),
        ("ifeq a b\nendif", "cannot read the condition"),
        ('CFLAGS = -DX="', "No closing quotation"),
    ],
)
def test_a_bad_makefile_gets_one_message(tmp_path, text, cause):
    (tmp_path / "Makefile").write_text(text)
    (tmp_path / "OneAppC.nc").touch()
    with pytest.raises(InputError, match=f"Makefile: .*{cause}"):
        read_application(tmp_path)


def test_a_tinyos_tree_gives_its_variables_and_its_portable_folders(tmp_path, monkeypatch):
    tree = tmp_path / "root" / "tos"
    for name in ("interfaces", "lib/a", "lib/b", "../../app"):
        (tree / name).mkdir(parents=True)
    (tmp_path / "app" / "OneAppC.nc").touch()
    (tmp_path / "app" / "Makefile").write_text(
        "PFLAGS = -I%T/lib/a -I $(TOSDIR)/lib/b\nMSG_SIZE=40"
    )
    assert read_application(tmp_path / "app").unset == ("TOSDIR",)
    assert read_application(tmp_path / "app", [tree / "lib" / "a"]).tree == tree
    monkeypatch.setenv("TINYOS_ROOT_DIR", str(tree.parent))
    application = read_application(tmp_path / "app")
    assert application.folders[1:] == (tree / "lib" / "a", tree / "lib" / "b")
    assert tree / "interfaces" in application.later_folders
    assert application.macros == ("-DTOSH_DATA_LENGTH=40",)


def test_a_missing_library_says_how_to_bring_it(dependshm, nesc, tmp_path, monkeypatch):
    assert "with -I DIR, or set RELAY_LIBRARIES for the Makefile" in dependshm("tinyos", APP).err
    shutil.copytree(LIBRARIES, tmp_path / "lib")
    monkeypatch.setenv("TOSDIR", str(tmp_path))
    assert f"with -I DIR: {tmp_path}/lib/tree\n" in dependshm("tinyos", APP).err
    assert "absent: no such folder" in dependshm("tinyos", APP, "-I", tmp_path / "absent").err


def test_a_library_collects_over_five_hops_at_low_power(dependshm, nesc, tmp_path, monkeypatch):
    monkeypatch.setenv("RELAY_LIBRARIES", str(LIBRARIES))
    links = [f"{n} {n + 1} -70\n{n + 1} {n} -70\n" for n in range(5)]
    (gains := tmp_path / "line.txt").write_text("".join(links))
    macros = ["-DLOW_POWER_LISTENING", "-DLPL_DEF_LOCAL_WAKEUP=500", "-DLPL_DEF_REMOTE_WAKEUP=500"]
    run = dependshm("tinyos", APP, "--gains", gains, "--seconds", 24, *macros, "--json").json
    assert [(entry["mote"], entry["text"]) for entry in run["serial"][1:]] == [
        (0, f"{n} came over {n} hops") for n in range(1, 6)
    ]
    assert all(0.025 < mote["radio_on"] < 0.2 for mote in run["motes"])


def test_included_folders_come_after_the_platform_but_for_a_time_service(dependshm, nesc, tmp_path):
    (tmp_path / "MainC.nc").write_text("never read")
    folders = ["-I", tmp_path, "-I", LIBRARIES / "tree", "-I", LIBRARIES / "clock"]
    text = dependshm("tinyos", APP, *folders, "--seconds", 1).out
    assert "SERIAL (0): hello at 42, in a line that is longer than a packet\n" in text
    assert "SERIAL" not in dependshm("tinyos", APP, *folders, "--seconds", 1, "--no-serial").out


def test_a_pc_tool_talks_to_the_first_mote_through_the_forwarder(nesc):
    command = [sys.executable, "-m", "pydependshm", "tinyos", APP, "-I", LIBRARIES / "tree"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--serve", "0", "--seconds", "2"], **pipes) as process:
        port = int(re.fullmatch(r"Serving on 127.0.0.1:(\d+)\n", process.stderr.readline())[1])
        with ForwarderClient(port=port) as client:
            client.send(SerialPacket(0, 0, 8, b"\x01\xfe"))  # before the mote has booted
            packets = []
            while not packets or packets[-1].am_type != 8:
                packets += client.read(30)
        assert (packets[0].payload[:5], packets[-1].payload) == (b"hello", b"\x01\xfe")
        assert "SERIAL (0): type 8 from 0: 01 fe\n" in process.stdout.read()
    assert process.returncode == 0
