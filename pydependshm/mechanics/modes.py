"""The lowest natural modes of a sparse model."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.mechanics.model import Model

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
    loose = InputError(
        f"{model.source}: its stiffness leaves something free to move; apply the supports, and "
        "leave out or hold any degree of freedom that no part stiffens"
    )
    try:
        solver = splu(stiffness, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:
        raise loose from None
    pivots = solver.U.diagonal()[solver.perm_c]
    if not np.all(pivots > 1e-13 * stiffness.diagonal()):
        raise loose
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
