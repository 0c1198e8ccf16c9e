"""A connection that comes back by itself."""

import time
from collections.abc import Callable

from pydependshm.emulator.frames import SerialPacket
from pydependshm.errors import InputError
from pydependshm.listening.sources import Connection, Device, Forwarder

POLL_S = 0.2
FIRST_CONTACT_S = 10.0  # a source that never answers is more likely mistyped than down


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
        self._has_answered = False
        self._down_since = time.monotonic()
        self._rejected_before = 0

    @property
    def rejected(self) -> int:
        """Stretches of bytes that were no packet, over all connections."""
        return self._rejected_before + (self._connection.rejected if self._connection else 0)

    def read(self) -> list[SerialPacket]:
        """Returns soon, with or without packets."""
        try:
            if self._connection is None:
                self._connection, self._has_answered = self._source.connect(), True
                self._tell(f"Listening to {self._source}")
            return self._connection.read(POLL_S)
        except OSError as error:
            self._fail(error.strerror or str(error))
            return []

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._rejected_before, self._connection = self.rejected, None

    def _fail(self, cause: str) -> None:
        if self._connection is not None:
            self.close()
            self._down_since = time.monotonic()
            self._tell(f"Lost {self._source}: {cause}")
        limit = self._give_up_s
        if limit is None and not self._has_answered:
            limit = FIRST_CONTACT_S
        if limit is None or time.monotonic() - self._down_since < limit:
            time.sleep(POLL_S)
        elif self._has_answered:
            self.has_ended = True
        else:
            raise InputError(f"{self._source}: cannot connect: {cause}")
