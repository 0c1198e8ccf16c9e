"""Stable poles by covariance-driven stochastic subspace identification, band by band."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from pydependshm.arrays import ComplexArray, FloatArray
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.spectra import Spectra

_BAND_RATIO = 3  # each band is decimated this much further than the last
_BAND = (0.23, 0.85)  # of a band's half sampling rate; neighbouring bands overlap a little
_TOP = 0.96
_BAND_SAMPLES = (200, 2**16)
_MAX_OUTPUTS = 24
_REFERENCES = 8
_ORDERS = 9
_SPARE_ORDER = 14
_MAX_ORDER = 60


@dataclass(frozen=True, eq=False)
class Pole:
    frequency_hz: float
    damping: float
    shape: ComplexArray  # over the components, of unit length
    stability: float  # the share of the model orders that found it


def likeness(first: ComplexArray, second: ComplexArray) -> float:
    """The modal assurance criterion of two shapes of unit length."""
    return float(abs(np.vdot(first, second)) ** 2)


def stable_poles(spectra: Spectra) -> list[Pole]:
    """By rising frequency. Tones and a few poles of noise are still among them."""
    found: list[Pole] = []
    factor = 1
    while sum(map(len, series := spectra.decimated(factor, _BAND_SAMPLES[1]))) >= _BAND_SAMPLES[0]:
        rate = spectra.fs / factor
        top = _TOP if factor == 1 else _BAND[1]
        for pole in _band_poles(series, rate):
            if _BAND[0] <= 2 * pole.frequency_hz / rate <= top:
                found.append(pole)
        factor *= _BAND_RATIO
    return sorted(found, key=lambda pole: pole.frequency_hz)


def _band_poles(series: list[FloatArray], rate: float) -> list[Pole]:
    samples = sum(map(len, series))
    power, axes = np.linalg.eigh(sum(signal.T @ signal for signal in series) / samples)
    # The model may not have more freedom than a short record can pin down.
    outputs = min(int(np.sum(power > 1e-9 * power[-1])), max(samples // 150, 3), _MAX_OUTPUTS)
    if not outputs:
        return []
    scale = np.sqrt(power[::-1][:outputs])
    axes = axes[:, ::-1][:, :outputs]
    references = min(outputs, _REFERENCES)
    lags = min(max(160 // references, 16), 48, max(samples // (12 * outputs), 8))
    lags = min(lags, min(map(len, series)) // 4)
    whitened = [signal @ (axes / scale) for signal in series]
    observability, clear = _observability(whitened, lags, references)
    # Orders far above what stands out from the noise would split a lone mode into several poles.
    top = min(2 * clear + _SPARE_ORDER, observability.shape[1], (lags - 1) * outputs) // 2
    orders = 2 * np.unique(
        np.linspace(np.clip(clear // 2, 1, max(top // 2, 1)), top, _ORDERS).astype(int)
    )
    return _cluster(*_poles(observability, orders, axes * scale, rate), len(orders))


def _observability(series: list[FloatArray], lags: int, references: int) -> tuple[FloatArray, int]:
    """The observability matrix, and how many of its columns stand out from the noise.

    They are in order of canonical correlation between past and future, so weak modes count too.
    """
    outputs = series[0].shape[1]
    correlation = np.zeros((2 * lags, outputs, outputs))
    for signal in series:
        for lag in range(2 * lags):
            correlation[lag] += signal[lag:].T @ signal[: len(signal) - lag]
    correlation /= sum(map(len, series))
    both_ways = np.concatenate([correlation[:0:-1].transpose(0, 2, 1), correlation])
    row, column = np.ogrid[:lags, :lags]

    def blocks(lag: FloatArray, rows: int, columns: int) -> FloatArray:
        picked = both_ways[2 * lags - 1 + lag, :rows, :columns]
        return picked.transpose(0, 2, 1, 3).reshape(lags * rows, lags * columns)

    def root(covariance: FloatArray) -> FloatArray:
        return np.asarray(cholesky(covariance + 1e-6 * np.eye(len(covariance)), lower=True))

    future = root(blocks(row - column, outputs, outputs))
    past = root(blocks(column - row, references, references))
    hankel = solve_triangular(future, blocks(row + column + 1, outputs, references), lower=True)
    hankel = solve_triangular(past, hankel.T, lower=True).T
    squares, right = np.linalg.eigh(hankel.T @ hankel)
    past_share, future_share = np.array([references, outputs]) * lags / sum(map(len, series))
    noise = (np.sqrt(past_share) + np.sqrt(future_share)) ** 2
    clear = int(np.sum(squares > min(noise / (1 + noise / 2), 0.9)))
    return future @ (hankel @ right[:, ::-1][:, :_MAX_ORDER]), clear


def _poles(
    observability: FloatArray, orders: FloatArray, to_components: FloatArray, rate: float
) -> tuple[FloatArray, FloatArray, ComplexArray, FloatArray]:
    """The frequency, damping, shape and model order of every plausible pole."""
    outputs = to_components.shape[1]
    basis, triangle = np.linalg.qr(observability[:-outputs])
    shifted = basis.T @ observability[outputs:]
    roots, shapes, origins = [], [], []
    for order in orders:
        transition = np.linalg.lstsq(triangle[:order, :order], shifted[:order, :order])[0]
        values, vectors = np.linalg.eig(transition)
        upper = values.imag > 0
        roots.append(np.log(values[upper].astype(complex)) * rate)
        shapes.append((to_components @ observability[:outputs, :order] @ vectors[:, upper]).T)
        origins.append(np.full(upper.sum(), order))
    root, shape = np.concatenate(roots), np.concatenate(shapes).astype(complex)
    damping = -root.real / abs(root)
    kept = (damping > -0.002) & (damping < limits.MOST_DAMPING)
    shape = shape[kept] / np.linalg.norm(shape[kept], axis=1, keepdims=True)
    return abs(root[kept]) / (2 * np.pi), damping[kept], shape, np.concatenate(origins)[kept]


def _cluster(
    frequency: FloatArray, damping: FloatArray, shape: ComplexArray, order: FloatArray, orders: int
) -> list[Pole]:
    """Gathers the poles that stay put as the order grows, one of each order."""
    reach = 0.004 + 0.4 * np.maximum(np.minimum.outer(damping, damping), 0)
    distance = abs(np.log(frequency[:, None] / frequency)) / reach
    distance += (1 - abs(shape @ shape.conj().T) ** 2) / 0.15
    distance += abs(damping[:, None] - damping) / (0.01 + np.maximum.outer(damping, damping))
    free = np.ones(len(frequency), bool)
    poles = []
    for centre in np.argsort(-np.maximum(1.5 - distance, 0).sum(axis=1)):
        if not free[centre]:
            continue
        near = np.flatnonzero(free & (distance[centre] < 1.5))
        near = near[np.argsort(distance[centre, near])]
        free[near] = False
        near = near[np.unique(order[near], return_index=True)[1]]
        if len(near) >= 0.4 * orders:
            centres = float(np.median(frequency[near])), float(np.median(damping[near]))
            poles.append(Pole(*centres, shape[centre], len(near) / orders))
    return poles
