"""The effect of a softer part on a structure that is known by its modes.

A softer part gives way by a share of its strain. At rest, that dislocation would leave a step in
a frame and a kink in a beam. In a vibration at f, its share of mode n is amplified by
f_n^2 / (f_n^2 - f^2). Effects are given for each unit by which the part's compliance grows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray

Effects = tuple[FloatArray, FloatArray]  # modes x sensors x sites, and shifts as modes x sites


@dataclass(frozen=True, eq=False)
class Expansion:
    shapes: FloatArray  # sensors x modes
    squares: FloatArray  # of the frequencies
    widths: FloatArray  # how uncertain those are, as a share
    strains: FloatArray  # parts x modes
    dislocations: FloatArray  # modes x parts: the shape at rest after a unit dislocation
    sites: FloatArray  # sites x parts

    def small_loss(self, modes: NDArray[np.int64]) -> Effects:
        """By first-order perturbation."""
        changes = []
        for mode in modes:
            gap = self.squares / self.squares[mode] - 1
            amplification = 1 + gap / (gap**2 + self.widths**2)  # finite where two modes meet
            content = amplification[:, None] * self.dislocations * self.strains[:, mode]
            changes.append(self.shapes @ (content @ self.sites.T))
        shifts = -abs(self.dislocations * self.strains.T)[modes] @ self.sites.T / 2
        return np.array(changes), shifts

    def large_loss(self, modes: NDArray[np.int64], loss: float) -> Effects:
        """By solving the weakened structure's modes afresh for each site."""
        compliance = loss / (1 - loss)
        losses = compliance * self.sites / (1 + compliance * self.sites)
        relief = (self.dislocations * losses[:, None, :]) @ self.strains
        squares, vectors = np.linalg.eig(
            self.squares[:, None] * (np.eye(len(self.squares)) - relief)
        )
        site = np.arange(len(self.sites))[:, None]
        heirs = abs(vectors[:, modes]).argmax(axis=2)  # sites x modes
        content = vectors[site, :, heirs] / vectors[site, modes, heirs][..., None]
        changes = (content.real @ self.shapes.T - self.shapes.T[modes]).transpose(1, 2, 0)
        shifts = np.sqrt(abs(squares[site, heirs]) / self.squares[modes]).T - 1
        return changes / compliance, shifts / compliance
