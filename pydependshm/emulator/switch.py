"""TinyOS's SplitControl, which the radio and the accelerometer share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

from pydependshm.emulator.events import EventQueue
from pydependshm.emulator.processor import Processor
from pydependshm.emulator.program import Status

Done = Callable[[Status], object]


class Switch(ABC):
    """Asking again for a change that is under way returns SUCCESS, and one event answers both."""

    __slots__ = ("__dict__", "_processor", "on")

    def __init__(self, events: EventQueue, processor: Processor, started: Done, stopped: Done):
        self._events = events
        self._processor = processor
        self._started = started
        self._stopped = stopped
        self._changing: Literal["start", "stop"] | None = None
        self.on = False  # from the started event until stop()

    @property
    def is_off(self) -> bool:
        return not self.on and not self._changing

    def start(self) -> Status:
        if self._changing:
            return Status.SUCCESS if self._changing == "start" else Status.EBUSY
        if self.on:
            return Status.EALREADY
        self._changing = "start"
        self._events.at(self._processor.now, self._power_up)
        return Status.SUCCESS

    def stop(self) -> Status:
        """SplitControl.stop. The program then gets `radio_stopped` or `sensor_stopped`."""
        if self._changing:
            return Status.SUCCESS if self._changing == "stop" else Status.EBUSY
        if not self.on:
            return Status.EALREADY
        self._changing, self.on = "stop", False
        self._events.at(self._processor.now, self._power_down)
        return Status.SUCCESS

    def lose_power(self) -> None:
        """Forget all that was under way, and tell nobody."""
        self._changing, self.on = None, False

    @abstractmethod
    def _power_up(self) -> None:
        """Leads to `_report_start`."""

    @abstractmethod
    def _power_down(self) -> None:
        """Leads to `_report_stop`."""

    def _report_start(self, status: Status) -> None:
        self._processor.signal(0, self._changed, status == Status.SUCCESS, self._started, status)

    def _report_stop(self) -> None:
        self._processor.signal(0, self._changed, False, self._stopped, Status.SUCCESS)

    def _changed(self, on: bool, done: Done, status: Status) -> None:
        self._changing, self.on = None, on
        done(status)
