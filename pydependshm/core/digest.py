"""A sensor's round as 16-bit samples, and the digest that its neighbours see."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.core import cpu
from pydependshm.core.binding import checked, ffi, lib, pointer

BANDS: int = lib.DSH_BANDS
PARTS: int = lib.DSH_PARTS
MAX_LINES: int = lib.DSH_MAX_LINES
MAX_SEGMENTS: int = lib.DSH_MAX_SEGMENTS
MAX_ROUND_SAMPLES: int = lib.DSH_MAX_SAMPLES
NO_SAMPLE: int = lib.DSH_NO_SAMPLE
LOG_ONE: int = lib.DSH_LOG_ONE
PROFILE_BYTES: int = ffi.sizeof("dsh_profile")
_MAX_SCALE = 8192
_MAX_ZERO = 2.0**51


@dataclass(frozen=True)
class Plan:
    """How every sensor of a network cuts and reduces a round. Raises ValueError if unusable."""

    segment: int
    segments: int
    band_edges: tuple[int, ...]
    line_bins: tuple[int, ...]

    def __post_init__(self) -> None:
        words = (self.segments, *self.band_edges, *self.line_bins)
        if (
            self.segment.bit_count() != 1
            or len(self.band_edges) != BANDS + 1
            or len(self.line_bins) > MAX_LINES
            or not all(0 <= word < 2**16 for word in (self.segment, *words))
            or lib.dsh_plan_check(self.native) != lib.DSH_OK
        ):
            raise ValueError("the segments, bands or lines of the plan are out of range")

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self.segment, self.segments, self.band_edges, self.line_bins)

    @cached_property
    def native(self) -> Any:
        fields = {
            "segment_log2": self.segment.bit_length() - 1,
            "segments": self.segments,
            "band_edge": self.band_edges,
            "line_count": len(self.line_bins),
            "line_bin": self.line_bins,
        }
        return ffi.new("dsh_plan *", fields)

    @property
    def round_samples(self) -> int:
        return (self.segments + 1) * self.segment // 2

    @property
    def digest_bytes(self) -> int:
        return PROFILE_BYTES + len(self.line_bins) * (1 + 2 * self.segments)


@dataclass(frozen=True, eq=False)
class Block:
    """Acceleration less the baseline's mean is (samples - zero / 256) * 2**(scale / 256) quanta."""

    samples: NDArray[np.int16]
    scale: int
    zero: int
    is_exact: bool = False  # the samples are a converter's own codes


def _are_codes(signal: FloatArray, quantum: float) -> bool:
    # The first values settle it for nearly every signal that is not made of codes.
    if not all(abs((value / quantum + 0.5) % 1 - 0.5) < 0.02 for value in signal[:8].tolist()):
        return False
    values = signal / quantum
    if not np.all(np.abs(values) <= 32767):
        return False
    return bool(np.all(np.abs(values - np.rint(values)) < 0.01))


def code_block(codes: NDArray[np.int16], code_size: float, mean: float, quantum: float) -> Block:
    """The block of a converter whose step is `code_size`."""
    zero = min(max(mean / code_size * 256, -_MAX_ZERO), _MAX_ZERO)
    return Block(codes, round(math.log2(code_size / quantum) * LOG_ONE), round(zero), True)


def to_block(signal: FloatArray, mean: float, quantum: float) -> Block:
    """Round a signal to 16 bits over its own range. NaN becomes NO_SAMPLE.

    A converter's codes, whole multiples of the quantum, stay as they are, as they do on a mote.
    """
    signal = np.asarray(signal, np.float64)
    if _are_codes(signal, quantum):
        return code_block(np.rint(signal / quantum).astype(np.int16), quantum, mean, quantum)
    low, high, gaps = signal.min(initial=math.inf), signal.max(initial=-math.inf), None
    if not (math.isfinite(low) and math.isfinite(high)):
        known = signal[~(gaps := ~np.isfinite(signal))]
        low, high = (known.min(), known.max()) if known.size else (mean, mean)
    low, high = float(low), float(high)
    centre = low / 2 + high / 2
    octaves = math.log2(high / 2 - low / 2) - math.log2(32766 * quantum) if high > low else 0.0
    scale = min(max(math.ceil(octaves * LOG_ONE), -_MAX_SCALE), _MAX_SCALE)
    step = quantum * 2.0 ** (scale / LOG_ONE)
    steps = signal - centre
    steps /= step
    if not max(high - centre, centre - low) / step < 32767:
        steps.clip(-32767, 32767, out=steps)
    if gaps is not None:
        steps[gaps] = NO_SAMPLE
    zero = min(max((mean - centre) / step * 256, -_MAX_ZERO), _MAX_ZERO)
    return Block(np.rint(steps, out=steps).astype(np.int16), scale, round(zero))


class Digest:
    """Owns a dsh_digest and its lines. A new one holds no segment."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.lines = np.full((plan.segments, len(plan.line_bins), 2), lib.DSH_NO_LINE, np.int8)
        self.native = ffi.new("dsh_digest *")
        self.native.lines = pointer(self.lines)
        self.native.lines_size = self.lines.size

    def __reduce__(self) -> tuple[Any, ...]:
        return Digest.from_bytes, (self.plan, self.to_bytes())

    @property
    def spread(self) -> float:
        """The standard deviation within the quarters, in quanta."""
        log = int.from_bytes(self.native.profile.spread, "little", signed=True)
        return math.exp2(log / LOG_ONE)

    def to_bytes(self) -> bytes:
        """The profile, the scales of the lines, then the lines."""
        head = ffi.buffer(self.native, PROFILE_BYTES + len(self.plan.line_bins))
        return bytes(head) + self.lines.tobytes()

    @classmethod
    def from_bytes(cls, plan: Plan, raw: bytes) -> "Digest":
        if len(raw) != plan.digest_bytes:
            raise ValueError(f"a digest has {len(raw)} bytes instead of {plan.digest_bytes}")
        digest = cls(plan)
        head = len(raw) - digest.lines.size
        ffi.memmove(digest.native, raw, head)
        digest.lines.flat[:] = np.frombuffer(raw, np.int8, offset=head)
        return digest

    def unscaled_spectra(self) -> NDArray[np.complex64]:
        """Segments x lines, each line in its own steps. A segment that was left out is 0."""
        lines = np.where(self.lines == lib.DSH_NO_LINE, 0, self.lines).astype(np.float32)
        return lines.view(np.complex64)[..., 0]

    def spectra(self) -> NDArray[np.complex128]:
        """Fourier sums in quanta, segments x lines. A segment that was left out is NaN."""
        scales = np.frombuffer(ffi.buffer(self.native.line_scale), np.uint8)
        steps = 2.0 ** ((scales[: self.lines.shape[1]].astype(int) - lib.DSH_LINE_SCALE_ONE) / 4)
        spectra = self.lines.astype(np.float64).view(np.complex128)[..., 0] * steps
        spectra[(self.lines == lib.DSH_NO_LINE).any(axis=(1, 2))] = np.nan
        return np.asarray(spectra)


def compute_digest(plan: Plan, block: Block) -> Digest:
    samples = np.ascontiguousarray(block.samples, dtype=np.int16)
    native = ffi.new("dsh_block *", [pointer(samples), samples.size, block.scale, block.zero])
    workspace = np.empty(lib.dsh_digest_workspace_words(plan.native), np.int32)
    digest = Digest(plan)
    compute = lib.dsh_host_digest_compute if cpu.use_vectors else lib.dsh_digest_compute
    code = compute(plan.native, native, pointer(workspace), workspace.size, digest.native)
    checked(code, "digest a round")
    return digest
