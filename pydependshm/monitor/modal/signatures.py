"""What a loss of stiffness at each site would do to each mode shape.

A softer part gives way by a share of its strain. On a structure at rest that dislocation would
leave a step in a frame and a kink in a beam; in vibration, its share of mode n is amplified by
f_n^2 / (f_n^2 - f^2). The measured modes are used for that as far as they go, and the skeleton's
own for the rest. It is the curvature method with its spread along the structure put back, so
that every sensor adds to the evidence.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.monitor.modal.skeleton import Geometry, Skeleton, skeletons

_STRAIN_NOISE = 0.1  # the stencil widens until noise is below this share of the strain
_FEWEST_FREE_KNOTS = 5  # fewer must also be held and ring like a chain
_MISFIT = 0.25
_MEASURED_WIDTH, _GUESSED_WIDTH = 0.04, 0.2  # how uncertain a squared frequency is


@dataclass(frozen=True, eq=False)
class Signatures:
    changes: FloatArray  # tracked modes x sensors x sites, for a compliance that has doubled
    sensors: NDArray[np.int64]  # by which each site is named
    positions: FloatArray  # sites x 3
    _benders: tuple[tuple[FloatArray, FloatArray, FloatArray], ...]

    def curvatures(self, shapes: FloatArray) -> FloatArray:
        """Of tracked modes x sensors, along the main axis; NaN for a sensor on no chain."""
        curvatures = np.full(shapes.shape, np.nan)
        for vectors, filters, bends in self._benders:
            on_chain = bends.any(axis=1) & np.isnan(curvatures).all(axis=0)
            curvatures[:, on_chain] = ((shapes @ vectors * filters) @ bends.T)[:, on_chain]
        return curvatures


class _Basis:
    """A skeleton's own static modes, and the measured ones as it sees them."""

    def __init__(self, skeleton: Skeleton, shapes: FloatArray, frequencies: FloatArray) -> None:
        self.skeleton = skeleton
        # Coordinates in which the sensors' squared motions add up, as kinetic energy does.
        span, sizes, turn = np.linalg.svd(skeleton.to_sensors, full_matrices=False)
        kept = sizes > 1e-3 * sizes[0]
        strain = skeleton.strain @ turn[kept].T / sizes[kept]
        energies, vectors = np.linalg.eigh(strain.T @ strain)
        self.energies = np.maximum(energies, 0)
        self.is_elastic = energies > 1e-13 * energies[-1]
        self.vectors = span[:, kept] @ vectors  # sensors x static modes, orthonormal
        self.strains = strain @ vectors
        self.shapes = shapes
        self.squares = frequencies**2
        self.content = self.vectors.T @ shapes
        self.is_within = np.sum(self.content**2, axis=0) > 0.3

    def filters(self, noise: FloatArray) -> FloatArray:
        """Static modes x modes: the narrowest smoothing that leaves each strain clear of noise."""
        cutoffs = np.append(self.energies[self.is_elastic], np.inf)
        gains = 1 / (1 + (self.energies[:, None] / cutoffs) ** 2)
        passed = (gains**2).T * self.energies
        signal, hiss = passed @ self.content**2, np.outer(passed.sum(axis=1), noise**2)
        is_clear = hiss <= _STRAIN_NOISE**2 * signal
        widest = len(cutoffs) - 1 - np.argmax(is_clear[::-1], axis=0)
        fallback = np.argmax(signal / (hiss + 1e-300), axis=0)
        return np.asarray(gains[:, np.where(is_clear.any(axis=0), widest, fallback)])

    def stiffness(self, filters: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Logs of each mode's strain energy, and of the stiffness that gives its frequency."""
        power = (self.content * filters)[:, self.is_within] ** 2
        energy = np.log(self.energies @ power / power.sum(axis=0) + 1e-300)
        return energy, np.log(self.squares[self.is_within]) - energy

    def changes(self, filters: FloatArray, tracked: NDArray[np.int64]) -> FloatArray:
        elastic = self.is_elastic
        static = self.vectors[:, elastic] @ (self.strains[:, elastic] / self.energies[elastic]).T
        measured = np.linalg.pinv(self.shapes, rcond=0.1) @ static
        guessed_shapes, guessed_squares = self._other_modes(filters)
        guessed = guessed_shapes.T @ (static - self.shapes @ measured)
        strains = self.strains @ (self.content * filters)
        changes = []
        for mode in tracked:
            square = self.squares[mode]
            moving = (
                static + (self.shapes * _excess(self.squares, square, _MEASURED_WIDTH)) @ measured
            )
            moving += (guessed_shapes * _excess(guessed_squares, square, _GUESSED_WIDTH)) @ guessed
            changes.append((moving * strains[:, mode]) @ self.skeleton.sites.T)
        return np.array(changes)

    def _other_modes(self, filters: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Those that were not measured, as a symmetric load hides half of a beam's."""
        directions, sizes, _ = np.linalg.svd(self.content)
        rest = directions[:, np.sum(sizes > 0.5) :]
        energies, vectors = np.linalg.eigh((rest.T * self.energies) @ rest)
        known, stiffness = self.stiffness(filters)
        order = np.argsort(known)
        logs = np.log(np.maximum(energies, 1e-300))
        squares = np.exp(logs + np.interp(logs, known[order], stiffness[order]))
        return self.vectors @ rest @ vectors, squares


def _excess(squares: FloatArray, square: float, width: float) -> FloatArray:
    """The dynamic amplification less 1, kept finite where two frequencies meet."""
    gap = squares / square - 1
    return gap / (gap**2 + width**2)


def predict_signatures(
    geometry: Geometry,
    shapes: FloatArray,
    frequencies: FloatArray,
    tracked: NDArray[np.int64],
    noise: FloatArray,
) -> Signatures:
    """`shapes` is sensors x modes, of unit length; `noise` is an entry's deviation in each mode."""
    changes = [np.zeros((len(tracked), len(shapes), 0))]
    sensors, positions, benders = [np.zeros(0, np.int64)], [np.zeros((0, 3))], []
    for rivals in skeletons(geometry, shapes):
        bases = [_Basis(skeleton, shapes, frequencies) for skeleton in rivals]
        filters = {basis: basis.filters(noise) for basis in bases if basis.is_elastic.any()}
        for basis, gains in filters.items():
            if basis.skeleton.to_curvature is not None:
                bends = basis.skeleton.to_curvature @ basis.strains
                benders.append((basis.vectors, gains[:, tracked].T, bends))
        for basis in _plausible(filters):
            changes.append(basis.changes(filters[basis], tracked))
            sensors.append(basis.skeleton.site_sensors)
            positions.append(basis.skeleton.site_positions)
    return Signatures(
        np.concatenate(changes, axis=2),
        np.concatenate(sensors),
        np.concatenate(positions),
        tuple(benders),
    )


def _plausible(filters: dict[_Basis, FloatArray]) -> list[_Basis]:
    """A frame's frequencies rise as 1, 3, 5 and a beam's as 1, 4, 9: keeps the rivals that fit."""
    misfits = {}
    for basis, gains in filters.items():
        if not basis.is_within.any():
            continue
        stiffness = basis.stiffness(gains)[1][:4]
        misfit = float(np.mean(abs(stiffness - np.median(stiffness))))
        is_proven = basis.skeleton.is_held and len(stiffness) > 1 and misfit < _MISFIT
        if is_proven or len(basis.energies) >= _FEWEST_FREE_KNOTS:
            misfits[basis] = misfit
    return [basis for basis in misfits if misfits[basis] < min(misfits.values()) + _MISFIT]
