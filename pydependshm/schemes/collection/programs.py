"""The round of a sensor and of the base station. A scheme adds what is computed and sent."""

import math
import struct
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pydependshm.emulator import Counts, Frame, MoteProgram, SerialPacket, Status
from pydependshm.monitor.results import RoundResult
from pydependshm.schemes.collection.courier import Courier
from pydependshm.schemes.collection.installing import with_set_up
from pydependshm.schemes.collection.messages import LAST, TO_BASE, Inbox, cut
from pydependshm.schemes.collection.timetable import GUARD_MS, Agenda, LinkTimes
from pydependshm.schemes.deployment import Deployment, Scheme

SENSOR_START_TRIES = 3
LONGEST_LEAD_MS = 900

Step = tuple[int, Callable[[], object]]  # from the start of the round


class SensorProgram(Courier, ABC):
    def __init__(self, deployment: Deployment, agenda: Agenda) -> None:
        super().__init__(agenda, LinkTimes.of(deployment.hardware))
        self.deployment = deployment
        self.round_index = -1
        self._steps: deque[Step] = deque()

    @property
    def sensors(self) -> tuple[int, ...]:
        return self.deployment.nodes.sensors_of(self.mote.address)

    @abstractmethod
    def sampled(self, sensor: int, counts: Counts) -> None:
        """Turn the round's samples of one axis into messages."""

    def steps(self) -> list[Step]:
        """What the mote does in every round after sampling."""
        agenda = self.agenda
        listens = [(at - GUARD_MS, partial(self.listen, sender)) for at, sender in agenda.listens]
        return [*listens, (agenda.uplink_at or agenda.process_at + 1, self.use_slot)]

    def configuration(self) -> bytes:
        """All that this mote has to be told. A scheme adds the references that it needs."""
        schedule, fs = self.deployment.schedule, self.deployment.baseline.fs
        numbers = 1000 * schedule.setup_s, 1000 * schedule.period_s, 1e6 / fs
        sampling = struct.pack("<4I", *map(round, numbers), self.deployment.round_samples)
        return sampling + self.agenda.to_bytes()

    def report(self, message: bytes, sensor: int, topic: int = 0) -> None:
        """Queue a sensor's message for the base station."""
        self.outbox += cut(message, sensor + 1, self.round_index, topic)

    def booted(self) -> None:
        """It takes part from the next round that it can wake for in time."""
        super().booted()
        lead_ms = SENSOR_START_TRIES * math.ceil(self.mote.sensor.spec.start_ms + 1)
        first: list[Step] = [(-min(lead_ms, LONGEST_LEAD_MS), self._wake), (0, self._sample)]
        self._round_steps = first + sorted(self.steps(), key=lambda step: step[0])
        self._timer = self.mote.timer(self._take_step)
        self._steps.clear()
        missed_ms = self.mote.now_ms - self._start_ms(0) - first[0][0]
        self.round_index = (
            max(math.ceil(missed_ms / 1000 / self.deployment.schedule.period_s), 0) - 1
        )
        self._await_step()

    def sensor_started(self, status: Status) -> None:
        if self.mote.now_ms >= self.round_start_ms:
            self.mote.sensor.stop()  # a late start would look like a lagging sensor
        elif status != Status.SUCCESS:
            self.mote.sensor.start()

    def buffer_done(self, status: Status, counts: Counts) -> None:
        self.mote.sensor.stop()
        for sensor, own in zip(self.sensors, np.atleast_2d(counts.T), strict=False):
            self.sampled(sensor, own)

    def _start_ms(self, round_index: int) -> int:
        return round(1000 * self.deployment.schedule.start_s(round_index))

    def _await_step(self) -> None:
        if self._steps:
            self._timer.start_at(self.round_start_ms + self._steps[0][0])
        elif self.round_index + 1 < self.deployment.schedule.rounds:
            self._steps.extend(self._round_steps)
            self._timer.start_at(self._start_ms(self.round_index + 1) + self._steps[0][0])

    def _take_step(self) -> None:
        self._steps.popleft()[1]()
        self._await_step()

    def _wake(self) -> None:
        self.round_index += 1
        self.begin_round(self.round_index, self._start_ms(self.round_index))
        self.mote.sensor.start()

    def _sample(self) -> None:
        sensor, baseline = self.mote.sensor, self.deployment.baseline
        if sensor.on:
            sensor.post_buffer(baseline.plan.round_samples, len(self.sensors))
            sensor.read_stream(1e6 / baseline.fs)


class BaseProgram(MoteProgram):
    """Always listens, keeps the round's frames, and copies them to the serial line."""

    def __init__(self) -> None:
        self.inbox = Inbox(0)
        self._unsent: deque[Frame] = deque()

    def booted(self) -> None:
        self._unsent.clear()
        self.mote.radio.start()

    def receive(self, frame: Frame, rssi_dbm: int) -> None:
        if frame.am_type & ~LAST == TO_BASE:
            self.inbox.add(frame.payload)
            self._unsent.append(frame)
            self._copy_next()

    def serial_send_done(self, packet: SerialPacket, status: Status) -> None:
        self._copy_next()

    def close_round(self, round_index: int) -> Inbox:
        inbox, self.inbox = self.inbox, Inbox(round_index + 1)
        self._unsent.clear()
        return inbox

    def _copy_next(self) -> None:
        if self._unsent:
            frame = self._unsent[0]
            if self.mote.serial.send(TO_BASE, frame.payload, source=frame.source) == Status.SUCCESS:
                self._unsent.popleft()


class CollectingScheme(Scheme):
    """Its base station concludes from the messages that reached it."""

    reads_all_axes = True

    def __init__(self, deployment: Deployment, sensors: Sequence[SensorProgram]) -> None:
        super().__init__(deployment)
        self.base, self.sensors = BaseProgram(), sensors
        configs = [sensor.configuration() for sensor in sensors]
        self.programs = with_set_up(deployment, [self.base, *sensors], configs)

    @abstractmethod
    def conclude(self, inbox: Inbox) -> RoundResult: ...

    def result(self, round_index: int) -> RoundResult:
        return self.conclude(self.base.close_round(round_index))

    def routes(self) -> Sequence[int | None]:
        return [None, *(sensor.parent if sensor.mote.alive else None for sensor in self.sensors)]
