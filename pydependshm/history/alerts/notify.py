"""The receivers of notices: the user's command, and whatever apprise can reach."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from pydependshm.errors import InputError, option
from pydependshm.history.alerts.wording import letter_of

TIMEOUT_S = 60
PAUSES_S = (0.0, 0.5, 1.5)  # before each try on one look

Notice = dict[str, Any]


class Receiver(NamedTuple):
    """A URL may hold a password, so neither name has more of it than its scheme and its place."""

    key: str  # in the history
    label: str  # in a warning
    take: Callable[[Notice], str | None]  # returns why it failed


def receivers_of(on_alert: str | None, notify: str | Sequence[str] | None) -> list[Receiver]:
    if not isinstance(on_alert, str | None):
        raise InputError(f"{option('on_alert')} must be a shell command; see {option('on_news')}")
    urls = [notify] if isinstance(notify, str) else notify or []
    if not isinstance(urls, list | tuple) or not all(isinstance(url, str) for url in urls):
        raise InputError(f"{option('notify')} must be a URL, or a list of them")
    found = [Receiver("command", option("on_alert"), partial(_run, on_alert))] if on_alert else []
    return found + [_service(url, number) for number, url in enumerate(urls, 1)]


def deliver(receiver: Receiver, notice: Notice) -> str | None:
    """Returns a warning if every try failed."""
    for pause_s in PAUSES_S:
        time.sleep(pause_s)
        if not (failure := receiver.take(notice)):
            return None
    return f"{receiver.label} {failure}; the notice is kept, and will be sent again"


def _service(url: str, number: int) -> Receiver:
    try:
        import apprise
    except ImportError:
        raise InputError(
            f"{option('notify')} needs apprise: pip install 'pydependshm[notify]'"
        ) from None
    service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="DependSHM", app_desc="DependSHM"))
    label = f"{option('notify')} URL {number}"
    if not service.add(url):
        raise InputError(
            f"{label} is not one that apprise knows; they look like mailtos://USER:PASSWORD@HOST"
        )

    def take(notice: Notice) -> str | None:
        # Declared as text, it is escaped for services that show HTML.
        is_taken = service.notify(
            title=notice["summary"],
            body=letter_of(notice),
            notify_type=apprise.NotifyType.SUCCESS
            if notice["closed"]
            else apprise.NotifyType.WARNING,
            body_format=apprise.NotifyFormat.TEXT,
        )
        return None if is_taken else "could not be reached, or refused; `apprise -vv` shows why"

    return Receiver(f"{url.partition('://')[0].strip()} {number}", label, take)


def _run(command: str, notice: Notice) -> str | None:
    """The notice goes to standard input alone, so no name in it can become part of a command."""
    try:
        with (
            _scratch_file() as output,
            subprocess.Popen(
                command,
                shell=True,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
            ) as process,
        ):
            try:
                process.communicate(f"{json.dumps(notice)}\n".encode(), TIMEOUT_S)
            except subprocess.TimeoutExpired:
                return f"did not end within {TIMEOUT_S} s"
            finally:
                if process.poll() is None:
                    _stop(process)
            output.seek(max(output.seek(0, os.SEEK_END) - 200, 0))
            said = output.read().decode(errors="replace").strip().rpartition("\n")[2]
    except OSError as error:
        return f"could not be started ({error.strerror})"
    code = process.returncode
    reason = f" ({said})" if said else ""
    return f"ended with status {code}{reason}" if code else None


def _scratch_file() -> IO[bytes]:
    """Word of a full disk must get out too."""
    try:
        return TemporaryFile()
    except OSError:
        return open(os.devnull, "r+b")  # noqa: PTH123


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """With whatever its shell has started."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
