"""What a loss of stiffness at each site would do to each mode.

It is the curvature method with its spread along the structure put back, so that every sensor adds
to the evidence. The measured modes are used as far as they go, and a surrogate's own for the rest.
"""

from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.damage.expansion import Expansion
from pydependshm.monitor.damage.surrogate import Geometry, Surrogate, surrogates
from pydependshm.monitor.modal import limits

_FEW_MODES = 32  # with more knots, one site is too small a part for its loss to be large
_LARGE_LOSSES = (0.25, 0.42)
_MEASURED_WIDTH, _GUESSED_WIDTH = 0.04, 0.2  # how uncertain a squared frequency is


@dataclass(frozen=True, eq=False)
class Signatures:
    changes: FloatArray  # tracked modes x sensors x sites, for a compliance that has doubled
    shifts: FloatArray  # tracked modes x sites: of the frequencies, likewise
    sensors: NDArray[np.int64]  # by which each site is named
    _benders: tuple[tuple[FloatArray, FloatArray, FloatArray], ...]

    def curvatures(self, shapes: FloatArray) -> FloatArray:
        """Of tracked modes x sensors, along the main axis; NaN for a sensor on no chain."""
        curvatures = np.full(shapes.shape, np.nan)
        for vectors, filters, bends in self._benders:
            on_chain = bends.any(axis=1) & np.isnan(curvatures).all(axis=0)
            curvatures[:, on_chain] = ((shapes @ vectors * filters) @ bends.T)[:, on_chain]
        return curvatures


class _Basis:
    """A surrogate's own static modes, and the measured ones as it sees them."""

    def __init__(self, surrogate: Surrogate, shapes: FloatArray, frequencies: FloatArray) -> None:
        self.surrogate = surrogate
        # Coordinates in which the sensors' squared motions add up, as kinetic energy does.
        span, sizes, turn = np.linalg.svd(surrogate.to_sensors, full_matrices=False)
        kept = sizes > 1e-3 * sizes[0]
        strain = surrogate.strain @ turn[kept].T / sizes[kept]
        energies, vectors = np.linalg.eigh(strain.T @ strain)
        self.energies = np.maximum(energies, 0)
        self.is_elastic = energies > 1e-13 * energies[-1]
        self.vectors = span[:, kept] @ vectors  # sensors x static modes, orthonormal
        self.strains = strain @ vectors
        self.shapes = shapes
        self.squares = frequencies**2
        self.content = self.vectors.T @ shapes
        self.is_noisy = _is_noisy(self.content)
        self.is_within = (np.sum(self.content**2, axis=0) > 0.3) & ~self.is_noisy

    def filters(self, noise: FloatArray) -> FloatArray:
        """Static modes x modes: the narrowest smoothing that leaves each strain clear of noise."""
        cutoffs = np.append(self.energies[self.is_elastic], np.inf)
        gains = 1 / (1 + (self.energies[:, None] / cutoffs) ** 2)
        passed = (gains**2).T * self.energies
        signal, hiss = passed @ self.content**2, np.outer(passed.sum(axis=1), noise**2)
        is_clear = hiss <= limits.STRAIN_NOISE**2 * signal
        widest = len(cutoffs) - 1 - np.argmax(is_clear[::-1], axis=0)
        fallback = np.argmax(signal / (hiss + 1e-300), axis=0)
        return np.asarray(gains[:, np.where(is_clear.any(axis=0), widest, fallback)])

    def stiffness(self, filters: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Logs of each mode's strain energy, and of the stiffness that gives its frequency."""
        power = (self.content * filters)[:, self.is_within] ** 2
        energy = np.log(self.energies @ power / power.sum(axis=0) + 1e-300)
        return energy, np.log(self.squares[self.is_within]) - energy

    def expansion(self, filters: FloatArray) -> Expansion:
        elastic = self.is_elastic
        static = self.vectors[:, elastic] @ (self.strains[:, elastic] / self.energies[elastic]).T
        # A mode that the load barely drives, or a twist seen from one side, has a misleading shape.
        energy, stiffness = self.stiffness(filters)
        is_typical = abs(stiffness - median_low(stiffness[:3])) < limits.ATYPICAL_MODE
        is_sound = ~self.is_noisy
        is_sound[self.is_within] = is_typical
        distinct = _distinct(self.shapes * is_sound)
        measured = np.zeros((self.shapes.shape[1], static.shape[1]))
        measured[distinct] = np.linalg.pinv(self.shapes[:, distinct]) @ static
        others, squares = self._other_modes(distinct, energy[is_typical], stiffness[is_typical])
        guessed = others.T @ (static - self.shapes @ measured)
        return Expansion(
            np.hstack([self.shapes, others]),
            np.append(self.squares, squares),
            np.repeat([_MEASURED_WIDTH, _GUESSED_WIDTH], [len(measured), len(guessed)]),
            self.strains @ np.hstack([self.content * filters * is_sound, self.vectors.T @ others]),
            np.vstack([measured, guessed]),
            self.surrogate.sites,
        )

    def _other_modes(
        self, distinct: list[int], known: FloatArray, stiffness: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Those that were not measured, as a symmetric load hides half of a beam's."""
        directions, sizes, _ = np.linalg.svd(self.content[:, distinct])
        rest = directions[:, np.sum(sizes > 0.5) :]
        energies, vectors = np.linalg.eigh((rest.T * self.energies) @ rest)
        order = np.argsort(known)
        logs = np.log(np.maximum(energies, 1e-300))
        squares = np.exp(logs + np.interp(logs, known[order], stiffness[order]))
        return self.vectors @ rest @ vectors, squares


def _is_noisy(content: FloatArray) -> BoolArray:
    """Long waves that hold many of the shortest too: modes too faint to be measured well."""
    knots = len(content)
    shortest = np.sum(content[2 * knots // 3 :] ** 2, axis=0)
    return np.asarray((knots >= 24) & (abs(content).argmax(axis=0) < knots / 4) & (shortest > 1e-3))


def _distinct(shapes: FloatArray) -> list[int]:
    """The modes that the sensors can tell from all lower ones."""
    distinct: list[int] = []
    for mode in range(shapes.shape[1]):
        triangle = np.linalg.qr(shapes[:, [*distinct, mode]]).R
        if len(distinct) < len(shapes) and abs(triangle[-1, -1]) > 0.85:
            distinct.append(mode)
    return distinct


def predict_signatures(
    geometry: Geometry,
    shapes: FloatArray,
    frequencies: FloatArray,
    tracked: NDArray[np.int64],
    noise: FloatArray,
) -> Signatures:
    """`shapes` is sensors x modes, of unit length; `noise` is an entry's deviation in each mode."""
    changes = [np.zeros((len(tracked), len(shapes), 0))]
    shifts, sensors, benders = [np.zeros((len(tracked), 0))], [np.zeros(0, np.int64)], []
    for rivals in surrogates(geometry, shapes):
        bases = [_Basis(surrogate, shapes, frequencies) for surrogate in rivals]
        filters = {basis: basis.filters(noise) for basis in bases if basis.is_elastic.any()}
        for basis, gains in filters.items():
            if basis.surrogate.to_curvature is not None:
                bends = basis.surrogate.to_curvature @ basis.strains
                benders.append((basis.vectors, gains[:, tracked].T, bends))
        for basis in _plausible(filters):
            expansion = basis.expansion(filters[basis])
            effects = [expansion.small_loss(tracked)]
            if len(expansion.squares) <= _FEW_MODES:
                effects += [expansion.large_loss(tracked, loss) for loss in _LARGE_LOSSES]
            for change, shift in effects:
                changes.append(change)
                shifts.append(shift)
                sensors.append(basis.surrogate.site_sensors)
    return Signatures(
        np.concatenate(changes, axis=2),
        np.concatenate(shifts, axis=1),
        np.concatenate(sensors),
        tuple(benders),
    )


def _plausible(filters: dict[_Basis, FloatArray]) -> list[_Basis]:
    """A frame's frequencies rise as 1, 3, 5 and a beam's as 1, 4, 9: keeps the rivals that fit."""
    misfits = {}
    for basis, gains in filters.items():
        if not basis.is_within.any():
            continue
        stiffness = basis.stiffness(gains)[1][:5]
        spread = np.sort(abs(stiffness - np.median(stiffness)))
        misfit = float(np.mean(spread[:-1] if len(spread) > 3 else spread))  # one may be a twist
        is_proven = (
            basis.surrogate.is_held
            and len(stiffness) > 1
            and misfit < 1.5 * limits.SURROGATE_MISFIT
        )
        if is_proven or len(basis.energies) >= limits.FEWEST_FREE_KNOTS:
            misfits[basis] = misfit
    return [
        basis
        for basis in misfits
        if misfits[basis] < min(misfits.values()) + limits.SURROGATE_MISFIT
    ]
