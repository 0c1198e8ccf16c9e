"""A scheme of your own: each mote sends one number a round, the level of its vibration.

dependshm emulate frame10 --scheme examples/level_scheme.py:Levels --rounds 6
"""

import struct

import numpy as np

from pydependshm.emulator import NO_SAMPLE, MoteProgram
from pydependshm.schemes import BASE_STATION, RoundResult, Scheme, SensorVerdict, StructureVerdict

AM_LEVEL = 0x60
LEVEL = struct.Struct("<f")
SENSOR_START_MS, SLOT_MS = 100, 50
TOLERANCE = 1.3


class Sensor(MoteProgram):
    def __init__(self, deployment):
        self.deployment = deployment

    def booted(self):
        schedule = self.deployment.schedule
        first_ms, period_ms = round(1000 * schedule.start_s(0)), round(1000 * schedule.period_s)
        self.mote.timer(self.mote.sensor.start).start_at(first_ms - SENSOR_START_MS, period_ms)
        self.mote.timer(self.sample).start_at(first_ms, period_ms)
        self.slot = self.mote.timer(self.mote.radio.start)

    def sample(self):
        self.mote.sensor.post_buffer(self.deployment.round_samples)
        self.mote.sensor.read_stream(1e6 / self.deployment.baseline.fs)

    def buffer_done(self, status, counts):
        self.mote.sensor.stop()
        self.mote.spend_cycles(12 * len(counts), "level")
        if len(known := counts[counts != NO_SAMPLE]):
            self.level = known.std() * self.deployment.code_size
            self.slot.start_one_shot(SLOT_MS * self.mote.address)

    def radio_started(self, status):
        self.mote.radio.send(BASE_STATION, AM_LEVEL, LEVEL.pack(self.level), ack=True, retries=5)

    def send_done(self, frame, status, acked):
        self.mote.radio.stop()


class Base(MoteProgram):
    def booted(self):
        self.levels = {}
        self.mote.radio.start()

    def receive(self, frame, rssi_dbm):
        (self.levels[frame.source - 1],) = LEVEL.unpack(frame.payload)


class Levels(Scheme):
    name = "levels"

    def __init__(self, deployment):
        super().__init__(deployment)
        self.usual = np.nanstd(np.vstack(deployment.healthy()), axis=0)
        self.programs = [Base(), *(Sensor(deployment) for _ in deployment.baseline.names)]

    def result(self, round_index):
        base = self.programs[BASE_STATION]
        ratios = {sensor: level / self.usual[sensor] for sensor, level in base.levels.items()}
        base.levels = {}

        def status(sensor):
            if sensor not in ratios:
                return "missing"
            common = np.median(list(ratios.values()))
            return "ok" if common / TOLERANCE < ratios[sensor] < common * TOLERANCE else "faulty"

        names = self.deployment.baseline.names
        sensors = tuple(SensorVerdict(name, status(n)) for n, name in enumerate(names))
        return RoundResult("", 0, 0, sensors, (), StructureVerdict("unknown"))
