"""Joins local shapes. A patch is a sensor and its neighbours; patches overlap.

What is joined is each patch's change from the healthy shape that the very same members would
give, so leaving a sensor out changes nothing that is expected of the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import TINY, BoolArray, FloatArray
from pydependshm.core.digest import Digest
from pydependshm.core.shape import ShapeReference, compute_shape, decode_shapes
from pydependshm.monitor.modal import limits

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
        is_own = np.vecdot(healthy, now) ** 2 > limits.OWN_MAC * _squares(healthy) * _squares(now)
        return np.asarray(~is_own & is_own.any())

    @property
    def faintness(self) -> FloatArray:
        """All else in each band over its mode's power, at the sensors that took part."""
        noise = np.vecdot(self.noise_ratio, self.healthy_noise)
        return np.asarray(noise / (_squares(self.expected) + TINY))


class _Usual(NamedTuple):
    """What dsh_shape_compute gives on the baseline with certain members."""

    amplitudes: FloatArray  # modes x sensors x members
    sizes: FloatArray  # their summed squares
    noise: FloatArray
    has_neighbours: BoolArray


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
        usual = self._usual(local.members)
        healthy, sizes, powers = usual.amplitudes, usual.sizes, _squares(local.amplitudes)
        amplitudes = _without_noise(local.amplitudes, powers, local.noise)
        is_clean = ~(local.members & ~trusted[self.members])[:, 1:].any(axis=1)
        is_usable = (is_clean & usual.has_neighbours) & (powers > 0)
        voting = is_usable & trusted & (sizes > 0)
        share = local.share * voting
        completeness = share / (share.max(axis=1, keepdims=True, initial=0) + TINY)
        weights = completeness**4
        gain = np.vecdot(np.vecdot(amplitudes, healthy), weights)
        gain /= np.vecdot(sizes, weights) + TINY
        amplitudes /= np.maximum(gain, TINY)[:, None, None]

        cast = (sizes * weights)[..., None] * local.members
        total = self._gather(cast)
        is_voted, cast = total > 0, cast / (total + TINY)[:, self.members]

        def mean(values: FloatArray) -> FloatArray:
            return self._gather(cast * values)

        change = mean(amplitudes - healthy)
        # A patch that lost segments, or is built on a repaired signal, has its own scale.
        if (adrift := is_usable & (completeness < 1)).any():
            anchors = local.members & is_voted[:, self.members]
            for _ in range(_SCALE_PASSES):
                anchored = amplitudes * anchors
                fit = np.vecdot(anchored, healthy + change[:, self.members])
                fit /= _squares(anchored) + TINY
                amplitudes *= np.where(adrift & (fit > 0), fit, 1)[..., None]
                if not (adrift & voting).any():
                    break
                change = mean(amplitudes - healthy)
        floor = (1 + limits.FAINTEST_MODE) * np.vecdot(local.noise, voting)
        seen = (np.vecdot(powers, voting) > floor) & (gain > 0)
        measured = is_voted & seen[:, None]
        repaired = np.where(is_usable & seen[:, None], amplitudes[..., 0] - healthy[..., 0], np.nan)
        noise = local.noise / np.maximum(gain, 1e-30)[:, None] ** 2
        healthy_noise, says = mean(usual.noise[..., None]), sizes * completeness
        says /= says.sum(axis=1, keepdims=True) + TINY
        return Joined(
            mean(healthy),
            np.where(measured, change, repaired),
            measured,
            mean(noise[..., None]) / (healthy_noise + TINY),
            healthy_noise,
            mean(share[..., None]),
            np.where(seen, gain**2, np.nan),
            np.vecdot(local.position, says),
            np.vecdot(local.at_edge, says) > 0.5,
        )

    @cached_property
    def _last_usual(self) -> dict[bytes, _Usual]:
        return {}

    def _usual(self, present: BoolArray) -> _Usual:
        """The last one is kept, since the members seldom change from round to round."""
        if (usual := self._last_usual.get(key := present.tobytes())) is not None:
            return usual
        weights = self.weights * present.astype(float)
        cross = np.einsum("msab,msb->msa", self.products, weights) * present
        amplitudes = cross / np.sqrt(abs(np.vecdot(cross, weights))[..., None] + TINY)
        power = np.einsum("msaa,sa->ms", self.products, present.astype(float))
        others, explained = present.sum(axis=1) - 1, _squares(amplitudes)
        noise = np.maximum(power - explained, 0) / np.maximum(others, 1)
        amplitudes = _without_noise(amplitudes, explained, noise)
        self._last_usual.clear()
        usual = self._last_usual[key] = _Usual(amplitudes, _squares(amplitudes), noise, others > 0)
        return usual

    @cached_property
    def _places(self) -> NDArray[np.int64]:
        modes, sensors = self.weights.shape[:2]
        return np.ravel(np.arange(modes)[:, None, None] * sensors + np.maximum(self.members, 0))

    def _gather(self, values: FloatArray) -> FloatArray:
        """Sums modes x patches x members into modes x sensors."""
        modes, sensors = values.shape[:2]
        sums = np.bincount(self._places, values.ravel(), modes * sensors)
        return sums.astype(np.float64, copy=False).reshape(modes, sensors)


def _squares(amplitudes: FloatArray) -> FloatArray:
    return np.asarray(np.vecdot(amplitudes, amplitudes))


def _without_noise(amplitudes: FloatArray, powers: FloatArray, noise: FloatArray) -> FloatArray:
    """Noise adds its power to a patch's, which would fill in the nodes of a weak mode."""
    kept = np.maximum(1 - noise / (powers + TINY), 0.01)
    return np.asarray(amplitudes * np.sqrt(kept)[..., None])
