"""The healthy modes as a PC measures them, on the whole spectrum, and a round's residual."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import (
    TINY,
    BoolArray,
    FloatArray,
    NamedArrays,
    check_forms,
    mean_of_known,
    require,
    zero_nan,
)
from pydependshm.monitor.damage.covariance import excess_scatter, factor_model, shift_covariance
from pydependshm.monitor.damage.residual import Residual, Whitener, shape_changes
from pydependshm.monitor.environment.expectation import common_shift
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.modal.estimate import ShapeEstimates, estimate_shapes
from pydependshm.monitor.modal.tracking import Tracker, Tracks
from pydependshm.monitor.settings import STRUCTURE

_MOST_MODES = 32
_LEAST_LEVEL = 0.7  # of the usual errors: a louder round is not trusted to be much better
_MOST_SAMPLES = 1500  # of each mode's errors
_LEAST_FOUND = 0.7  # share of the healthy rounds in which a mode must be found to be used


@dataclass(frozen=True, eq=False)
class Measurement:
    """All of the baseline's modes in one round."""

    tracks: Tracks
    estimates: ShapeEstimates
    least_variance: FloatArray  # of each log frequency, by the Cramer-Rao bound
    crosstalk: FloatArray  # how far each may be off, as missing sensors let its neighbours in
    hidden: FloatArray  # x sensors x the modes that were not found, and so not filtered out
    guides: BoolArray


def measure(tracker: Tracker, spectrum: Fourier, guides: BoolArray, tracks: Tracks) -> Measurement:
    cycles = tracks.frequency_hz / tracker.fs
    estimates = estimate_shapes(spectrum, cycles, tracker.damping, tracker.shapes, guides)
    least = tracker.damping / (2 * np.pi * cycles * spectrum.samples)
    logs = np.log(tracker.hertz)
    gaps, damping = abs(logs[:, None] - logs) + np.eye(len(logs)), tracker.damping[:, None]
    overlaps, is_lost = damping / np.maximum(gaps, 2 * damping), np.isnan(cycles)
    hidden = tracker.shapes[is_lost].T * (4 * overlaps**2)[:, None, is_lost]
    lost = np.sum(tracker.shapes[:, ~guides] ** 2, axis=1)
    crosstalk = STRUCTURE.crosstalk_factor * tracker.damping * overlaps.max(axis=1) * lost
    return Measurement(tracks, estimates, least, crosstalk, hidden, guides)


@dataclass(frozen=True, eq=False)
class SpectralReference:
    """Arrays lead with the modes that were found reliably."""

    modes: NDArray[np.int64]
    hertz: FloatArray
    shapes: FloatArray  # x sensors, of unit length
    variance: FloatArray  # x sensors: with `patterns`, the covariance that a round's errors give
    patterns: FloatArray
    wander: FloatArray  # x sensors x patterns: seen between rounds and not within them
    inflation: FloatArray  # of that covariance, to what whole rounds showed
    level: FloatArray  # of a healthy round's errors, in that covariance
    shift_covariance: FloatArray  # of a healthy round's log frequencies
    least_variance: FloatArray

    def usual(self) -> Residual:
        """Of a typical healthy round, were nothing to differ."""
        return Residual(
            self.modes,
            self.hertz,
            self.shapes,
            np.where(self.shapes.any(axis=0), 0 * self.shapes, np.nan),
            self.variance * self.inflation[:, None],
            self.patterns * np.sqrt(self.inflation)[:, None, None],
            self.wander,
            0 * self.hertz,
            0 * self.shift_covariance,
        )

    def residual(self, measured: Measurement) -> Residual:
        """The covariance grows with the round's own errors, as when it is quiet or short.

        That of the shifts holds only this growth, since the rest depends on the weather.
        """
        estimates, usual = measured.estimates, self.usual()
        changes = shape_changes(estimates.shapes[self.modes], self.shapes, measured.guides)
        guides = measured.guides & self.shapes.any(axis=0)
        level = _level(self, estimates.errors[self.modes], guides) / self.level
        scale = np.maximum(level, _LEAST_LEVEL)
        patterns = usual.patterns * np.sqrt(scale)[:, None, None]
        variance, detour = usual.variance * scale[:, None], estimates.detour[self.modes, :, None]
        moved = variance[..., None] * detour + patterns @ (patterns.mT @ detour)
        # A sensor that is not trusted may be far noisier than it was.
        own = np.sum(estimates.errors[self.modes] ** 2, axis=2) * ~guides
        shorter = zero_nan(measured.least_variance[self.modes] / self.least_variance)
        growth = np.maximum(np.maximum(shorter, np.sqrt(level)), 1) - 1
        noise = 1 / np.linalg.inv(self.shift_covariance).diagonal()  # without the weather's part
        shifts = np.log(measured.tracks.frequency_hz[self.modes] / self.hertz)
        crosstalk = measured.crosstalk[self.modes]
        # With many sensors to each mode, the filters hardly miss a few.
        bending = crosstalk * min(len(self.modes) / guides.size, 1)
        lacks_sensors = bool(self.shapes[:, ~guides].any())
        unfound = np.where(_is_another_peak(shifts, changes * guides, lacks_sensors), np.nan, 0)
        return replace(
            usual,
            changes=usual.changes + changes + unfound[:, None],
            variance=np.maximum(variance, own) + bending[:, None] ** 2,
            patterns=np.concatenate([patterns, estimates.bias[self.modes, :, None]], axis=2),
            wander=np.concatenate([usual.wander, moved, measured.hidden[self.modes]], axis=2),
            shifts=shifts + unfound,
            shift_covariance=np.diag(growth * noise + crosstalk**2 / 2)
            + np.outer(crosstalk, crosstalk),
        )

    def extended(self, rounds: Sequence[Measurement], distinct: float, share: float) -> Self:
        """With later rounds that make up this `share` of all. The change between the two seasons
        becomes wander, and neither may crowd the other out."""
        if not (new := learn_reference(rounds, distinct)):
            return self
        is_shared, share = np.isin(self.modes, new.modes), float(np.clip(share, 0.2, 0.8))
        rows = np.searchsorted(new.modes, self.modes).clip(max=len(new.modes) - 1)
        weights, seen = np.where(is_shared, share, 0.0), np.asarray(new.shapes.any(axis=0))
        by_sensor, between = weights[:, None] * seen, np.sqrt(weights * (1 - weights))

        def mixed(name: str, by: FloatArray) -> FloatArray:
            return np.asarray((1 - by) * getattr(self, name) + by * getattr(new, name)[rows])

        def pooled(name: str, *more: FloatArray) -> FloatArray:
            old, by = getattr(self, name), by_sensor[..., None]
            both = [old * np.sqrt(1 - by), getattr(new, name)[rows] * np.sqrt(by), *more]
            axes, sizes, _ = np.linalg.svd(np.concatenate(both, axis=2), full_matrices=False)
            return np.asarray((axes * sizes[:, None])[..., : old.shape[2]], np.float64)

        moves = shape_changes(new.shapes[rows], self.shapes, seen) * seen
        shapes, shifts = self.shapes + by_sensor * moves, np.log(new.hertz[rows] / self.hertz)
        kept, taken = np.sqrt(1 - weights), np.sqrt(weights)
        covariance = self.shift_covariance * np.outer(kept, kept)
        covariance += new.shift_covariance[np.ix_(rows, rows)] * np.outer(taken, taken)
        return replace(
            self,
            hertz=self.hertz * np.exp(weights * shifts),
            shapes=shapes / np.linalg.norm(shapes, axis=1, keepdims=True),
            variance=mixed("variance", by_sensor),
            patterns=pooled("patterns"),
            wander=pooled("wander", (moves * between[:, None])[..., None]),
            inflation=mixed("inflation", weights),
            level=mixed("level", weights),
            shift_covariance=covariance + np.outer(between * shifts, between * shifts),
        )

    def to_arrays(self) -> NamedArrays:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: NamedArrays, modes: int, sensors: int) -> Self:
        forms = {"modes": "i:m", "shapes": "f:ms", "variance": "f:ms", "patterns": "f:msp"}
        forms |= {"wander": "f:msw", "shift_covariance": "f:mm"}
        positive = ("hertz", "inflation", "level", "least_variance")
        check_forms(arrays, forms | dict.fromkeys(positive, "f:m"), s=sensors)
        for name in (*positive, "variance"):
            require(np.all(arrays[name] > 0), name)
        require(np.isin(arrays["modes"], range(modes)).all(), "modes")
        require(np.all(np.linalg.eigvalsh(arrays["shift_covariance"]) > 0), "shift_covariance")
        return cls(**arrays)


def learn_reference(rounds: Sequence[Measurement], distinct: float) -> SpectralReference | None:
    """`distinct` is the number of rounds that the samples would make without overlapping."""
    if not rounds:
        return None
    logs = np.log([each.tracks.frequency_hz for each in rounds])
    modes = np.flatnonzero(np.isfinite(logs).mean(axis=0) >= _LEAST_FOUND)[:_MOST_MODES]
    if not len(modes):
        return None
    logs, distinct = logs[:, modes], min(distinct, len(rounds))
    guides = np.array([each.guides for each in rounds])[:, None]
    shapes = np.where(guides, [each.estimates.shapes[modes] for each in rounds], np.nan)
    mean = zero_nan(mean_of_known(shapes, 0))
    for _ in range(2):  # A round that lacks a sensor has another scale.
        mean /= np.linalg.norm(mean, axis=1, keepdims=True)
        changes = np.array(
            [shape_changes(s, mean, g[0]) for s, g in zip(shapes, guides, strict=True)]
        )
        mean += zero_nan(mean_of_known(changes, 0))
    variance, patterns = map(
        np.array, zip(*(_pooled(rounds, mode, distinct) for mode in modes), strict=True)
    )
    least = mean_of_known(np.array([each.least_variance[modes] for each in rounds]), 0)
    ones, none = np.ones(len(modes)), np.zeros((*mean.shape, 0))
    reference = SpectralReference(
        modes,
        np.exp(mean_of_known(logs, 0)),
        mean,
        variance,
        patterns,
        none,
        ones,
        ones,
        shift_covariance(logs - mean_of_known(logs, 0), 1.5 * least, distinct),
        least,
    )
    live = np.asarray(mean.any(axis=0))
    levels = np.array(
        [_level(reference, r.estimates.errors[modes], r.guides & live) for r in rounds]
    )
    level = np.nanmedian(np.where(np.isfinite(logs), levels, np.nan), axis=0) + TINY
    changes = changes / np.sqrt(np.maximum(levels / level, _LEAST_LEVEL))[..., None]
    wander, inflation = excess_scatter(
        _whitener(reference, live), changes.transpose(1, 2, 0), distinct
    )
    # Their mean is uncertain too, and a few rounds have seen little of how the shapes wander.
    inflation *= 1 + 1 / distinct + 8 / max(distinct, 3) ** 2
    return replace(reference, wander=wander, inflation=inflation, level=level)


def _is_another_peak(shifts: FloatArray, changes: FloatArray, lacks_sensors: bool) -> BoolArray:
    """No loss of stiffness moves and bends one mode far, and leaves all the others in place.

    Nor does it raise one, as seems to happen when the sensors that told two modes apart are out.
    """
    moves, far = zero_nan(shifts - common_shift(shifts)), STRUCTURE.lone_shift
    is_alone = abs(moves) > 4 * np.sort(abs(moves))[:-1].max(initial=0)
    is_bent = (abs(moves) > far) & (np.linalg.norm(zero_nan(changes), axis=1) > 2 * far)
    has_risen = lacks_sensors & (moves > far / 3)
    return np.asarray(is_alone & (is_bent | has_risen) & (np.isfinite(shifts).sum() > 2))


def _whitener(reference: SpectralReference, used: BoolArray) -> Whitener:
    patterns = np.concatenate([reference.patterns, reference.shapes[..., None]], axis=2)
    return Whitener(np.where(used, reference.variance, np.inf), patterns)


def _level(reference: SpectralReference, errors: FloatArray, used: BoolArray) -> FloatArray:
    scores = _whitener(reference, used)(errors)
    return np.asarray(np.sum(scores**2, axis=(1, 2)) / max(used.sum() - 1, 1))


def _pooled(
    rounds: Sequence[Measurement], mode: int, distinct: float
) -> tuple[FloatArray, FloatArray]:
    """One mode's covariance from the errors of all rounds, each brought to the median's size."""
    errors = [each.estimates.errors[mode] * each.guides[:, None] for each in rounds]
    errors = [each[:, each.any(axis=0)] for each in errors if each.any()]
    if not errors:
        return factor_model(np.zeros((1, len(rounds[0].guides))), 1, 1)
    sizes = np.array([np.linalg.norm(each) for each in errors])
    samples = np.hstack(
        [e * np.median(sizes) / size for e, size in zip(errors, sizes, strict=True)]
    )
    # A sensor that some rounds lack is no quieter for that.
    presence = np.mean([each.any(axis=1) for each in errors], axis=0)
    samples = samples / np.sqrt(np.maximum(presence, 0.1))[:, None]
    per_round = samples.shape[1] / len(errors)
    samples = samples[:, :: samples.shape[1] // _MOST_SAMPLES + 1].T
    independent = 0.7 * min(per_round * distinct, len(samples)) + 1
    return factor_model(samples * np.sqrt(per_round), independent, len(presence) ** -0.5)
