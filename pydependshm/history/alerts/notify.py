"""Hands alerts to the user's command. A notice stays in the history until the command succeeds."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from tempfile import TemporaryFile

from pydependshm.errors import option
from pydependshm.history.store import Database

TIMEOUT_S = 60
PAUSES_S = (0.0, 0.5, 1.5)  # before each try on one look
RESEND_S = 60
_NEXT = """
SELECT id, message FROM notices WHERE id IN (SELECT min(id) FROM notices GROUP BY alert)
ORDER BY tries, id LIMIT 1
"""


class Sender:
    def __init__(self, database: Database, command: str | None) -> None:
        self._database, self._command, self._not_before = database, command, 0.0

    def send(self) -> list[str]:
        """Returns a warning if the command failed, and then leaves it alone for a while."""
        if not self._command or time.monotonic() < self._not_before:
            return []
        failure = _send_all(self._database, self._command)
        self._not_before = time.monotonic() + RESEND_S * bool(failure)
        return [failure] if failure else []


def _send_all(database: Database, command: str) -> str | None:
    """Stops at the first that fails, and says why. That one goes last the next time."""
    while row := database.execute(_NEXT).fetchone():
        number, message = row
        for pause_s in PAUSES_S:
            time.sleep(pause_s)
            if not (failure := _run(command, message)):
                break
        else:
            with database:
                database.execute("UPDATE notices SET tries = tries + 1 WHERE id = ?", (number,))
            return f"{option('on_alert')} {failure}; the alert is kept, and will be sent again"
        with database:
            database.execute("DELETE FROM notices WHERE id = ?", (number,))
    return None


def _run(command: str, message: str) -> str | None:
    """The alert goes to standard input alone, so no name in it can become part of a command."""
    with (
        TemporaryFile() as output,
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
            process.communicate(f"{message}\n".encode(), TIMEOUT_S)
        except subprocess.TimeoutExpired:
            return f"did not end within {TIMEOUT_S} s"
        finally:
            if process.poll() is None:
                _stop(process)
        output.seek(max(output.seek(0, os.SEEK_END) - 200, 0))
        said = output.read().decode(errors="replace").strip().rpartition("\n")[2]
    code = process.returncode
    reason = f" ({said})" if said else ""
    return f"ended with status {code}{reason}" if code else None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """With whatever its shell has started."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
