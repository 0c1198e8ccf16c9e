"""Pairs and verdicts for a whole network at once, as structured arrays that mirror csrc."""

import math
import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydependshm.core import cpu
from pydependshm.core.binding import ffi, lib, pointer, struct_dtype, struct_pointer
from pydependshm.core.digest import Digest

Records = NDArray[np.void]
Neighbours = Sequence[Sequence[int]]
Digests = Sequence[Digest | None]  # None for a sensor that gave nothing

PROFILE = struct_dtype("dsh_profile")
SENSOR_REFERENCE = struct_dtype("dsh_sensor_reference")
PAIR_REFERENCE = struct_dtype("dsh_pair_reference")
PAIR = struct_dtype("dsh_pair")
VERDICT = struct_dtype("dsh_verdict")

MAX_NEIGHBOURS: int = lib.DSH_MAX_NEIGHBOURS
ONE: int = lib.DSH_ONE
NATS_A_STEP = math.log(2) / ONE  # of a pair's information, which is in Q8 bits
DOUBTFUL: int = lib.DSH_DOUBTFUL
LEAST_GAIN: int = lib.DSH_LEAST_GAIN
USABLE: int = lib.DSH_USABLE
CONSTANT: int = lib.DSH_CONSTANT
MUTE: int = lib.DSH_MUTE
WHOLE: int = lib.DSH_WHOLE
NO_LEVEL: int = lib.DSH_NO_LEVEL
BYTE_LOG_STEP: int = lib.DSH_BYTE_LOG_STEP


def _enum_names(enum: str, prefix: str) -> tuple[str, ...]:
    elements = ffi.typeof(f"enum {enum}").elements
    return tuple(elements[value].removeprefix(prefix).lower() for value in sorted(elements))


STATUSES = _enum_names("dsh_status", "DSH_STATUS_")
FAULTS = _enum_names("dsh_fault", "DSH_FAULT_")[:-1]
ASPECTS = _enum_names("dsh_aspect", "DSH_ASPECT_")[:-1]
MISSING_VERDICT = bytes(
    ffi.buffer(ffi.new("dsh_verdict *", [lib.DSH_STATUS_MISSING, lib.DSH_FAULT_MISSING, 255]))
)


class Verdict(NamedTuple):
    """The fields of a dsh_verdict."""

    status: int
    fault: int
    suspicion: int
    witnesses: int
    parts: int
    size: int

    @classmethod
    def from_bytes(cls, raw: bytes) -> "Verdict":
        return cls(*struct.unpack("<5Bh", raw))


def signed_words(pairs: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The values of two-byte fields."""
    return np.ascontiguousarray(pairs).view("<i2")[..., 0].astype(np.int64)


def profile_of(digest: Digest) -> Records:
    return np.frombuffer(ffi.buffer(digest.native, PROFILE.itemsize), PROFILE).reshape(())


def compare_pairs(
    sensors: Records, references: Records, neighbours: Neighbours, digests: Digests
) -> Records:
    """Each sensor against each of its neighbours, shaped like `references`."""
    pairs = np.zeros(references.shape, PAIR)
    c_sensors = struct_pointer("dsh_sensor_reference", sensors)
    c_references = struct_pointer("dsh_pair_reference", references)
    c_pairs = struct_pointer("dsh_pair", pairs)
    _check_network(neighbours, len(sensors), references.shape)
    compare = lib.dsh_host_pair_compare if cpu.use_vectors else lib.dsh_pair_compare
    for sensor, own in enumerate(digests):
        for slot, neighbour in enumerate(neighbours[sensor], sensor * references.shape[1]):
            if own is not None and (other := digests[neighbour]) is not None:
                compare(
                    own.plan.native,
                    c_sensors + sensor,
                    c_references + slot,
                    own.native,
                    other.native,
                    c_pairs + slot,
                )
    return pairs


def decide(sensors: Records, pairs: Records, neighbours: Neighbours, digests: Digests) -> Records:
    """Every sensor's verdict after all passes."""
    _check_network(neighbours, len(sensors), pairs.shape)
    c_sensors = struct_pointer("dsh_sensor_reference", sensors)
    c_pairs = struct_pointer("dsh_pair", pairs)
    profiles = [None if d is None else ffi.addressof(d.native, "profile") for d in digests]

    def one_pass(sensor: int, previous: Any, verdict: Any) -> None:
        own_pairs, count = c_pairs + sensor * pairs.shape[1], len(neighbours[sensor])
        lib.dsh_verdict_decide(
            c_sensors + sensor, profiles[sensor], own_pairs, previous, count, verdict
        )

    return _in_passes(one_pass, neighbours, [digest is not None for digest in digests])


def decide_as_paper(
    nats: NDArray[np.float64],
    usual_nats: NDArray[np.float64],
    neighbours: Neighbours,
    present: Sequence[bool],
) -> Records:
    """The paper's rule on sensors x neighbours of mutual information, NaN where not heard."""
    _check_network(neighbours, len(usual_nats), nats.shape)
    now, usual = (
        np.rint(np.nan_to_num(values, nan=-1).clip(-1, 255) * 2**16).astype(np.int32)
        for values in (nats + 0 * usual_nats, usual_nats)
    )

    def one_pass(sensor: int, previous: Any, verdict: Any) -> None:
        lib.dsh_verdict_decide_paper(
            pointer(now[sensor]), pointer(usual[sensor]), previous, len(neighbours[sensor]), verdict
        )

    return _in_passes(one_pass, neighbours, present)


def is_trusted(verdict: bytes) -> bool:
    return bool(lib.dsh_verdict_is_trusted(ffi.from_buffer("dsh_verdict *", verdict)))


def _check_network(neighbours: Neighbours, sensors: int, shape: tuple[int, ...]) -> None:
    if not len(neighbours) == sensors == shape[0] or max(map(len, neighbours)) > shape[1]:
        raise ValueError("the references do not fit the neighbourhoods")


def _in_passes(
    one_pass: Callable[[int, Any, Any], None], neighbours: Neighbours, present: Sequence[bool]
) -> Records:
    """As on the motes, a pass sees only the verdicts of the pass before."""
    slots = np.zeros((len(neighbours), MAX_NEIGHBOURS), np.intp)
    for row, near in zip(slots, neighbours, strict=True):
        row[: len(near)] = near
    verdicts = np.zeros(len(neighbours), VERDICT)
    c_verdicts = struct_pointer("dsh_verdict", verdicts)
    heard, raw = np.flatnonzero(present).tolist(), verdicts.view(f"V{VERDICT.itemsize}")
    for _ in range(lib.DSH_VERDICT_PASSES):
        previous = struct_pointer("dsh_verdict", raw[slots])
        for sensor in heard:
            one_pass(sensor, previous + sensor * MAX_NEIGHBOURS, c_verdicts + sensor)
    raw[~np.asarray(present)] = MISSING_VERDICT
    return verdicts
