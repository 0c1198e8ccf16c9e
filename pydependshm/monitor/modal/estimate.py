"""Each mode's shape in one round, from the Fourier coefficients around its peak.

A spatial filter gives the mode's own motion, and every sensor is regressed on that. What the
regression leaves gives the estimate's covariance, as in Brillinger, "Time Series", chapter 8.
"""

from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import TINY, BoolArray, FloatArray
from pydependshm.monitor.fourier import Fourier

_REACH = 3  # of the weights' half-width, either side of a peak
_RIDGE = 0.02  # of a mode's power: the filter assumes this much noise, so that it stays tame


@dataclass(frozen=True, eq=False)
class ShapeEstimates:
    shapes: FloatArray  # modes x sensors, of unit length over the guides; NaN if not found
    errors: FloatArray  # modes x sensors x samples, whose products sum to the shape's covariance
    bias: FloatArray  # modes x sensors: how far the noise may have pulled each shape
    # Modes x sensors: times the errors' covariance, how far the lack of sensors has moved it.
    detour: FloatArray


def estimate_shapes(
    spectrum: Fourier,
    cycles: FloatArray,
    damping: FloatArray,
    healthy: FloatArray,
    guides: BoolArray,
) -> ShapeEstimates:
    """`cycles` are the peaks' frequencies a sample, or NaN. Only `guides` form the filters."""
    found = np.flatnonzero(np.isfinite(cycles))
    peaks = cycles[found] * spectrum.length
    widths = np.hypot(2 * damping[found] * peaks, 2)  # in bins
    bands = []
    for peak, width in zip(peaks.tolist(), widths.tolist(), strict=True):
        first = max(round(peak - _REACH * width), 1)
        bins = spectrum.bins[first : round(peak + _REACH * width) + 1]
        weights = 1 / (1 + ((first + np.arange(len(bins)) - peak) / width) ** 2)
        bands.append((bins * (spectrum.scales * np.sqrt(weights)[:, None]), weights))

    # The second pass filters by the shapes of the first, which damage may have changed.
    shapes, powers = healthy[found], np.ones(len(found))
    overlaps = widths**2 / ((peaks[:, None] - peaks) ** 2 + (widths[:, None] + widths) ** 2 / 4) / 4
    for _ in range(2):
        interference = overlaps * np.minimum(powers / powers[:, None], 100)
        filters = _filters(shapes * guides, interference)
        motions = [band @ each for (band, _), each in zip(bands, filters, strict=True)]
        powers = np.array([np.vdot(motion, motion).real for motion in motions]) + TINY
        fitted = [
            m.conj() @ band / p for m, (band, _), p in zip(motions, bands, powers, strict=True)
        ]
        shapes = np.reshape(fitted, shapes.shape).real
        sizes = np.linalg.norm(shapes * guides, axis=1) + TINY
        shapes, powers = shapes / sizes[:, None], powers * sizes**2

    detours = 0 * shapes
    if healthy[:, ~guides].any():
        whole = healthy[found]
        lengths = np.linalg.norm(whole * guides, axis=1, keepdims=True) + TINY
        detours = _filters(whole * guides, interference) / lengths - _filters(whole, interference)
    longest = max((len(weights) for _, weights in bands), default=0)
    errors = np.zeros((*healthy.shape, 2 * longest))
    result = ShapeEstimates(healthy * np.nan, errors, 0 * healthy, 0 * healthy)
    for row, (mode, (band, weights)) in enumerate(zip(found, bands, strict=True)):
        residuals = (band - np.outer(motions[row], fitted[row])) / np.sqrt(powers[row])
        energy = abs(motions[row]) ** 2
        leverage = weights @ energy / (energy.sum() + TINY)
        samples = np.concatenate([residuals.real, residuals.imag]).T
        result.shapes[mode] = shapes[row]
        independent = 2 * (weights.sum() - leverage) / leverage
        result.errors[mode, :, : samples.shape[1]] = samples / np.sqrt(independent)
        result.detour[mode] = independent * detours[row]
        faintness = np.sum(samples[guides] ** 2) / max(guides.sum() - 1, 1)
        result.bias[mode] = faintness * (filters[row] * sizes[row] - shapes[row] * guides)
    return result


def _filters(shapes: FloatArray, interference: FloatArray) -> FloatArray:
    """Capon's filters, which pass each mode whole and the least of the others in its band."""
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + TINY)
    roots = np.sqrt(interference * (1 - np.eye(len(shapes))))
    overlap = shapes @ shapes.T
    systems = roots[:, :, None] * overlap * roots[:, None] + _RIDGE * np.eye(len(shapes))
    filters = (
        shapes - (roots * np.linalg.solve(systems, (roots * overlap)[..., None])[..., 0]) @ shapes
    )
    return np.asarray(filters / (np.vecdot(filters, shapes)[:, None] + TINY))
