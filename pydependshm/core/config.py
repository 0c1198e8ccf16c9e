"""Packs a mote's share of the baseline (csrc/net/config.h) into the bytes that it is sent."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydependshm.core.binding import checked, ffi, lib

ITSELF: int = lib.DSH_ITSELF
NO_DOOR: int = lib.DSH_NO_DOOR
MAX_PARENTS: int = lib.DSH_MAX_PARENTS
MAX_REPAIRS: int = lib.DSH_MAX_REPAIRS
MAX_PARTS: int = lib.DSH_MAX_PARTS
LISTENER_RUNS: int = lib.DSH_LISTENER_RUNS
VERDICT_PASSES: int = lib.DSH_VERDICT_PASSES
WINDOW_STEP: int = lib.DSH_SMOOTHER_CHUNK
POWER_LEVELS = tuple(3 + 4 * level for level in range(lib.DSH_POWER_LEVELS))
_CHECK_BYTES = 4


class Repair(NamedTuple):
    """A dsh_repair. Members are neighbours' indices, or ITSELF."""

    target: int
    inputs: tuple[int, ...]
    unless: tuple[int, ...]
    quality: float
    filter: NDArray[np.int16]


def pack_share(
    fields: Mapping[str, Any], references: Mapping[str, bytes], repairs: Sequence[Repair]
) -> bytes:
    """`fields` and `references` go by dsh_share's names; the latter are copied in as they are.

    Raises ValueError for a share that a mote would refuse.
    """
    size = ffi.sizeof("dsh_share")
    entries = []
    for repair in repairs:
        unless = sum(1 << member for member in repair.unless)
        quality = round(255 * min(max(repair.quality, 0), 1))
        head = size, len(repair.filter), unless, repair.target, quality
        entries.append([*head, len(repair.inputs), repair.inputs])
        size += repair.filter.nbytes
    header = {"size": size, "version": lib.DSH_SHARE_VERSION, "repairs": len(entries)}
    try:
        head = ffi.new("dsh_share *", {**fields, **header, "repair": entries})
    except OverflowError as error:
        raise ValueError(f"cannot pack a share: {error}") from None
    share = bytearray(ffi.buffer(head)) + b"".join(repair.filter.tobytes() for repair in repairs)
    for name, raw in references.items():
        start = ffi.offsetof("dsh_share", name)
        share[start : start + len(raw)] = raw
    native = ffi.from_buffer("dsh_share *", share)
    native.check = lib.dsh_checksum(0, bytes(share[_CHECK_BYTES:]), size - _CHECK_BYTES)
    checked(lib.dsh_share_check(native, size, native.address), "pack a share")
    return bytes(share)


def memory_needed(share: bytes) -> int:
    """Bytes of a mote's RAM that a packed share takes, with the samples and every buffer."""
    needed: int = lib.dsh_mote_memory(ffi.from_buffer("dsh_share *", share))
    return needed


def native_bytes(native: Any) -> bytes:
    """Of a C structure that another binding owns."""
    return bytes(ffi.buffer(native))
