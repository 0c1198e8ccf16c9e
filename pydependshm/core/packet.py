"""The PC's view of the packets that csrc lays out: packet.h, install.h, result.h and bridge.h."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from pydependshm.core.binding import checked, ffi, lib
from pydependshm.core.mote import TICK_HZ, payload_of

AM_TYPE: int = lib.DSH_AM_TYPE
MAX_BODY: int = lib.DSH_MAX_BODY
MAX_PAYLOAD: int = lib.DSH_MAX_PAYLOAD
ENVELOPE_BYTES = MAX_PAYLOAD - MAX_BODY
FULL_POWER: int = lib.DSH_FULL_POWER
MAX_HOPS: int = lib.DSH_MAX_HOPS
RELAY_FRAMES: int = lib.DSH_RELAY_FRAMES
RECEIPT_BYTES: int = lib.DSH_RECEIPT_SIZE
COST_BYTES: int = lib.DSH_COST_SIZE
WORD_BYTES: int = ffi.sizeof("dsh_verdict") + 1
STAMP_BYTES: int = lib.DSH_STAMP_SIZE + lib.DSH_TIMED_FOOTER
CALL_BYTES: int = lib.DSH_CALL_HEADER
CALL_NAME_BYTES: int = lib.DSH_CALL_NAMES
WAKING_MS: int = lib.DSH_WAKING_MS
VERSION: int = lib.DSH_PACKET_VERSION
LONGEST_STAY_S = 2**16 - 1
ROUND_SPAN = 2**16
_SUMMARY_BYTES: int = ffi.sizeof("dsh_summary")
_FIRST_SUMMARY_BYTES: int = ffi.offsetof("dsh_summary", "uncertainty")  # in version 1


class Record(NamedTuple):
    origin: int
    round: int  # modulo ROUND_SPAN
    part: int
    parts: int
    data: bytes
    version: int = VERSION  # of the packet


class Result(NamedTuple):
    verdict: bytes
    silent: int  # bit n: nothing came from neighbour n
    repaired: int | None  # a neighbour's index, or ITSELF
    quality: float  # expected R2 of that repair
    kl_kf: float | None  # bits
    shape: bytes  # and whatever follows it
    uncertainty_ms: float = 0.0  # of its samples' times
    is_adrift: bool = False  # they were not taken by the base station's time


class Progress(NamedTuple):
    address: int
    serial: int  # of the piece that asked
    received: int
    done: bool
    refused: bool


def _read(source: int, payload: bytes) -> Any | None:
    """The packet points into `payload`."""
    packet = ffi.new("dsh_packet *")
    if not 0 <= source < lib.DSH_BROADCAST:
        return None
    return packet if lib.dsh_packet_read(source, payload, len(payload), packet) == 0 else None


def read_records(source: int, payload: bytes) -> list[Record] | None:
    """None unless this is a whole frame of results."""
    packet = _read(source, payload)
    if packet is None or not lib.dsh_results_valid(packet):
        return None
    records, record, at = [], ffi.new("dsh_record *"), COST_BYTES
    while at < packet.size:
        at += lib.dsh_record_read(packet.body + at, packet.size - at, record)
        data = ffi.buffer(record.data, record.size)[:]
        place = record.origin, record.round, record.part, record.parts
        records.append(Record(*place, data, packet.version))
    return records


def record_sizes(shape_bytes: int) -> list[int]:
    """Bytes that each record of a result takes in a frame or a queue."""
    size, most = _SUMMARY_BYTES + shape_bytes + lib.DSH_CHECK_SIZE, lib.DSH_RECORD_DATA
    return [lib.DSH_RECORD_HEADER + min(most, size - at) for at in range(0, size, most)]


def read_result(
    tag: int, origin: int, round_number: int, joined: bytes, version: int = VERSION
) -> Result | None:
    """None if the end-to-end check fails, as it does under another baseline's tag."""
    body, check = joined[: -lib.DSH_CHECK_SIZE], joined[-lib.DSH_CHECK_SIZE :]
    expected = lib.dsh_result_check(tag, origin, round_number % ROUND_SPAN, body, len(body))
    size = _SUMMARY_BYTES if version > 1 else _FIRST_SUMMARY_BYTES
    if len(body) < size or int.from_bytes(check, "little") != expected:
        return None
    summary = ffi.from_buffer("dsh_summary *", body[:size].ljust(_SUMMARY_BYTES, b"\0"))
    distance = int.from_bytes(bytes(summary.distance), "little")
    return Result(
        verdict=body[: ffi.sizeof("dsh_verdict")],
        silent=summary.silent,
        repaired=summary.repaired - 1 if summary.repaired else None,
        quality=summary.quality / 255,
        kl_kf=distance / 256 if 0 < distance < lib.DSH_NO_DISTANCE else None,
        shape=body[size:],
        uncertainty_ms=summary.uncertainty and 1000 * 2 ** (summary.uncertainty / 4) / TICK_HZ,
        is_adrift=bool(summary.adrift),
    )


def write_piece(
    path: Sequence[int],
    config: bytes,
    offset: int,
    serial: int,
    *,
    asks: bool,
    stay_s: int = 0,
    wake_in_ms: int = 0,
) -> tuple[bytes, int]:
    """A frame's payload with as much of the configuration as fits, and the offset after that."""
    hops, source = ffi.new("uint16_t[]", list(path)), ffi.from_buffer("uint8_t[]", config)
    fields = [hops, len(hops), source, len(config), offset, serial, asks, stay_s, wake_in_ms]
    piece = ffi.new("dsh_piece *", fields)
    frame = ffi.new("dsh_frame *")
    following = checked(lib.dsh_piece_write(piece, frame), "cut a configuration into frames")
    return payload_of(frame), following


def read_progress(source: int, payload: bytes) -> Progress | None:
    packet, progress = _read(source, payload), ffi.new("dsh_progress *")
    if packet is None or lib.dsh_progress_read(packet, progress) != lib.DSH_OK:
        return None
    done, refused = (progress.state == s for s in (lib.DSH_INSTALL_DONE, lib.DSH_INSTALL_REFUSED))
    return Progress(progress.address, packet.round, progress.received, done, refused)


def is_housekeeping(source: int, payload: bytes) -> bool:
    """Whether this is a whole packet that holds no results."""
    packet = _read(source, payload)
    return packet is not None and packet.kind != lib.DSH_PACKET_RESULTS


def write_order(
    round_index: int,
    start_ms: int,
    spacing_ms: int,
    waves: int,
    *,
    closing: bool,
    named: Collection[int] = (),
    stay_s: int = 0,
) -> bytes:
    """For the bridge: a call to send. The `named` motes stay awake after it."""
    bits = sum({1 << address % (8 * CALL_NAME_BYTES) for address in named})
    names = bits.to_bytes(CALL_NAME_BYTES, "little").rstrip(b"\0")
    kind = lib.DSH_CALL_CLOSING if closing else lib.DSH_CALL_OPENING
    call = [round_index % ROUND_SPAN, stay_s, kind, len(names), list(names)]
    frame = ffi.new("dsh_frame *")
    lib.dsh_order_write(ffi.new("dsh_order *", [call, start_ms % 2**32, spacing_ms, waves]), frame)
    return payload_of(frame)


def write_time(now_ms: int) -> bytes:
    """For a bridge that may not know the network's time."""
    lib.dsh_time_write(now_ms * TICK_HZ // 1000, frame := ffi.new("dsh_frame *"))
    return payload_of(frame)


def read_time_ms(source: int, payload: bytes) -> int | None:
    """The network's time, if this is the bridge's report of it."""
    packet, ticks = _read(source, payload), ffi.new("uint64_t *")
    if packet is None or lib.dsh_time_read(packet, ticks) != lib.DSH_OK:
        return None
    return int(ticks[0] * 1000 // TICK_HZ)
