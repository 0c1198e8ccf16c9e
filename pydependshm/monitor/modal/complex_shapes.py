"""Complex mode shapes straight from the digests, with an entry for every sensor, trusted or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import TINY, BoolArray, ComplexArray, FloatArray
from pydependshm.core.digest import Plan
from pydependshm.core.modes import regress_shapes
from pydependshm.core.verdict import Digests

Shapes = NDArray[Any]  # modes x sensors, real or complex


def aligned(now: Shapes, healthy: Shapes, used: BoolArray) -> Shapes:
    """`now` with the size and phase of `healthy` at the `used` sensors."""
    reference = healthy * used
    overlap = np.vecdot(now, reference)
    sizes = (np.vecdot(reference, reference).real + TINY) / (np.vecdot(now, now * used).real + TINY)
    return np.asarray(now * (overlap * np.sqrt(sizes) / (abs(overlap) + TINY))[..., None])


@dataclass(frozen=True, eq=False)
class ComplexShapes:
    """The healthy ones. Each shape has unit length."""

    plan: Plan
    bands: NDArray[np.int64]  # modes x 2: first line, number of lines
    shapes: ComplexArray  # modes x sensors
    variance: FloatArray  # of an entry, in each mode

    @classmethod
    def learn(
        cls,
        plan: Plan,
        bands: NDArray[np.int64],
        shapes: FloatArray,
        digests: Sequence[NDArray[np.uint8]],
        present: Sequence[BoolArray],
    ) -> Self:
        """From the real `shapes`, and healthy rounds' digests as sensors x bytes."""
        guess = cls(plan, bands, shapes.astype(complex), np.zeros(len(bands)))
        used = np.array(present)[:, None] & shapes.any(axis=0)
        rounds = [guess.measure(raw, known[0]) for raw, known in zip(digests, used, strict=True)]
        fitted = aligned(np.array(rounds), guess.shapes, used)
        mean = np.sum(fitted * used, axis=0) / np.maximum(used.sum(axis=0), 1)
        errors = np.sum(abs(fitted - mean) ** 2 * used, axis=(0, 2)) / max(used.sum(), 1)
        spare = max(len(rounds) - 1, 1)
        variance = errors * (spare + 2) / spare + TINY
        return cls(plan, bands, mean, variance)

    def measure(self, digests: NDArray[np.uint8], trusted: BoolArray) -> ComplexArray:
        return regress_shapes(self.plan, digests, trusted, self.bands, self.shapes)

    def measure_digests(self, digests: Digests, trusted: BoolArray) -> ComplexArray:
        blank = bytes(self.plan.digest_bytes)
        raw = b"".join(blank if digest is None else digest.to_bytes() for digest in digests)
        return self.measure(np.frombuffer(raw, np.uint8).reshape(len(digests), -1), trusted)
