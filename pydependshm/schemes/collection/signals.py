"""From accelerometer counts to digests, and from what arrived of a digest back to one."""

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.config import native_bytes
from pydependshm.core.digest import Digest, Plan
from pydependshm.emulator import NO_SAMPLE, Counts
from pydependshm.monitor.rounds import to_blocks, to_digests
from pydependshm.schemes.deployment import Deployment

_NO_LINE = 0x80  # DSH_NO_LINE as a byte


def in_units(deployment: Deployment, counts: Counts) -> FloatArray:
    return np.where(counts == NO_SAMPLE, np.nan, counts * deployment.code_size)


def digest_of(deployment: Deployment, sensor: int, counts: Counts) -> Digest | None:
    """None if there was no sample."""
    baseline, signal = deployment.baseline, in_units(deployment, counts)
    blocks = to_blocks(signal[:, None], baseline.means[[sensor]], baseline.quantum)
    return to_digests(baseline.plan, blocks)[0]


def received_digest(plan: Plan, message: bytes, arrived: BoolArray) -> Digest | None:
    """A lost frame of lines costs its segments. Without the profile and scales nothing is left."""
    if not arrived[: -2 * plan.segments * len(plan.line_bins)].all():
        return None
    filled = np.where(arrived, np.frombuffer(message, np.uint8), np.uint8(_NO_LINE))
    return Digest.from_bytes(plan, filled.tobytes())


def plan_bytes(plan: Plan) -> bytes:
    """As in a node configuration, without the zeros at its end."""
    return native_bytes(plan.native).rstrip(b"\0")
