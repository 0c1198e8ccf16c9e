"""Explains a change of the mode shapes by losses or gains of stiffness at a few sites."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pydependshm.arrays import FloatArray, zero_nan
from pydependshm.monitor.damage.covariance import Whitener
from pydependshm.monitor.damage.signatures import Signatures
from pydependshm.monitor.modal import limits

_PAIR_STARTS = 48


@dataclass(frozen=True)
class Site:
    index: int
    score: float  # deviations
    compliance: float  # the share by which it grew over one sensor spacing; negative if stiffer

    @property
    def loss(self) -> float:
        """As a share of the stiffness. Signatures cannot tell how rigid a part has become."""
        return self.compliance / max(1 + self.compliance, 0.25)


@dataclass(frozen=True)
class Explanation:
    sites: tuple[Site, ...] = ()  # the clearest first; none if they leave too much unexplained
    evidence: float = 0.0  # squared deviations of the shapes that the best sites account for
    merit: float = 0.0  # those of shapes and frequencies, less a price for each further site


def tolerant(whitener: Whitener, change: FloatArray, shapes: FloatArray) -> Whitener:
    """Adds the signatures' own error to the healthy scatter. `shapes` is sensors x modes.

    Signatures are of first order, so their error grows faster than the change. Without it the
    clearest mode would force its misfit on all the others.
    """
    used = np.isfinite(whitener.variance)
    basis = _basis((shapes * used.any(axis=0, keepdims=True).T).tobytes(), len(shapes))
    content = change @ basis
    rest = ((change - content @ basis.T) ** 2).sum(axis=1, where=used)
    size = np.sqrt(np.vecdot(change, change) / (shapes**2).sum(axis=0))
    error, power = limits.PATTERN_ERROR + limits.SECOND_ORDER * size[:, None], content**2
    errors = error * np.sqrt(power + power.sum(axis=1, keepdims=True) / power.shape[1])
    variance = limits.ENTRY_ERROR**2 * rest / np.maximum(used.sum(axis=1), 1)
    patterns = np.concatenate([whitener.patterns, basis * errors[:, None, :]], axis=2)
    return Whitener(whitener.variance + variance[:, None], patterns)


@lru_cache(maxsize=2)
def _basis(shapes: bytes, sensors: int) -> FloatArray:
    """Kept, since the same sensors usually serve round after round."""
    return np.asarray(np.linalg.qr(np.frombuffer(shapes).reshape(sensors, -1)).Q, np.float64)


def explain(
    signatures: Signatures,
    whitener: Whitener,
    change: FloatArray,
    whitening: FloatArray,
    shifts: FloatArray,
    smallest: float,
) -> Explanation:
    """The fewest losses, or else gains, that account for the change.

    The frequencies, whitened by `whitening`, help but cannot make a case alone.
    """
    columns = whitener(signatures.changes).reshape(change.size, -1)
    columns = np.concatenate([columns, whitening @ signatures.shifts])
    lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns)) + 1e-100
    columns /= lengths
    scores = np.append(whitener(change[..., None]), whitening @ zero_nan(shifts))
    losses, gains = (
        _fit_sites(columns, lengths, sign * scores, change.shape, sign) for sign in (1, -1)
    )
    best = losses if losses.merit >= gains.merit else gains
    if best.merit < limits.SIGNIFICANT**2 or best.evidence < limits.SHAPES_ALONE**2:
        return Explanation(evidence=best.evidence)
    large = [site for site in best.sites if abs(site.loss) >= smallest]
    return replace(best, sites=tuple(sorted(large, key=lambda site: -site.score)))


def _fit_sites(
    columns: FloatArray, lengths: FloatArray, scores: FloatArray, size: tuple[int, ...], sign: int
) -> Explanation:
    """`sign` is -1 for gains of stiffness, whose `scores` have been reversed."""
    fits, shape_rows = scores @ columns, size[0] * size[1]
    best = _fewest_sites(columns, fits)
    if not best:
        return Explanation()
    inverse = np.linalg.inv(columns[:, best].T @ columns[:, best])
    sizes = inverse @ fits[best]
    bend = columns[:shape_rows, best] @ sizes
    evidence = max(float(bend @ scores[:shape_rows]), 0) ** 2 / float(bend @ bend + 1e-100)
    compliances = sign * np.maximum(sizes / lengths[best], 0)
    deviations = sizes / np.sqrt(np.diag(inverse))
    explained = float(sizes @ fits[best])
    sites = tuple(map(Site, best, deviations.tolist(), compliances.tolist()))
    return Explanation(sites, evidence, explained - limits.FURTHER_SITE**2 * (len(best) - 1))


def _fewest_sites(columns: FloatArray, fits: FloatArray) -> list[int]:
    """Columns are of unit length."""
    best = [int(fits.argmax())]
    if fits[best[0]] < limits.SIGNIFICANT / 2:
        return []
    explained = float(fits[best[0]] ** 2)
    while len(best) < limits.MOST_SITES:
        more, gain = _best_pair(columns, fits) if len(best) == 1 else _one_more(columns, fits, best)
        if gain - explained < limits.FURTHER_SITE**2:
            break
        best, explained = more, gain
    return best


def _best_pair(columns: FloatArray, fits: FloatArray) -> tuple[list[int], float]:
    """Searched as a pair, because the best single site may lie between two real ones."""
    starts = np.argsort(-fits)[: 2 * _PAIR_STARTS : 1 + (len(fits) > _PAIR_STARTS)]
    overlap = columns[:, starts].T @ columns
    first, second = fits[starts, None] - overlap * fits, fits - overlap * fits[starts, None]
    allowed = (first > 0) & (second > 0) & (abs(overlap) < limits.ALIKE_SITES)
    gains = fits[starts, None] ** 2 + second**2 / np.maximum(1 - overlap**2, 1e-9)
    start, other = np.unravel_index(np.argmax(gains * allowed), gains.shape)
    if not allowed[start, other]:
        return [], 0.0
    return _one_more(columns, fits, [int(other)])


def _one_more(columns: FloatArray, fits: FloatArray, chosen: list[int]) -> tuple[list[int], float]:
    overlap = columns[:, chosen].T @ columns
    solved = np.linalg.solve(overlap[:, chosen], overlap)
    room = 1 - np.sum(overlap * solved, axis=0)
    gains = np.maximum(fits - fits[chosen] @ solved, 0) ** 2 / np.maximum(room, 1e-9)
    gains *= room > 1 - limits.ALIKE_SITES**2
    base = fits[chosen] @ np.linalg.solve(overlap[:, chosen], fits[chosen])
    return [*chosen, int(gains.argmax())], float(base + gains.max())
