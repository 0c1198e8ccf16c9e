"""Joins local shapes. A patch is a sensor and its neighbours; patches overlap.

What is joined is each patch's change from the healthy shape that the very same members would
give, so leaving a sensor out changes nothing that is expected of the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.digest import Digest
from pydependshm.core.shape import LocalShapes, ShapeReference, compute_shape, decode_shapes
from pydependshm.monitor.modal import limits

TINY = 1e-100
_SCALE_PASSES = 3


@dataclass(frozen=True, eq=False)
class Joined:
    """One round. Arrays are modes x sensors or one a mode, in quanta of the baseline's level."""

    expected: FloatArray  # healthy amplitudes
    change: FloatArray  # from those; NaN where nothing is known
    measured: BoolArray  # where the change comes from trusted sensors, not from a repair
    noise_ratio: FloatArray  # unexplained power around each sensor, over the healthy one
    healthy_noise: FloatArray
    share: FloatArray  # of the round's segments behind each entry
    energy: FloatArray  # of each mode, over the baseline's; NaN if it was not seen
    position: FloatArray  # of each mode's peak, 0 to 1 across its band
    at_edge: BoolArray  # most patches found the band's first or last line the strongest

    @property
    def is_foreign(self) -> BoolArray:
        """Where a band now holds another mode than its own. Never in all, as then none tells."""
        healthy = np.where(self.measured, self.expected, 0)
        now = healthy + np.where(self.measured, self.change, 0)
        sizes = np.sum(healthy**2, axis=1) * np.sum(now**2, axis=1)
        is_own = np.sum(healthy * now, axis=1) ** 2 > limits.OWN_MAC * sizes
        return np.asarray(~is_own & is_own.any())

    @property
    def faintness(self) -> FloatArray:
        """All else in each band over its mode's power, at the sensors that took part."""
        noise = np.sum(self.noise_ratio * self.healthy_noise, axis=1)
        return np.asarray(noise / (np.sum(self.expected**2, axis=1) + TINY))


@dataclass(frozen=True, eq=False)
class Patches:
    members: NDArray[np.int64]  # sensors x members: the sensor, its neighbours, then -1
    bands: NDArray[np.int64]  # modes x 2: first line, number of lines
    weights: NDArray[np.int16]  # modes x sensors x members
    products: FloatArray  # modes x sensors x members x members: healthy co-spectra in the band

    @cached_property
    def references(self) -> tuple[ShapeReference, ...]:
        return tuple(
            ShapeReference(self.bands, self.weights[:, sensor, members >= 0])
            for sensor, members in enumerate(self.members)
        )

    @cached_property
    def _neighbours(self) -> list[list[int]]:
        return [[other for other in row[1:] if other >= 0] for row in self.members.tolist()]

    def local_shape(
        self, sensor: int, digests: Sequence[Digest | None], trusted: Sequence[bool] | BoolArray
    ) -> bytes | None:
        if (own := digests[sensor]) is None:
            return None
        others = [digests[other] if trusted[other] else None for other in self._neighbours[sensor]]
        return compute_shape(self.references[sensor], own, others)

    def join(self, shapes: Sequence[bytes | None], trusted: BoolArray) -> Joined:
        local = decode_shapes(shapes, self.references)
        healthy, healthy_noise = self._healthy(local.members)
        amplitudes = _without_noise(local.amplitudes, local.noise)
        is_clean = ~(local.members & ~trusted[self.members])[:, 1:].any(axis=1)
        is_usable = is_clean & (local.members.sum(axis=1) > 1) & (_squares(amplitudes) > 0)
        voting = is_usable & trusted & (_squares(healthy) > 0)
        share = local.share * voting
        completeness = share / (share.max(axis=1, keepdims=True, initial=0) + TINY)
        votes = _squares(healthy) * completeness**4
        gain = _ratio(np.sum(amplitudes * healthy, axis=2), _squares(healthy), completeness**4)
        amplitudes /= np.maximum(gain, TINY)[:, None, None]

        cast = votes[..., None] * local.members
        total = self._gather(cast)

        def mean(values: FloatArray) -> FloatArray:
            return self._gather(cast * values) / (total + TINY)

        change = mean(amplitudes - healthy)
        # A patch that lost segments, or is built on a repaired signal, has its own scale.
        adrift = is_usable & (completeness < 1)
        anchors = local.members & (total > 0)[:, self.members]
        for _ in range(_SCALE_PASSES if adrift.any() else 0):
            target = (healthy + change[:, self.members]) * anchors
            fit = np.sum(amplitudes * target, axis=2) / (_squares(amplitudes * anchors) + TINY)
            amplitudes *= np.where(adrift & (fit > 0), fit, 1)[..., None]
            change = mean(amplitudes - healthy)
        seen = _is_seen(local, voting) & (gain > 0)
        measured = (total > 0) & seen[:, None]
        repaired = np.where(is_usable & seen[:, None], (amplitudes - healthy)[..., 0], np.nan)
        noise = local.noise / np.maximum(gain, 1e-30)[:, None] ** 2
        healthy_noise = mean(healthy_noise[..., None])
        return Joined(
            mean(healthy),
            np.where(measured, change, repaired),
            measured,
            mean(noise[..., None]) / (healthy_noise + TINY),
            healthy_noise,
            mean(share[..., None]),
            np.where(seen, gain**2, np.nan),
            _ratio(local.position * _squares(healthy), _squares(healthy), completeness),
            _ratio(local.at_edge * _squares(healthy), _squares(healthy), completeness) > 0.5,
        )

    def _healthy(self, present: BoolArray) -> tuple[FloatArray, FloatArray]:
        """What dsh_shape_compute gives on the baseline with these members: amplitudes, noise."""
        weights = self.weights * present.astype(float)
        cross = np.einsum("msab,msb->msa", self.products, weights) * present
        amplitudes = cross / np.sqrt(abs(np.sum(cross * weights, axis=2, keepdims=True)) + TINY)
        power = np.einsum("msaa,sa->ms", self.products, present.astype(float))
        noise = np.maximum(power - _squares(amplitudes), 0) / np.maximum(present.sum(axis=1) - 1, 1)
        return _without_noise(amplitudes, noise), noise

    def _gather(self, values: FloatArray) -> FloatArray:
        """Sums modes x patches x members into modes x sensors."""
        modes, sensors = values.shape[:2]
        places = np.arange(modes)[:, None, None] * sensors + np.maximum(self.members, 0)
        sums = np.bincount(places.ravel(), values.ravel(), modes * sensors)
        return sums.astype(np.float64, copy=False).reshape(modes, sensors)


def _squares(amplitudes: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("msa,msa->ms", amplitudes, amplitudes))


def _ratio(numerator: FloatArray, denominator: FloatArray, weights: FloatArray) -> FloatArray:
    return np.asarray((numerator * weights).sum(1) / ((denominator * weights).sum(1) + TINY))


def _without_noise(amplitudes: FloatArray, noise: FloatArray) -> FloatArray:
    """Noise adds its power to a patch's, which would fill in the nodes of a weak mode."""
    kept = np.maximum(1 - noise / (_squares(amplitudes) + TINY), 0.01)
    return np.asarray(amplitudes * np.sqrt(kept)[..., None])


def _is_seen(local: LocalShapes, voting: BoolArray) -> BoolArray:
    power, noise = (_squares(local.amplitudes) * voting).sum(1), (local.noise * voting).sum(1)
    return np.asarray(power > (1 + limits.FAINTEST_MODE) * noise)
