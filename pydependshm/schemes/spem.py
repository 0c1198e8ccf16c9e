"""SPEM: motes send their raw samples, and the base station does everything.

Samples are packed at the converter's width, without compression. SPEM's method of placing sensors
is left out.
"""

import math

import numpy as np

from pydependshm.arrays import BoolArray
from pydependshm.constants import GRAVITY
from pydependshm.core.work import copy_call
from pydependshm.emulator import NO_SAMPLE, Counts
from pydependshm.monitor.pipeline import analyse_round, conclude_round
from pydependshm.monitor.results import RoundResult
from pydependshm.monitor.rounds import Round
from pydependshm.schemes.collection.messages import Inbox
from pydependshm.schemes.collection.programs import CollectingScheme, SensorProgram
from pydependshm.schemes.collection.routes import Links
from pydependshm.schemes.collection.signals import in_units
from pydependshm.schemes.collection.timetable import Agenda, Traffic, plan_agendas
from pydependshm.schemes.collection.work import Work
from pydependshm.schemes.deployment import Deployment

_WORD_BITS = 16


class Spem(CollectingScheme):
    name = "spem"

    def __init__(self, deployment: Deployment) -> None:
        work, size = Work(deployment.hardware), _packed_bytes(deployment)
        traffic = Traffic.of_each_sensor(
            deployment.nodes, size, work.milliseconds([copy_call(size)])
        )
        _, *agendas = plan_agendas(deployment, Links(deployment), traffic)
        sensors = [_SampleSender(deployment, agenda, work) for agenda in agendas]
        super().__init__(deployment, sensors)

    def conclude(self, inbox: Inbox) -> RoundResult:
        deployment = self.deployment
        baseline, size = deployment.baseline, _packed_bytes(deployment)
        samples, bits = baseline.plan.round_samples, _code_bits(deployment)
        counts = [
            unpack_counts(*inbox.message(sensor + 1, size), samples, bits)
            for sensor in range(len(baseline.names))
        ]
        data = in_units(deployment, np.array(counts).T)
        round_ = Round(data, data)
        return conclude_round(baseline, round_, analyse_round(baseline, round_))[0]


def pack_counts(counts: Counts, bits: int) -> bytes:
    """At the converter's own width. Its lowest code, which clipping leaves free, marks a gap."""
    codes = np.where(counts == NO_SAMPLE, 0, counts.astype(np.int32) + 2 ** (bits - 1))
    words = np.unpackbits(codes.astype(">u2").view(np.uint8)).reshape(-1, _WORD_BITS)
    return np.packbits(words[:, -bits:]).tobytes()


def unpack_counts(message: bytes, arrived: BoolArray, samples: int, bits: int) -> Counts:
    """A sample with a byte that did not arrive is a gap."""
    words = np.zeros((samples, _WORD_BITS), np.uint8)
    stream = np.unpackbits(np.frombuffer(message, np.uint8), count=samples * bits)
    words[:, -bits:] = stream.reshape(samples, bits)
    codes = np.packbits(words).view(">u2").astype(np.int32)
    whole = np.repeat(arrived, 8)[: samples * bits].reshape(samples, bits).all(axis=1)
    return np.where(whole & (codes > 0), codes - 2 ** (bits - 1), NO_SAMPLE).astype(np.int16)


def _code_bits(deployment: Deployment) -> int:
    """The width of the accelerometer whose step the baseline was learnt with."""
    specs = deployment.hardware.accelerometers.values()
    step_mg = 1000 * deployment.code_size / GRAVITY
    widths = [spec.bits for spec in specs if math.isclose(spec.step_mg, step_mg)]
    return max(widths, default=_WORD_BITS)


def _packed_bytes(deployment: Deployment) -> int:
    return -(-deployment.baseline.plan.round_samples * _code_bits(deployment) // 8)


class _SampleSender(SensorProgram):
    def __init__(self, deployment: Deployment, agenda: Agenda, work: Work) -> None:
        super().__init__(deployment, agenda)
        self._work = work

    def sampled(self, sensor: int, counts: Counts) -> None:
        message = pack_counts(counts, _code_bits(self.deployment))
        self._work.spend(self.mote, [copy_call(len(message))])
        self.report(message, sensor)
