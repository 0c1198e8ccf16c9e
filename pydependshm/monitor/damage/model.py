"""The engineer's own model, updated to the healthy modes and reduced to what `check` needs."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import dijkstra

from pydependshm.arrays import TINY, BoolArray, FloatArray
from pydependshm.errors import InputError
from pydependshm.mechanics.model import Matrix, Model, add_up
from pydependshm.mechanics.modes import Eigenmodes, lowest_modes
from pydependshm.monitor.damage.sensitivity import ModalModel, Part, Place
from pydependshm.recordings.channels.matching import by_name
from pydependshm.recordings.notes import listing

_MOST_MODES = 200
_MOST_WAYS = 32  # in which one part deforms
_PLAY = 0.02  # the share by which an updated model's eigenvalues may be off
_PART_ERROR = 0.15  # the standard deviation of the log of a part's stiffness, before updating
_SHAPE_ERROR = 0.02  # of a measured shape's length, and of a model that has the right stiffnesses
# A mode matches if the model as given is this near in frequency, and its updated shape this alike.
_MATCH = 0.25, 0.8
_JUDGED_MODES = 8
_SUSPECTS = 8  # the sensors that fit worst, among which a slip in the wiring is sought
# A slip is named if it takes so much from the sum of 1 - MAC, and leaves this share of the rest.
_SLIP = 0.1, 0.4


def fit_model(
    model: Model, names: Sequence[str], hertz: FloatArray, shapes: FloatArray, warnings: list[str]
) -> ModalModel:
    """`shapes` are the measured modes x sensors, of unit length and 0 at a sensor with no part."""
    rows = _sensor_rows(model, names, np.asarray(shapes.any(axis=0)))
    measured = (2 * np.pi * hertz) ** 2
    count = min(2 * len(hertz) + 20, _MOST_MODES)
    modes = lowest_modes(model, count)
    if modes.eigenvalues[-1] < 2 * measured.max() and len(modes.eigenvalues) == count:
        modes = lowest_modes(model, count := _MOST_MODES)
    given = ModalModel(modes.eigenvalues, rows @ modes.vectors, ())
    parts = np.array([modes.vectors.T @ (k @ modes.vectors) for k in model.parts.values()])
    factors = dict(zip(model.parts, _updated(given, parts, measured, shapes), strict=True))
    modes = lowest_modes(model, count, factors)
    updated = ModalModel(modes.eigenvalues, rows @ modes.vectors, ())
    _require_match(model.source, names, given, updated, hertz, shapes, warnings)

    wholes = {name: [name] for name in model.parts} | model.groups
    reduced, hops = [], _hops(model, rows)
    for name, members in wholes.items():
        stiffness = add_up([model.parts[n] * factors[n] for n in members], rows.shape[1])
        reduced.append(_reduced(name, stiffness, modes, rows, hops, measured.max()))
    updated = ModalModel(updated.eigenvalues, updated.shapes, tuple(reduced))
    return updated.with_measured(hertz, shapes, _PLAY)


def _hops(model: Model, rows: Matrix) -> FloatArray:
    """Sensors x degrees of freedom: how many elements lie between them."""
    joints, hops = abs(model.stiffness()).tocsr(), np.full(rows.shape, np.inf, np.float32)
    for sensor in np.flatnonzero(np.diff(rows.indptr)):
        own = rows[[sensor]].indices
        hops[sensor] = dijkstra(joints, indices=own, unweighted=True, min_only=True)
    return np.asarray(hops)


def _sensor_rows(model: Model, names: Sequence[str], live: BoolArray) -> Matrix:
    rows, found = [*model.sensors.values()], by_name([*model.sensors], names)
    if lacking := [name for n, name in enumerate(names) if live[n] and n not in found]:
        raise InputError(
            f"{model.source}: no sensor {listing(lacking)}; it has {listing([*model.sensors])}"
        )
    blank = sparse.coo_array(rows[0].shape)
    return sparse.vstack([rows[found[n]] if live[n] else blank for n in range(len(names))], "csr")


def _updated(
    given: ModalModel, parts: FloatArray, measured: FloatArray, shapes: FloatArray
) -> FloatArray:
    """A factor for each part's stiffness, by Gauss-Newton on the error in the equation of motion.

    Each measured mode is fitted by a motion of the model that nearly solves that equation at the
    measured frequency, so no modes need pairing (Ladeveze's error in the constitutive relation).
    The tolerance for that error shrinks as the model comes nearer.
    """
    prior = np.linalg.inv(_PART_ERROR**2 * np.eye(len(parts)) + 0.5**2)
    logs, root = np.zeros(len(parts)), np.sqrt(given.eigenvalues)
    readings = given.shapes / (_SHAPE_ERROR / np.sqrt(shapes.shape[1]))
    targets = shapes / (_SHAPE_ERROR / np.sqrt(shapes.shape[1]))
    for play in (0.3, 0.2, 0.1, 0.05, 0.03, 0.02, 0.02, 0.02, 0.02):
        scaled = parts * np.exp(logs)[:, None, None]
        model = _solved(scaled.sum(axis=0), given.shapes)
        normal, gradient = prior.copy(), prior @ logs
        motions = model[1] @ model[0].expand(measured, shapes, play)
        for eigenvalue, target, motion in zip(measured, targets, motions.T, strict=True):
            size = np.linalg.norm(motion) + TINY
            weights = np.sqrt(len(root)) / (3 * play * size * root * np.sqrt(eigenvalue))
            dynamic = scaled.sum(axis=0) - eigenvalue * np.eye(len(root))
            basis = np.linalg.qr(np.vstack([weights[:, None] * dynamic, readings])).Q
            misfit = np.append(np.zeros(len(root)), -target)
            slopes = np.vstack(
                [weights[:, None] * (scaled @ motion).T, np.zeros((len(target), len(parts)))]
            )
            misfit, slopes = (each - basis @ (basis.T @ each) for each in (misfit, slopes))
            # A peak that is no mode of the structure fits nothing, and counts for little.
            weight = 1 / (1 + misfit @ misfit / (3 * len(target)))
            normal += weight * slopes.T @ slopes
            gradient += weight * slopes.T @ misfit
        logs -= np.linalg.solve(normal, gradient).clip(-0.3, 0.3)
    return np.asarray(np.exp(logs))


def _solved(stiffness: FloatArray, shapes: FloatArray) -> tuple[ModalModel, FloatArray]:
    eigenvalues, vectors = np.linalg.eigh(stiffness)
    return ModalModel(eigenvalues, shapes @ vectors, ()), vectors


def _reduced(
    name: str, stiffness: Matrix, modes: Eigenmodes, rows: Matrix, hops: FloatArray, top: float
) -> Part:
    """By Nystrom's approximation, which is exact for a part that deforms in few ways."""
    # The modes that can be measured come first where there are too many ways to keep.
    weighted = modes.vectors / np.sqrt(modes.eigenvalues * (1 + (modes.eigenvalues / top) ** 4))
    forces = stiffness @ weighted
    energies, mixes = np.linalg.eigh(weighted.T @ forces)
    kept = np.flatnonzero(energies > 1e-7 * energies[-1])[-_MOST_WAYS:] if energies[-1] > 0 else [0]
    loads = forces @ (mixes[:, kept] / np.sqrt(abs(energies[kept]) + TINY))
    strains = loads.T @ modes.vectors
    residual = modes.deflect(loads) - modes.vectors @ (strains / modes.eigenvalues).T
    flexibility, ways = np.linalg.eigh(loads.T @ residual)
    # Of the sensors that are about as near as any, the part is named after the one that it moves.
    distances = hops[:, stiffness.diagonal() > 0].clip(max=1e6).mean(axis=1)
    motions = np.linalg.norm(rows @ modes.vectors @ (strains / modes.eigenvalues**0.25).T, axis=1)
    place = Place((int(np.argmax(motions * (distances <= distances.min() + 1))),), name)
    return Part((place,), ways.T @ strains, np.clip(flexibility, 0, 0.999), rows @ residual @ ways)


def _require_match(
    source: str,
    names: Sequence[str],
    given: ModalModel,
    updated: ModalModel,
    hertz: FloatArray,
    shapes: FloatArray,
    warnings: list[str],
) -> None:
    before, after = (_paired(model, hertz, shapes)[0] for model in (given, updated))
    matches = (abs(np.log(before[0] / hertz)) < _MATCH[0]) & (after[1] > _MATCH[1])
    matches &= abs(np.log(after[0] / hertz)) < _MATCH[0] / 4
    miswired = _miswired(names, given, hertz, shapes, float(np.sum(1 - after[1])))
    if miswired or matches[:_JUDGED_MODES].mean() <= 0.6:
        advice = miswired or _advice(given, hertz)
        lines = ["measured Hz    model Hz     MAC  updated Hz     MAC"]
        for row, is_match in zip(np.column_stack([hertz, *before, *after]), matches, strict=True):
            cells = "{:11.4g} {:11.4g} {:7.2f} {:11.4g} {:7.2f}".format(*row)
            lines.append(cells if is_match else f"{cells}  no match")
        raise InputError(
            f"{source} does not match the measured modes; {advice}\n"
            + "\n".join(lines[: 1 + 2 * _JUDGED_MODES])
        )
    if unmatched := [f"{frequency:.3g}" for frequency in hertz[~matches]]:
        warnings.append(f"{source} has no mode like those measured at {listing(unmatched)} Hz")


def _advice(given: ModalModel, hertz: FloatArray) -> str:
    lowest_hz = np.sqrt(given.eigenvalues[0]) / (2 * np.pi)
    if abs(np.log(lowest_hz / hertz.min())) < _MATCH[0]:
        return "check the names and directions of its sensors, its supports and its units"
    return (
        f"its first mode is at {lowest_hz:.3g} Hz and the first measured at {hertz.min():.3g} Hz, "
        "so check its units, its masses and its supports"
    )


def _miswired(
    names: Sequence[str], given: ModalModel, hertz: FloatArray, shapes: FloatArray, misfit: float
) -> str | None:
    """A swap or a reversal of sensors that fits far better than updating, which left `misfit`.

    Such a slip spoils only some modes, and updating would bend the parts to hide it.
    """
    errors = np.sum(_paired(given, hertz, shapes)[1] ** 2, axis=0)
    suspects = sorted(n for n in np.argsort(errors)[-_SUSPECTS:] if shapes[:, n].any())
    trials = {}
    for one in suspects:
        trials[f"its shapes would if {names[one]} were reversed"] = trial = shapes.copy()
        trial[:, one] *= -1
    for one, other in combinations(suspects, 2):
        trials[f"its shapes would if {names[one]} and {names[other]} were swapped"] = trial = (
            shapes.copy()
        )
        trial[:, [one, other]] = shapes[:, [other, one]]
    left = {slip: np.sum(1 - _paired(given, hertz, trial)[0][1]) for slip, trial in trials.items()}
    best = min(left, key=left.__getitem__)
    return best if left[best] < (misfit - _SLIP[0]) * _SLIP[1] else None


def _paired(
    model: ModalModel, hertz: FloatArray, shapes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For each measured mode: the frequency of the model's likest and their MAC, and the misfit.

    Modes within 3 % mix freely, so the MAC is taken with the best sum of them.
    """
    own_hz = np.sqrt(model.eigenvalues) / (2 * np.pi)
    own = model.shapes / (np.linalg.norm(model.shapes, axis=0) + TINY)
    costs = abs(np.log(own_hz / hertz[:, None])) / 2 - (shapes @ own) ** 2
    paired = np.array([np.full(len(hertz), np.nan), np.zeros(len(hertz))])
    misfits = shapes.copy()
    for mode, heir in zip(*linear_sum_assignment(costs), strict=True):
        close = np.argsort(gaps := abs(np.log(own_hz / own_hz[heir])))[:3]
        basis = np.linalg.qr(own[:, close[gaps[close] < 0.03]]).Q
        paired[:, mode] = own_hz[heir], np.sum((shapes[mode] @ basis) ** 2)
        misfits[mode] -= basis @ (shapes[mode] @ basis)
    return paired, misfits
