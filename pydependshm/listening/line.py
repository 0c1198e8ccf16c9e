"""A connection that comes back by itself."""

import time
from collections.abc import Callable
from contextlib import suppress

from pydependshm.emulator.frames import SerialPacket
from pydependshm.errors import InputError
from pydependshm.listening.sources import Connection, Device, Forwarder

POLL_S = 0.2
FIRST_CONTACT_S = 10.0  # a source that never answers is more likely mistyped than down
QUIET_S = 30.0  # after which a forwarder must show that it lives; it doubles each time one does
LONGEST_QUIET_S = 900.0  # up to this, so that a long pause between rounds costs few connections
OUTAGE_S = 60.0  # for which a source may be gone without an alert: a restart takes less


class Line:
    """`give_up_s` is how long the source may be gone; None waits for ever once it has answered."""

    def __init__(
        self, source: Forwarder | Device, give_up_s: float | None, tell: Callable[[str], None]
    ) -> None:
        self.has_ended = False
        self._source = source
        self._give_up_s = give_up_s
        self._tell = tell
        self._connection: Connection | None = None
        self.has_answered = False
        self._down_since = time.monotonic()
        self._rejected_before = 0
        self._cause: str | None = None
        self._heard_at, self._quiet_s = time.monotonic(), QUIET_S

    @property
    def rejected(self) -> int:
        """Stretches of bytes that were no packet, over all connections."""
        return self._rejected_before + (self._connection.rejected if self._connection else 0)

    @property
    def problems(self) -> dict[str, str]:
        """Why the source cannot be used, once that has lasted."""
        is_down = self._connection is None and time.monotonic() - self._down_since > OUTAGE_S
        return {str(self._source): f"{self._source}: {self._cause}"} if is_down else {}

    def read(self) -> list[SerialPacket]:
        """Returns soon, with or without packets."""
        try:
            if self._connection is None:
                self._connection, self.has_answered = self._source.connect(), True
                self._heard_at = time.monotonic()
                self._tell(f"Listening to {self._source}")
            if packets := self._connection.read(POLL_S):
                self._heard_at = time.monotonic()
            is_quiet = time.monotonic() - self._heard_at > self._quiet_s
            if is_quiet and isinstance(self._source, Forwarder):
                return self._renew(self._connection)
            return packets
        except OSError as error:
            self._fail(error.strerror or str(error))
            return []

    def _renew(self, old: Connection) -> list[SerialPacket]:
        """The protocol has no ping, but it has a greeting. The old line stays up until then."""
        new, last = self._source.connect(), []
        with suppress(OSError):
            last = old.read(0)
        self.close()
        self._connection, self._heard_at = new, time.monotonic()
        self._quiet_s = min(2 * self._quiet_s, LONGEST_QUIET_S)
        return last

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._rejected_before, self._connection = self.rejected, None

    def _fail(self, cause: str) -> None:
        self._cause = cause
        if self._connection is not None:
            self.close()
            self._down_since = time.monotonic()
            self._tell(f"Lost {self._source}: {cause}")
        limit = self._give_up_s
        if limit is None and not self.has_answered:
            limit = FIRST_CONTACT_S
        if limit is None or time.monotonic() - self._down_since < limit:
            time.sleep(POLL_S)
        elif self.has_answered:
            self.has_ended = True
        else:
            raise InputError(f"{self._source}: cannot connect: {cause}")
