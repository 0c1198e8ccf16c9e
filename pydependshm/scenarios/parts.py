"""Which reports of damage are right, when a part of a frame is what was damaged."""

from typing import NamedTuple

import numpy as np

from pydependshm.mechanics.model import Model
from pydependshm.recordings.site.layout import Layout

_ALONG = np.linspace(0, 1, 21)[:, None, None]
_ROUNDING_M = 1e-6


class Answers(NamedTuple):
    parts: frozenset[str]  # itself, its own parts, and the groups that it is in
    sensors: frozenset[str]  # for a report that names no part


def answers_to(place: str, frame: Model, layout: Layout, tolerance: int) -> Answers:
    """A sensor may be `tolerance` spacings of the sensors farther from it than the nearest is."""
    own = frame.groups.get(place, [place])
    groups = [name for name, parts in frame.groups.items() if set(own) & set(parts)]
    ends = np.vstack([frame.members[part] for part in own])
    points = (ends[:, 0] + _ALONG * (ends[:, 1] - ends[:, 0])).reshape(-1, 3)
    positions = np.array([point.position for point in layout.sensors])
    distances = np.linalg.norm(positions[:, None] - points, axis=2).min(axis=1)
    gaps = np.linalg.norm(positions[:, None] - positions, axis=2)
    spacing = np.median(np.where(gaps > 0, gaps, gaps.max()).min(axis=1))
    is_near = distances <= distances.min() + tolerance * spacing + _ROUNDING_M
    near = (point.name for point, counts in zip(layout.sensors, is_near, strict=True) if counts)
    return Answers(frozenset([*own, *groups]), frozenset(near))
