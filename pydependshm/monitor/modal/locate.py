"""Explains a change of the mode shapes by losses of stiffness at a few sites."""

from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.monitor.modal.scatter import Whitener
from pydependshm.monitor.modal.signatures import Signatures

SIGNIFICANT = 5.0  # deviations
_MOST_SITES = 4
_SMALLEST_LOSS = 0.025
_EXPLAINED = 0.4  # the least share of the excess change that the sites must account for
_SECOND_SITE = 0.12  # the least share of the first site's evidence
_ALIKE = 0.8  # signatures that agree better than this are one place
_PAIR_STARTS = 48
_PATTERN_ERROR, _ENTRY_ERROR = 0.2, 0.2


@dataclass(frozen=True)
class Site:
    index: int
    score: float  # deviations
    loss: float  # share of the stiffness over one sensor spacing


def tolerant(whitener: Whitener, change: FloatArray, shapes: FloatArray) -> Whitener:
    """Adds the signatures' own error, which grows with the change, to the healthy scatter.

    Without it the clearest mode would force its small misfit on all the others.
    """
    used = np.isfinite(whitener.variance)
    basis = np.linalg.qr(shapes * used.any(axis=0)[:, None]).Q
    content = change @ basis
    rest = np.sum((change - content @ basis.T) ** 2, axis=1, where=used)
    errors = _PATTERN_ERROR * np.sqrt(content**2 + np.mean(content**2, axis=1, keepdims=True))
    variance = _ENTRY_ERROR**2 * rest / np.maximum(used.sum(axis=1), 1)
    patterns = np.concatenate([whitener.patterns, basis * errors[:, None, :]], axis=2)
    return Whitener(whitener.variance + variance[:, None], patterns)


def find_sites(
    signatures: Signatures, whitener: Whitener, change: FloatArray, freedom: int
) -> list[Site]:
    """The fewest sites that account for the change, the clearest first; none if none do."""
    if not len(signatures.sensors):
        return []
    columns = whitener(signatures.changes).reshape(change.size, -1)
    lengths = np.linalg.norm(columns, axis=0) + 1e-100
    columns /= lengths
    scores = whitener(change[..., None]).ravel()
    fits = scores @ columns
    best = [int(fits.argmax())]
    if fits[best[0]] < SIGNIFICANT / 2:
        return []
    explained = first = float(fits[best[0]] ** 2)
    while len(best) < _MOST_SITES:
        more, gain = _best_pair(columns, fits) if len(best) == 1 else _one_more(columns, fits, best)
        if gain - explained < max(SIGNIFICANT**2, _SECOND_SITE * first):
            break
        best, explained = more, gain
    if explained < max(SIGNIFICANT**2, _EXPLAINED * (scores @ scores - freedom)):
        return []
    inverse = np.linalg.inv(columns[:, best].T @ columns[:, best])
    sizes = inverse @ fits[best]
    compliances = np.maximum(sizes / lengths[best], 0)
    found = zip(
        best, sizes / np.sqrt(np.diag(inverse)), compliances / (1 + compliances), strict=True
    )
    sites = [Site(index, float(score), float(loss)) for index, score, loss in found]
    return sorted((site for site in sites if site.loss >= _SMALLEST_LOSS), key=lambda s: -s.score)


def _best_pair(columns: FloatArray, fits: FloatArray) -> tuple[list[int], float]:
    """Searched as a pair, because the best single site may lie between two real ones."""
    starts = np.argsort(-fits)[: 2 * _PAIR_STARTS : 1 + (len(fits) > _PAIR_STARTS)]
    overlap = columns[:, starts].T @ columns
    first, second = fits[starts, None] - overlap * fits, fits - overlap * fits[starts, None]
    allowed = (first > 0) & (second > 0) & (abs(overlap) < _ALIKE)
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
    gains *= room > 1 - _ALIKE**2
    base = fits[chosen] @ np.linalg.solve(overlap[:, chosen], fits[chosen])
    return [*chosen, int(gains.argmax())], float(base + gains.max())
