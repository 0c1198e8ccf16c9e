"""Where each peak lies among its lines, and so how far its frequency has moved."""

from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray, zero_nan
from pydependshm.core.digest import Plan
from pydependshm.monitor.damage.covariance import shift_covariance
from pydependshm.monitor.modal import limits
from pydependshm.monitor.results import Mode
from pydependshm.monitor.settings import STRUCTURE
from pydependshm.monitor.station.patches import Joined

SHIFT_TABLE = np.linspace(-0.15, 0.15, 61)
RESPONSE_POINTS = 41


@dataclass(frozen=True, eq=False)
class Frequencies:
    """One entry a tracked mode. A shift is a share of the healthy frequency."""

    healthy_hz: FloatArray
    position: FloatArray  # of the healthy peak, 0 to 1 across the band
    response: FloatArray  # modes x 2 x points: shifts across the band, and the positions they give
    edges: FloatArray  # modes x 2: the shifts from which the first or last line is the strongest
    covariance: FloatArray  # of a healthy round's shifts
    detunings: FloatArray  # modes x SHIFT_TABLE: see `detuning`

    def shifts(self, joined: Joined) -> FloatArray:
        """NaN for a mode that was not seen."""
        shifts = _to_shifts(self.response, joined.position - self.position)
        shifts = np.where(joined.at_edge, np.clip(shifts, *self.edges.T), shifts)
        return np.where(np.isfinite(joined.energy) & ~joined.is_foreign, shifts, np.nan)

    def are_bounds(self, joined: Joined, shifts: FloatArray) -> BoolArray:
        """Where a mode may lie beyond its lines, so that it has moved by at least its shift."""
        deviations = np.sqrt(self.covariance.diagonal() + (STRUCTURE.common_shift / 2) ** 2)
        return np.asarray(joined.at_edge & (abs(shifts) > 2 * deviations))

    def added_covariance(
        self, joined: Joined, shifts: FloatArray, are_bounds: BoolArray
    ) -> FloatArray:
        """To the healthy one. A faint mode is hard to place, and so is one that has moved far."""
        faint = (limits.FAINT_SHIFT * band_widths(self.response)) ** 2
        rough = limits.ROUGH_SHIFT * zero_nan(shifts) * (1 + are_bounds)
        own = faint * np.minimum(joined.faintness, 4) + rough**2
        return np.diag(own)

    def detuning(self, shifts: FloatArray) -> FloatArray:
        """How far the band's power now lies from its peak, compared with the healthy state."""
        places = np.interp(zero_nan(shifts), SHIFT_TABLE, np.arange(len(SHIFT_TABLE)))
        shares = np.maximum(1 - abs(places[:, None] - np.arange(len(SHIFT_TABLE))), 0)
        return np.asarray(np.vecdot(self.detunings, shares))


def learn_frequencies(
    modes: list[Mode],
    bins: list[FloatArray],
    plan: Plan,
    fs: float,
    rounds: list[Joined],
) -> Frequencies:
    """`bins` are those of each mode's band."""
    healthy_hz = np.array([mode.frequency_hz for mode in modes], np.float64)
    damping = np.array([mode.damping or 0.02 for mode in modes])
    centres = healthy_hz * plan.segment / fs
    offsets = [band / centre - 1 for band, centre in zip(bins, centres, strict=True)]
    half_widths = np.hypot(damping, 0.7 / centres)
    response, edges = line_response(centres, damping, bins)
    # Few rounds may show less scatter than theory: the Cramer-Rao bound, which lines do not reach.
    least = 1.5 * np.sqrt(damping / (2 * np.pi * healthy_hz * plan.round_samples / fs))
    seen = np.array([np.isfinite(joined.energy) for joined in rounds])
    positions = np.array([joined.position for joined in rounds])
    count = seen.sum(axis=0)
    position = np.sum(positions * seen, axis=0) / np.maximum(count, 1)
    shifts = np.where(seen, _to_shifts(response, (positions - position).T).T, np.nan)
    detunings = [*map(_detunings, offsets, half_widths)]
    return Frequencies(
        healthy_hz,
        position,
        response,
        edges,
        shift_covariance(shifts, least**2, len(rounds)),
        np.reshape(detunings, (len(modes), len(SHIFT_TABLE))),
    )


def line_response(
    centres: FloatArray, damping: FloatArray, bins: list[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """What csrc/modal/shape.c makes of a resonance at each place between a mode's lines."""
    window_bins = np.linspace(-2, 2, 81)
    hann = (np.sinc(window_bins) + (np.sinc(window_bins - 1) + np.sinc(window_bins + 1)) / 2) ** 2
    response, edges = np.zeros((len(bins), 2, RESPONSE_POINTS)), np.zeros((len(bins), 2))
    for mode, (centre, lines) in enumerate(zip(centres, bins, strict=True)):
        peaks = np.linspace(lines[0], lines[-1], RESPONSE_POINTS)
        apart = (lines - peaks[:, None])[..., None] + window_bins
        power = (1 / (apart**2 + max(damping[mode] * centre, 0.05) ** 2) @ hann) ** 2
        positions = power @ (lines - lines[0]) / power.sum(axis=1) / np.ptp(lines)
        shifts = peaks / centre - 1
        response[mode] = shifts, positions - np.interp(0, shifts, positions)
        edges[mode] = np.array([lines[:2].mean(), lines[-2:].mean()]) / centre - 1
    return response, np.c_[np.minimum(edges[:, 0], 0), np.maximum(edges[:, 1], 0)]


def band_widths(response: FloatArray) -> FloatArray:
    """The shift that moves each mode's position by 1."""
    shifts, positions = (response.max(axis=2) - response.min(axis=2)).T
    return np.asarray(shifts / positions)


def _to_shifts(response: FloatArray, moves: FloatArray) -> FloatArray:
    """`moves` are those of each mode's position, along the first axis."""
    rows = [np.interp(move, row[1], row[0]) for move, row in zip(moves, response, strict=True)]
    return np.reshape(rows, moves.shape)


def _resonance(offsets: FloatArray, half_width: float, shifts: FloatArray) -> FloatArray:
    """Power, shifts x lines. Lines are given by their relative offsets from the healthy peak."""
    return 1 / ((offsets - shifts[:, None]) ** 2 + half_width**2)


def _detunings(offsets: FloatArray, half_width: float) -> FloatArray:
    power = _resonance(offsets, half_width, SHIFT_TABLE)
    detuning = power @ offsets / power.sum(axis=1) - SHIFT_TABLE
    return np.asarray(detuning - detuning[len(SHIFT_TABLE) // 2])
