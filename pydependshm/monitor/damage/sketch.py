"""A surrogate whose form is drawn, and whose stiffnesses are then fitted to the measured modes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from pydependshm.arrays import TINY, FloatArray
from pydependshm.monitor.damage.sensitivity import ModalModel, Part, Place

_PLAY = 0.5  # the share by which a surrogate's eigenvalues may be off
_PASSES = 3
_PULL = 0.05  # towards equal stiffnesses, which settles those that no mode shows
_BEARING_SHARE = 0.15  # of the main member's load, below which another is left out of a part


class Piece(NamedTuple):
    kind: str  # of member, such as "shear"
    members: Sequence[int]  # It is as stiff as these together.
    strains: FloatArray  # ways x degrees of freedom


class Draft(NamedTuple):
    """A part that has no stiffness yet."""

    places: tuple[Place, ...]
    pieces: list[Piece]
    near: frozenset[int]
    is_listed: bool = False


@dataclass(frozen=True, eq=False)
class Sketch:
    readings: FloatArray  # sensors x degrees of freedom
    masses: FloatArray
    head: FloatArray  # a further mass, of which it may carry any multiple
    members: Sequence[FloatArray]  # the strains of each way in which it may carry load
    drafts: Sequence[Draft]
    resolved: int  # how many of its modes the sensors can tell apart


def fitted(sketch: Sketch, hertz: FloatArray, shapes: FloatArray, by_statics: bool) -> ModalModel:
    """Each pass spreads the measured shapes over the sketch, and balances their energies."""
    measured = (2 * np.pi * hertz) ** 2
    stiffnesses, count = np.ones(len(sketch.members)), sketch.resolved
    model, vectors = _solved(sketch, stiffnesses, 0)
    # Until it has a stiffness, the smoothest shapes are the likeliest.
    near = np.full(len(hertz), model.eigenvalues[0] / 100)
    for _ in range(_PASSES):
        expanded = model.truncated(count).expand(near, shapes, _PLAY)
        motions = vectors[:, :count] @ (expanded / (np.linalg.norm(expanded, axis=0) + TINY))
        energies = np.array([(own := member @ motions).T @ own for member in sketch.members])
        bare, loaded = (motions.T * each @ motions for each in (sketch.masses, sketch.head))
        stiffnesses, heads = _balanced(energies, bare, loaded, measured, sketch.resolved)
        model, vectors = _solved(sketch, stiffnesses, heads)
        # Higher modes would look like lower ones at the sensors, and be taken for them.
        near, count = measured, max(sketch.resolved, sum(model.eigenvalues < 1.5 * measured.max()))
    loads = stiffnesses[:, None] * energies.diagonal(axis1=1, axis2=2)
    # It may be held nowhere.
    model = replace(model, eigenvalues=np.maximum(model.eigenvalues, measured[0] / 100))
    parts = _parts(sketch, stiffnesses, loads / (loads.sum(axis=0) + TINY), model, vectors)
    model = replace(model, parts=tuple(parts)).truncated(min(count, 3 * len(hertz) + 20))
    return model.against(hertz[:8], shapes[:8]).with_measured(hertz, shapes, _PLAY, by_statics)


def _solved(sketch: Sketch, stiffnesses: FloatArray, heads: float) -> tuple[ModalModel, FloatArray]:
    scale = 1 / np.sqrt(sketch.masses + heads * sketch.head)
    members = zip(np.sqrt(stiffnesses), sketch.members, strict=True)
    strains = np.vstack([root * member for root, member in members]) * scale
    eigenvalues, vectors = np.linalg.eigh(strains.T @ strains)
    eigenvalues, vectors = (
        np.maximum(eigenvalues, 1e-13 * eigenvalues[-1]),
        scale[:, None] * vectors,
    )
    return ModalModel(eigenvalues, sketch.readings @ vectors, ()), vectors


def _balanced(
    energies: FloatArray, bare: FloatArray, head: FloatArray, measured: FloatArray, resolved: int
) -> tuple[FloatArray, float]:
    """Each member's stiffness and the head's mass, by Galerkin's equations for pairs of modes.

    Modes that the sensors hardly resolve count for little, and so do those that do not fit.
    """
    own = energies.diagonal(axis1=1, axis2=2) / measured
    # A member's unit is the stiffness with which it would carry one mode alone. The limit keeps a
    # bearing, which gives less with each pass, from growing stiffer without end.
    together = np.median(own.sum(axis=0)[: resolved // 2 + 1]) + TINY
    units = 1 / np.maximum(own.max(axis=1), 1e-6 * together)
    equal = np.minimum(1 / (together * units), 1)
    columns = np.array([*(energies * units[:, None, None]), -head * measured])
    weights = trust = 1 / (1 + (np.arange(len(measured)) / (0.6 * resolved)) ** 4)
    for _ in range(4):
        scale = np.sqrt(np.outer(weights, weights)) / np.maximum.outer(measured, measured)
        scale *= (1 + np.eye(len(measured))) / 2
        system = np.hstack(
            [(columns * scale).reshape(len(columns), -1), _PULL * np.eye(len(columns))]
        )
        found = nnls(system.T, np.r_[(bare * measured * scale).ravel(), _PULL * equal, 0])[0]
        stiffnesses, heads = (found[:-1] + 1e-3) * units, float(found[-1])
        errors = np.log(stiffnesses @ own / (1 + heads * head.diagonal()) + TINY)
        weights = trust / np.hypot(1, errors / 0.3)
    return stiffnesses, heads


def _parts(
    sketch: Sketch,
    stiffnesses: FloatArray,
    loads: FloatArray,
    model: ModalModel,
    vectors: FloatArray,
) -> Iterator[Part]:
    """`loads` are the members' shares in each mode. Each kind of member may also fail alone."""
    for places, pieces, near, is_listed in sketch.drafts:
        borne = [loads[piece.members].sum(axis=0).max() for piece in pieces]
        kinds = defaultdict[str, list[FloatArray]](list)
        for (kind, members, strains), share in zip(pieces, borne, strict=True):
            if share >= _BEARING_SHARE * max(borne):
                kinds[kind].append(np.sqrt(stiffnesses[members].sum()) * strains @ vectors)
        alone = [*map(np.vstack, kinds.values())]
        for number, strains in enumerate([np.vstack(alone), *alone] if alone[1:] else alone):
            # No part can be stiffer than the whole.
            strains /= np.maximum(np.linalg.norm(strains / np.sqrt(model.eigenvalues), 2), 1)
            none = np.zeros((len(model.shapes), len(strains)))
            yield Part(places, strains, none[0], none, near, is_listed and not number)
