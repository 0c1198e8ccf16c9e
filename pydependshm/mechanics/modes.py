"""The lowest natural modes of a sparse model."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.mechanics.model import Matrix, Model

_DENSE_MASSES = 600  # With fewer degrees of freedom that have mass, all modes are found at once.


class Eigenmodes(NamedTuple):
    eigenvalues: FloatArray  # squared circular frequencies, rising
    vectors: FloatArray  # degrees of freedom x modes, of unit modal mass
    deflect: Callable[[FloatArray], FloatArray]  # solves for the deflections under static loads


def lowest_modes(
    model: Model, count: int, factors: Mapping[str, float] | None = None
) -> Eigenmodes:
    """Up to `count` modes, with the named parts' stiffnesses multiplied by their factors."""
    stiffness, mass = model.stiffness(factors), model.mass.tocsc()
    try:
        solver = _factorised(stiffness)
    except RuntimeError:
        raise _loose(model, stiffness) from None
    pivots = solver.U.diagonal()[solver.perm_c]
    if not np.all(pivots > 1e-13 * stiffness.diagonal()):
        raise _loose(model, stiffness)
    massive = np.flatnonzero(mass.diagonal() > 0)
    if len(massive) <= max(_DENSE_MASSES, 3 * count):
        # Guyan's reduction is exact for the degrees of freedom without mass.
        powers, axes = linalg.eigh(mass[massive][:, massive].toarray())
        moving = powers > 1e-13 * powers[-1]
        loads = np.zeros((mass.shape[0], moving.sum()))
        loads[massive] = axes[:, moving] * np.sqrt(powers[moving])
        deflections = solver.solve(loads)
        inverses, mixes = linalg.eigh(loads.T @ deflections)
        kept = np.flatnonzero(inverses > 1e-13 * inverses[-1])[::-1][:count]
        vectors = deflections @ mixes[:, kept] / inverses[kept]
        return Eigenmodes(1 / inverses[kept], vectors, solver.solve)
    inverse = LinearOperator(stiffness.shape, solver.solve, dtype=np.float64)
    start = np.random.default_rng(0).standard_normal(mass.shape[0])
    try:
        eigenvalues, vectors = eigsh(stiffness, count, mass, 0, v0=start, tol=1e-9, OPinv=inverse)
    except ArpackError as error:
        raise InputError(f"{model.source}: its modes could not be found: {error}") from None
    order = np.argsort(eigenvalues)
    return Eigenmodes(eigenvalues[order], vectors[:, order], solver.solve)


def _factorised(stiffness: Matrix) -> Any:
    return splu(stiffness, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})


def _loose(model: Model, stiffness: Matrix) -> InputError:
    """Names a degree of freedom that moves without resistance."""

    def named(row: np.intp) -> str:
        return model.freedoms[row] if row < len(model.freedoms) else f"degree of freedom {row + 1}"

    diagonal = stiffness.diagonal()
    if diagonal.min() <= 0:
        cause = f"no part stiffens {named(diagonal.argmin())}; hold it, or leave it out"
        return InputError(f"{model.source}: {cause}")
    # On very soft springs, any load moves the free motion far more than the rest.
    loads = np.sqrt(diagonal) * np.random.default_rng(0).standard_normal(len(diagonal))
    motion = _factorised((stiffness + sparse.diags_array(1e-11 * diagonal)).tocsc()).solve(loads)
    return InputError(
        f"{model.source}: it is free to move, as at {named(np.argmax(diagonal * motion**2))}; "
        "apply the supports, and see that every part is joined to the rest"
    )
