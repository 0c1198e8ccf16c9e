"""Faults of sensors that would explain a residual: a gain, a turn, a loose mount, or no signal.

Each housing's channels are compared with what all other sensors lead one to expect of them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from pydependshm.arrays import TINY, FloatArray, zero_nan
from pydependshm.monitor.damage.geometry import Geometry
from pydependshm.monitor.damage.residual import Residual
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.settings import STRUCTURE
from pydependshm.recordings.site.layout import Layout

_FAULT_ERROR = 0.05  # share of its effect by which a fault may differ from its ideal form
_ANGLES = np.radians(np.arange(-180, 180, 0.5))
_MOUNT_DAMPING = np.array([0.03, 0.07, 0.15, 0.3])
_DEAD_GAIN = 0.05


@dataclass(frozen=True)
class Housing:
    channels: tuple[int, ...]
    across: tuple[int, ...] = ()  # for a lone channel: the nearest that measure at right angles
    signs: tuple[int, ...] = ()  # of their directions
    unpaired: tuple[int, ...] = ()  # level channels whose motion at right angles is not measured


@dataclass(frozen=True, eq=False)
class Fault:
    findings: tuple[Finding, ...]
    evidence: FloatArray  # the chi-square that it explains in each mode
    share: float  # of what the channels show beyond their scatter

    @property
    def sensors(self) -> list[int]:
        return [finding.sensor for finding in self.findings]


def housings_of(layout: Layout | None, geometry: Geometry, live: Sequence[int]) -> list[Housing]:
    """Channels share a housing if the layout gives them one node, or else one position."""
    if layout is None:
        return [Housing((sensor,)) for sensor in live]
    nodes, points = defaultdict(list), layout.sensors
    for sensor in live:
        point = points[sensor]
        nodes[point.node or (point.position if point.direction else sensor)].append(sensor)
    housings, axes = [], abs(geometry.directions)
    for channels in nodes.values():
        others = [n for n in live if axes[n] + axes[channels[0]] == 3 and axes[n] in (1, 2)]
        offsets = geometry.positions[others] - geometry.positions[channels[0]]
        level = np.flatnonzero((abs(offsets[:, 2]) < 0.5) & (len(channels) == 1))
        across = [others[n] for n in sorted(level, key=lambda n: np.linalg.norm(offsets[n]))[:2]]
        signs = np.sign(geometry.directions[across]).tolist()
        flat = [n for n in channels if axes[n] in (1, 2)]
        unpaired = flat if len(flat) == 1 and not across else []
        housings.append(Housing(*map(tuple, (channels, across, signs, unpaired))))
    return housings


def likeliest_fault(residual: Residual, housing: Housing, limit: float) -> Fault | None:
    """Each of its numbers must bring evidence of `limit` standard deviations."""
    channels = [n for n in housing.channels if residual.used[:, n].any()]
    if not channels:
        return None
    columns = residual.whitener.matrix[..., channels]
    covariance = np.linalg.inv(columns.mT @ columns + 1e-6 * np.eye(len(channels)))
    errors = (covariance @ (columns.mT @ residual.shape_scores[..., None]))[..., 0]
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    if np.sum(errors**2 / variance) < limit**2:
        return None
    seen = _Channels(residual, channels, errors, 1 / (variance + (_FAULT_ERROR * errors) ** 2))
    # Each channel has a fault of its own, unless a turn explains two of them.
    own = [
        min(seen.candidates(at, housing, limit), key=lambda fit: fit.cost(limit))
        for at in range(len(channels))
    ]
    rivals = [own]
    for pair in combinations(range(len(channels)), 2):
        rivals.append([seen.turn(*pair), *(fit for at, fit in enumerate(own) if at not in pair)])
    fits = min(rivals, key=lambda fits: sum(fit.cost(limit) for fit in fits))
    if not (fits := [fit for fit in fits if fit.findings]):
        return None
    findings = tuple(finding for fit in fits for finding in fit.findings)
    evidence = np.sum([fit.evidence for fit in fits], axis=0)
    at = [channels.index(finding.sensor) for finding in findings]
    shown = np.sum((errors**2 * seen.weights)[:, at]) - residual.used[:, channels][:, at].sum()
    score = float(np.sqrt(max(evidence.sum(), 0))) / limit
    findings = tuple(replace(finding, score=score) for finding in findings)
    return Fault(findings, evidence, float(evidence.sum() / max(shown, TINY)))


@lru_cache(4)
def _mounts(*hertz: float) -> tuple[FloatArray, FloatArray]:
    """Damped oscillators that are shaken at their base: their frequencies, and what each adds."""
    ringing_hz = np.geomspace(min(hertz), 4 * max(hertz), 300).repeat(len(_MOUNT_DAMPING))
    ratios = np.array(hertz) / ringing_hz[:, None]
    dashpots = 1 + 2j * np.tile(_MOUNT_DAMPING, 300)[:, None] * ratios
    return ringing_hz, (dashpots / (dashpots - ratios**2)).real - 1


@dataclass(frozen=True, eq=False)
class _Fit:
    findings: tuple[Finding, ...]
    evidence: FloatArray  # in each mode
    numbers: int  # that were fitted

    def cost(self, limit: float) -> float:
        return float(limit**2 * self.numbers - self.evidence.sum())


@dataclass(frozen=True, eq=False)
class _Channels:
    residual: Residual
    sensors: list[int]
    errors: FloatArray  # modes x channels
    weights: FloatArray

    def candidates(self, at: int, housing: Housing, limit: float) -> Iterator[_Fit]:
        yield _Fit((), 0 * self.errors[:, at], 0)
        yield self._gain(at)
        yield from self._loose_mount(at, limit)
        if housing.across:
            yield from self._lone_turn(at, housing)

    def turn(self, first: int, second: int) -> _Fit:
        pair = self.sensors[first], self.sensors[second]
        one, other = self.residual.healthy[:, pair].T
        cosines, sines = np.cos(_ANGLES)[:, None] - 1, np.sin(_ANGLES)[:, None]
        evidence = self._evidence(first, cosines * one + sines * other)
        evidence += self._evidence(second, cosines * other - sines * one)
        best = evidence.sum(axis=1).argmax()
        degrees = float(np.degrees(_ANGLES[best]))
        findings = (
            Finding(pair[0], kinds.ROTATED, degrees, partner=pair[1]),
            Finding(pair[1], kinds.ROTATED, -degrees, partner=pair[0]),
        )
        return _Fit(findings, evidence[best], 1)

    def _evidence(self, at: int, effects: FloatArray) -> FloatArray:
        return np.asarray(self.weights[:, at] * effects * (2 * self.errors[:, at] - effects))

    def _regressed(self, at: int, sensors: list[int]) -> tuple[FloatArray, FloatArray]:
        """On the healthy shapes at these sensors: the coefficients, and their evidence."""
        healthy, root = self.residual.healthy[:, sensors], np.sqrt(self.weights[:, at])
        fitted = np.linalg.lstsq(healthy * root[:, None], self.errors[:, at] * root)[0]
        return np.asarray(fitted, np.float64), self._evidence(at, healthy @ fitted)

    def _gain(self, at: int) -> _Fit:
        sensor = self.sensors[at]
        (error,), evidence = self._regressed(at, [sensor])
        gain, factor = 1 + float(error), STRUCTURE.act_gain_factor
        kind = kinds.DEAD if self._is_still(sensor) else kinds.POLARITY if gain < 0 else kinds.GAIN
        graded: kinds.Severity | None = "advisory" if 1 / factor < gain < factor else None
        return _Fit((Finding(sensor, kind, gain, graded=graded),), evidence, 1)

    def _is_still(self, sensor: int) -> bool:
        healthy = self.residual.healthy[:, sensor] * self.residual.used[:, sensor]
        now = healthy + zero_nan(self.residual.changes[:, sensor])
        return bool(abs(now @ healthy) < _DEAD_GAIN * (healthy @ healthy))

    def _loose_mount(self, at: int, limit: float) -> Iterator[_Fit]:
        sensor, (ringing_hz, excess) = self.sensors[at], _mounts(*self.residual.healthy_hz.tolist())
        healthy = self.residual.healthy[:, sensor]
        weighted = self.weights[:, at] * healthy
        best = np.argmax(
            excess @ (2 * weighted * self.errors[:, at]) - excess**2 @ (weighted * healthy)
        )
        evidence = self._evidence(at, excess[best] * healthy)
        # A filter or a delay also weakens the high modes, but only a resonance lifts the low ones.
        if evidence @ (excess[best] > 0) > limit**2:
            yield _Fit((Finding(sensor, kinds.LOOSE, float(ringing_hz[best])),), evidence, 2)

    def _lone_turn(self, at: int, housing: Housing) -> Iterator[_Fit]:
        """On a rigid floor, the motion at right angles is a sum of other sensors'."""
        sensor = self.sensors[at]
        (error, *others), evidence = self._regressed(at, [sensor, *housing.across])
        cosine, sine = 1 + error, np.dot(others, housing.signs)
        if abs(np.hypot(cosine, sine) - 1) < _FAULT_ERROR:
            degrees = abs(float(np.degrees(np.arctan2(sine, cosine))))
            yield _Fit((Finding(sensor, kinds.ROTATED, degrees),), evidence, 2)
