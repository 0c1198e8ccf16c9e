"""`status`, the pages, the metrics and the systemd unit, against the tools that read them."""

import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import typer
from prometheus_client.parser import text_string_to_metric_families

from pydependshm.cli.main import app

EXAMPLES = Path(__file__).parents[2] / "examples"


def run_tool(*words, **options):
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    done = subprocess.run(words, capture_output=True, text=True, check=False, **options)
    return done.returncode, done.stdout + done.stderr


def test_a_watch_that_has_died_is_stale(dependshm, watch, logger, history, tmp_path, wait):
    def code_after(hours):
        wait(hours)
        return dependshm("status", history, "--fail-on-alert").code

    logger.write(range(4))
    for _ in range(4):  # as from a daily cron job
        watch(site="Bridge 7")
        assert code_after(24) == 0
    assert (code_after(47), code_after(2)) == (0, 1)
    shown = dependshm("status", history, "--report", page := tmp_path / "page.html")
    assert "STALE: the watch has not looked since" in shown.out and "No alert" not in shown.out
    html = page.read_text()
    assert "<title>Bridge 7" in html and "page was made at" in html and "Start the watch" in html
    assert ">Fine<" not in html


def test_rounds_that_ended_long_ago_are_stale(watch, logger):
    logger.write(range(4))
    assert watch(silence=None).stale == "there has been no round since 2024-03-01 03:00"
    assert watch(silence=0).stale is None


def test_several_sites_get_a_line_and_a_card_each(dependshm, watch, logger, tmp_path):
    logger.write(range(4))
    watch(history=tmp_path / "a", site="Mill <i>")
    logger.write(range(4, 8), gains=[1, 1, -1, 1])
    watch(history=tmp_path / "b")
    both, page = (tmp_path / "a", tmp_path / "b"), tmp_path / "page.html"
    shown = dependshm("status", *both, "--fail-on-alert")
    assert shown.code == 1
    assert shown.out.splitlines() == [
        "Mill <i>  fine   last round 2024-03-01 03:00",
        "b         ALERT  s3 has failed",
    ]
    assert [s["rounds"] for s in dependshm("status", *both, "--json").json["sites"]] == [4, 8]
    shown = dependshm("status", *both, tmp_path / "lost", "--report", page)
    assert shown.code == 2 and "s3 has failed" in shown.out and "no such history" in shown.err
    cards = re.findall(r'class="topic">(.*)<b>(\w+)', page.read_text())
    assert cards == [("b", "Act"), ("lost", "Act"), ("Mill &lt;i&gt;", "Fine")]


def test_promtool_accepts_the_metrics(dependshm, watch, logger, history, tmp_path):
    recording, site = logger.write(range(4), gains=[1, 1, -1, 1]), 'The "Mill" \\ 7'
    watch(metrics=(path := logger.folder / "bridge.prom"), site=site)
    assert watch(metrics=path).skipped == []
    samples = [s for each in text_string_to_metric_families(path.read_text()) for s in each.samples]
    assert {sample.labels["site"] for sample in samples} == {site}
    values = {(s.name.removeprefix("dependshm_"), s.labels.get("kind")): s.value for s in samples}
    assert values["last_look_timestamp_seconds", None] == pytest.approx(time.time(), abs=60)
    assert values["last_round_timestamp_seconds", None] == 1709262000
    assert (values["open_alerts", "sensor"], values["open_alerts", "structure"]) == (1, 0)
    for other in (recording, history):
        assert "overwrite" in dependshm("status", history, "--metrics", other).err
    copy = shutil.copy(history, tmp_path / "copy")
    assert dependshm("status", history, copy, "--metrics", path).code == 0
    assert run_tool("promtool", "check", "metrics", input=path.read_text()) == (0, "")


def test_metrics_that_cannot_be_written_are_an_error_alert(watch, logger, tmp_path):
    logger.write([0])
    (blocked := tmp_path / "folder").touch()
    for _ in range(2):
        (alert,) = watch(metrics=blocked / "a.prom").alerts
        assert (alert.kind, alert.closed) == ("error", None)
    blocked.unlink()
    assert watch(metrics=blocked / "a.prom").standing == []


def test_promtool_accepts_the_example_rules():
    code, said = run_tool("promtool", "check", "rules", EXAMPLES / "dependshm.rules.yml")
    assert code == 0 and "3 rules found" in said


def test_systemd_accepts_the_example_unit_and_watch_its_arguments(tmp_path):
    text = (EXAMPLES / "dependshm@.service").read_text()
    program, name, *words = shlex.split(re.search(r"ExecStart=(.*)", text.replace("\\\n", ""))[1])
    context = typer.main.get_command(app).commands[name].make_context(name, words)
    assert context.params["site"] == "%i"
    # systemd insists that the program exists.
    (unit := tmp_path / "dependshm@bridge.service").write_text(
        text.replace(program, sys.executable)
    )
    assert run_tool("systemd-analyze", "verify", "--man=no", unit) == (0, "")
