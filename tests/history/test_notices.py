"""Who is told, and when: through a command, a web server and a mail server on this machine."""

import email
import email.policy
import json
import socket
import sqlite3
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import pydependshm

REVERSED = [1, 1, -1, 1]


def test_the_command_gets_json_and_is_tried_until_it_works(watch, logger, inbox, monkeypatch):
    monkeypatch.chdir(inbox.path.parent)
    command = f"echo >> tries; test -e up && {inbox.command}"
    logger.write(range(4), gains=REVERSED)
    failed = watch(on_alert=command, site="Bridge 7")
    assert failed.unsent == 1 and "ended with status 1" in failed.warnings[-1]
    assert inbox.path.with_name("tries").read_text() == "\n\n"
    inbox.path.with_name("up").touch()
    logger.write(range(4, 12))
    (alert,) = watch(on_alert=command).alerts
    watch(on_alert=command)
    opened, closed = inbox.take()
    assert opened == alert.to_dict() | {
        "closed": None,
        "event": "opened",
        "site": "Bridge 7",
        "summary": "Bridge 7: ALERT: s3 has failed since 2024-03-01 03:00",
    }
    assert (closed["event"], closed["id"], closed["closed"]) == ("closed", 1, "2024-03-01T11:00:00")


def test_the_next_run_sends_what_one_without_a_command_could_not(watch, logger, inbox):
    logger.write(range(4), gains=REVERSED)
    assert watch().unsent == 0
    watch(on_alert=inbox.command)
    assert inbox.gists() == [("opened", "sensor", "s3")]
    logger.write(range(4, 12))
    assert watch().unsent == 1
    assert watch(on_alert=inbox.command).unsent == 0
    assert inbox.gists() == [("closed", "sensor", "s3")]


def test_a_first_receiver_is_spared_what_closed_long_ago(watch, logger, inbox, wait):
    logger.write(range(4), gains=[1, 0, 1, 1])
    logger.write(range(4, 12))
    logger.write(range(12, 16), gains=REVERSED)
    watch()
    wait(24 * 8)
    watch(on_alert=inbox.command)
    watch(on_alert=inbox.command)
    assert inbox.gists() == [("opened", "sensor", "s3")]


def test_reminders_come_daily_unless_acknowledged(dependshm, watch, logger, history, inbox, wait):
    def events_after(hours, **options):
        wait(hours)
        watch(on_alert=inbox.command, **options)
        return [notice["event"] for notice in inbox.take()]

    logger.write(range(4), gains=REVERSED)
    assert [events_after(0), events_after(23), events_after(2)] == [["opened"], [], ["reminder"]]
    assert events_after(25, remind=0) == []
    noted = dependshm("acknowledge", history, 1, "--note", "Ann goes on Friday", "--until", "3d")
    assert "acknowledged until" in noted.out
    shown = dependshm("status", history, "--fail-on-alert")
    assert shown.code == 0 and "Ann goes on Friday" in shown.out
    assert [events_after(48), events_after(25)] == [[], ["reminder"]]
    assert dependshm("status", history, "--fail-on-alert").code == 1
    for arguments, cause in (
        ([2], "open are: 1 (sensor, s3)"),
        ([1, "--until", "2001-01-01"], "--until"),
    ):
        refused = dependshm("acknowledge", history, *arguments)
        assert refused.code == 2 and cause in refused.err
    with closing(sqlite3.connect(history)) as database:
        events = [event for (event,) in database.execute("SELECT event FROM events ORDER BY id")]
        assert events == ["opened", "reminder", "acknowledged", "reminder"]
        for change in ("UPDATE events SET text = ''", "DELETE FROM events"):
            with pytest.raises(sqlite3.IntegrityError, match="never"):
                database.execute(change)


def test_an_alert_can_be_acknowledged_beside_a_running_watch(watch, logger, history, inbox):
    def acknowledge_and_stop(news):
        pydependshm.acknowledge(history, news.alerts[0].id, note="seen")
        raise KeyboardInterrupt

    logger.write(range(4), gains=REVERSED)
    assert watch(once=False, on_news=acknowledge_and_stop).standing[0].note == "seen"


@pytest.fixture
def web():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.bodies += [body] if server.code == 200 else []
            self.send_response(server.code)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.bodies, server.code = [], 200
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_receiver_that_is_down_holds_up_no_other_and_its_secret_is_kept(
    dependshm, baseline, logger, history, inbox, web, monkeypatch
):
    pytest.importorskip("apprise")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("DEPENDSHM_NOTIFY", f"json://ann:hunter2@127.0.0.1:{web.server_port}/t0ken")
    command = ["watch", baseline, logger.folder, "--history", history, "--once", "--silence", 0]
    command += ["--on-alert", inbox.command]
    logger.write(range(4), gains=REVERSED)
    web.code = 503
    failed = dependshm(*command)
    assert (
        "--notify URL 1 could not be reached" in failed.err and "1 notice could not" in failed.out
    )
    web.code = 200
    assert dependshm(*command, "--json").json["unsent"] == 0
    (notice,), (body,) = inbox.take(), web.bodies
    assert body["title"] == notice["summary"] and notice["evidence"] in body["message"]
    refused = dependshm(*command, "--notify", "nothing://ann:hunter2@127.0.0.1")
    assert refused.code == 2 and "--notify URL 1 is not one" in refused.err
    seen = failed.out + failed.err + refused.err + history.read_bytes().decode("latin-1")
    assert "hunter2" not in seen and "t0ken" not in seen


def test_a_mail_is_for_people_and_keeps_names_as_text(watch, logger):
    pytest.importorskip("apprise")
    controller, mails = pytest.importorskip("aiosmtpd.controller"), []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = controller.Controller(Handler(), "127.0.0.1", port, server_hostname="localhost")
    server.start()
    try:
        logger.write(range(4), gains=REVERSED)
        url = f"mailto://127.0.0.1:{port}?from=shm@example.com&to=ann@example.com&smtp=127.0.0.1"
        assert watch(notify=[url, f"{url}&format=html"], site="<b>Brücke</b>\nBcc: x").unsent == 0
    finally:
        server.stop()
    plain, rich = mails
    assert plain["Subject"] == "<b>Brücke</b> Bcc: x: ALERT: s3 has failed since 2024-03-01 03:00"
    assert plain.get_content_type() == "text/plain" and "Evidence: polarity" in plain.get_content()
    html = rich.get_body(["html"]).get_content()
    assert "&lt;b&gt;" in html and "<b>" not in html and "acknowledge" in html


def test_without_apprise_the_install_command_is_given(watch, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(pydependshm.InputError, match=r"pydependshm\[notify\]"):
        watch(notify="json://127.0.0.1")
