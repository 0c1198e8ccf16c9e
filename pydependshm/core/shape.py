"""A sensor's local mode shapes: the reference it needs, the bytes it sends, and their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.binding import ffi, lib
from pydependshm.core.digest import Digest

MAX_MODES: int = lib.DSH_MAX_MODES
MEMBERS: int = lib.DSH_SHAPE_MEMBERS
_WORD = np.dtype("<i2")
_HEADER_BYTES = 2


class ShapeReference:
    """Owns a dsh_shape_reference.

    `bands` holds each mode's first line and number of lines. `weights` is modes x members, the
    sensor itself first.
    """

    def __init__(self, bands: NDArray[np.int64], weights: NDArray[np.int16]) -> None:
        modes, members = weights.shape
        if modes > MAX_MODES or not 1 <= members <= MEMBERS or bands.shape != (modes, 2):
            raise ValueError("a local shape has too many modes or neighbours")
        self._arguments = bands, weights
        fields = [[*band, row] for band, row in zip(bands.tolist(), weights.tolist(), strict=True)]
        self.native = ffi.new("dsh_shape_reference *", [modes, members - 1, fields])
        self.shape_bytes: int = lib.dsh_shape_size(self.native)

    def __reduce__(self) -> tuple[Any, ...]:
        return ShapeReference, self._arguments

    def to_bytes(self) -> bytes:
        """The words in use, low byte first."""
        used = ffi.offsetof("dsh_shape_reference", "mode")
        used += self.native.modes * ffi.sizeof("dsh_mode_reference")
        return np.frombuffer(ffi.buffer(self.native, used), np.int16).astype(_WORD).tobytes()


def compute_shape(
    reference: ShapeReference, own: Digest, neighbours: Sequence[Digest | None]
) -> bytes:
    """`neighbours` holds None for one that was not heard or is not trusted."""
    if len(neighbours) != reference.native.neighbours:
        raise ValueError("a local shape needs one entry for each neighbour")
    natives = [ffi.NULL if digest is None else digest.native for digest in neighbours]
    shape = ffi.new("dsh_shape *")
    lib.dsh_shape_compute(own.plan.native, reference.native, own.native, natives, 255, shape)
    return bytes(ffi.buffer(shape, reference.shape_bytes))


@dataclass(frozen=True, eq=False)
class LocalShapes:
    """A network's local shapes. A sensor's patch is itself and its neighbours."""

    members: BoolArray  # sensors x members: who took part
    share: FloatArray  # sensors: of the round's segments
    position: FloatArray  # modes x sensors: the frequency, 0 to 1 across the band
    at_edge: BoolArray  # modes x sensors: the strongest line is the band's first or last
    noise: FloatArray  # modes x sensors: unexplained power of a member, in squared quanta
    amplitudes: FloatArray  # modes x sensors x members, in quanta; 0 where there is none


def decode_shapes(
    shapes: Sequence[bytes | None], references: Sequence[ShapeReference]
) -> LocalShapes:
    """A shape that is None or has the wrong size counts as not heard."""
    modes = references[0].native.modes
    counts = [reference.native.neighbours + 1 for reference in references]
    headers, body = [(0, 0)] * len(shapes), np.zeros((len(shapes), modes, 2 + max(counts)), _WORD)
    for sensor, (shape, reference, count) in enumerate(
        zip(shapes, references, counts, strict=True)
    ):
        if shape is not None and len(shape) == reference.shape_bytes:
            headers[sensor] = (shape[0] << 1 | 1) % 2**count if shape[1] else 0, shape[1]
            body[sensor, :, : 2 + count] = np.ndarray(
                (modes, 2 + count), _WORD, shape, _HEADER_BYTES
            )
    header = np.array(headers)
    members = header[:, :1] >> np.arange(max(counts)) & 1 == 1
    body = body.swapaxes(0, 1)
    step = 2.0 ** (((body[..., 1] & 255) - lib.DSH_SHAPE_LEVEL_ONE) / 2) * (body[..., 0] != 0)
    return LocalShapes(
        members,
        header[:, 1] / 255,
        np.maximum(abs(body[..., 0] * 1.0) - 1, 0) / (lib.DSH_SHAPE_BAND_END - 1),
        body[..., 0] < 0,
        2.0 ** ((body[..., 1] >> 8 & 255) / 8) * step**2,
        body[..., 2:] * step[..., None] * members,
    )
