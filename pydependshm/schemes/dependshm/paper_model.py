"""What a mote needs for the paper's scheme: a state-space model, its noises, and the references.

In a round, a mote broadcasts all its samples, and computes its mutual information with each
neighbour from 16 x 16 bins. It decides in three passes, as `check --detector paper` does. A mote
that passed then estimates its own signal from its neighbours'. If KL-KF is high it leaves out each
member in turn, and is faulty if its own absence suits the others best; with gaps it is `missing`. A
faulty mote runs the integer Kalman filter over the whole round, and a sound one does so for a
silent neighbour. A mote holds its neighbours' samples, so a round has at most 13,568, and fewer
with over four neighbours.

Where the paper is silent, we chose:

- The model (step 2 of Algorithm 3): the strongest modes around the mote, at most 12, from a
  simulated structure's matrices or else from the baseline.
- The noises (step 3): each mode's from its healthy power, and each sensor's from its error against
  the filter. The records also choose whether one force drives all modes.
- KL-KF's limit: 0.5 bit, plus twice the most of a healthy round. It abstains at an expected R2
  under 0.5. It runs every round, since mutual information cannot see a bias, so a healthy mote pays
  for the filter too, which the paper does not count.
- Rebuilt signals complete the mode shapes but are not used to locate damage, since they come from a
  model of the healthy structure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import eigh

from pydependshm.arrays import FloatArray
from pydependshm.core.config import ITSELF, paper_reference
from pydependshm.core.information import symmetric_kl
from pydependshm.core.kalman import KalmanResult, kalman_filter
from pydependshm.core.kalman_fixed import (
    LARGEST_POLE,
    LEAST_NOISE,
    MAX_MODES,
    SENSORS,
    Complexes,
    native_model,
)
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.schemes.deployment import Deployment

HIGHEST_MODE = 0.45  # of the sampling rate
USUAL_DAMPING = 0.02  # where the baseline found no mode to take it from
FAINTEST = 0.003  # of the power around a sensor: a weaker mode is not worth its cycles
LEARNT_ROUNDS = 8
FIRST_NOISE = 0.05  # of a sensor's variance
NOISE_PASSES, NOISE_SAMPLES = 3, 8192
# How much of each mode's motion one common force supplies: none under wind or traffic, and nearly
# all on a shaker. The healthy records choose, on a few sensors.
COMMON_SHARES = (0.0, 0.95)
JUDGES = 3
# The paper gives KL-KF no limit. This is a bias of 0.8 standard deviations, or a gain of 0.57.
LEAST_LIMIT_BITS = 0.5
HEALTHY_MARGIN = 2  # times the most that a healthy round had, on top of that

_learnt: WeakKeyDictionary[Baseline, list[bytes]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Modes:
    """The model of csrc/dsp/kalman_fixed.h in floating point."""

    poles: Complexes
    loads: Complexes
    shapes: FloatArray  # sensors x modes

    def track(self, data: FloatArray, noise: FloatArray) -> KalmanResult:
        """`data` and the variances `noise` are of the last sensors. The rest are left out."""
        transition = np.kron(np.diag(self.poles.real), np.eye(2))
        transition += np.kron(np.diag(self.poles.imag), [[0, -1], [1, 0]])
        lost = 1 - abs(self.poles) ** 2
        load = (self.loads * np.sqrt(2 * lost)).view(np.float64)
        process = np.outer(load, load) + np.diag(np.repeat(lost * (1 - abs(self.loads) ** 2), 2))
        observation = np.kron(self.shapes[-len(noise) :], [1, 0])
        return kalman_filter(transition, observation, process, noise, data, steady_state=True)


def paper_references(deployment: Deployment) -> list[bytes]:
    """A dsh_paper_reference for each sensor. Kept, because a study's runs share their baselines."""
    baseline = deployment.baseline
    if baseline not in _learnt:
        rounds, sensors = _healthy_rounds(deployment), range(len(baseline.names))
        judges = sensors[:: -(-len(sensors) // JUDGES)]

        def around(modes: Modes, sensor: int) -> _Neighbourhood:
            return _Neighbourhood(modes, rounds, [sensor, *baseline.neighbours[sensor]])

        modes = _modes_of(deployment)
        modes = min(
            (replace(modes, loads=modes.loads * np.sqrt(share)) for share in COMMON_SHARES),
            key=lambda candidate: sum(around(candidate, judge).unexplained for judge in judges),
        )
        _learnt[baseline] = [around(modes, s).reference(baseline.binned_mii[s]) for s in sensors]
    return _learnt[baseline]


def _healthy_rounds(deployment: Deployment) -> FloatArray:
    """Rounds x samples x sensors, in codes about the baseline's mean, where a gap rests."""
    size = deployment.round_samples
    rounds = [
        record[start : start + size]
        for record in deployment.healthy()
        for start in range(0, len(record) - size + 1, size)
    ]
    chosen = np.array(rounds[:: -(-len(rounds) // LEARNT_ROUNDS)]) - deployment.baseline.means
    return np.asarray(np.nan_to_num(chosen / deployment.code_size))


def _modes_of(deployment: Deployment) -> Modes:
    """From mass and stiffness if they are known, which say nothing of damping."""
    baseline = deployment.baseline
    hertz = np.array([mode.frequency_hz for mode in baseline.modes])
    damping = np.array([mode.damping or USUAL_DAMPING for mode in baseline.modes])
    shapes = np.nan_to_num([mode.shape for mode in baseline.modes])
    shapes = shapes.reshape(len(hertz), len(baseline.names)).T
    mass = np.eye(len(shapes))
    if deployment.matrices is not None:
        mass, stiffness = deployment.matrices()
        squares, shapes = eigh(stiffness, mass)
        found_hz, hertz = hertz, np.sqrt(abs(squares)) / (2 * np.pi)
        seen = hertz < HIGHEST_MODE * baseline.fs
        hertz, shapes = hertz[seen], shapes[:, seen]
        damping = np.interp(hertz, found_hz, damping) if len(found_hz) else np.array(USUAL_DAMPING)
    exponents = 2 * np.pi * hertz / baseline.fs * (-damping + 1j * np.sqrt(1 - damping**2))
    poles = np.exp(np.minimum(exponents.real, np.log(LARGEST_POLE)) + 1j * exponents.imag)
    # A jolt of the supports starts each mode's acceleration in this phase, a sample earlier.
    phases = np.exp(1j * np.angle(exponents**2 * poles / 1j))
    return Modes(poles, phases * np.sign(mass.sum(axis=0) @ shapes), shapes)


class _Neighbourhood:
    """The model of a sensor, which comes first in `members`, and its neighbours."""

    def __init__(self, modes: Modes, rounds: FloatArray, members: Sequence[int]) -> None:
        self._rounds = rounds[:, :, members]
        centred = self._rounds - self._rounds.mean(axis=1, keepdims=True)
        data = centred.reshape(-1, len(members))
        self._modes = _strongest(modes, members, data)
        self._noise = np.maximum(data.var(axis=0), 1)
        self._estimate = np.zeros(len(data))
        if len(self._modes.poles) and len(members) > 1:
            self._noise = self._settled_noise(data[:NOISE_SAMPLES])
            states = self._modes.track(data[:, 1:], self._noise[1:]).states
            self._estimate = states[:, ::2] @ self._modes.shapes[0]
        self.unexplained = float(np.var(data[:, 0] - self._estimate) / max(data[:, 0].var(), 1))

    def _settled_noise(self, data: FloatArray) -> FloatArray:
        """Each sensor's measurement error, against the estimates that the last pass's gave."""
        shapes, noise = self._modes.shapes, FIRST_NOISE * self._noise
        least = (LEAST_NOISE * abs(shapes).sum(axis=1).max()) ** 2
        for _ in range(NOISE_PASSES):
            tracked = self._modes.track(data, noise)
            doubt = np.einsum("sa,ab,sb->s", shapes, tracked.covariance[::2, ::2], shapes)
            noise = np.maximum(np.var(data - tracked.states[:, ::2] @ shapes.T, 0) + doubt, least)
        return np.asarray(noise)

    def reference(self, usual_nats: FloatArray) -> bytes:
        pairs = zip(
            self._rounds[:, :, 0], self._estimate.reshape(len(self._rounds), -1), strict=True
        )
        healthy_bits = max(symmetric_kl(*pair) for pair in pairs) / np.log(2)
        modes, rows = self._modes, [ITSELF, *range(len(self._noise) - 1)]
        shapes, noise = np.zeros((SENSORS, len(modes.poles))), np.zeros(SENSORS)
        shapes[rows], noise[rows] = modes.shapes, np.sqrt(self._noise)
        model = native_model(modes.poles, modes.loads, shapes, noise)
        return paper_reference(usual_nats, LEAST_LIMIT_BITS + HEALTHY_MARGIN * healthy_bits, model)


def _strongest(modes: Modes, members: Sequence[int], data: FloatArray) -> Modes:
    """Those that a mote has room for, each scaled to the power that lies nearest its frequency."""
    shapes, angles = modes.shapes[list(members)], np.angle(modes.poles)
    if not len(angles):
        return replace(modes, shapes=shapes)
    density = 2 * np.square(abs(np.fft.rfft(data, axis=0))).sum(axis=1) / len(data) ** 2
    bins = 2 * np.pi * np.fft.rfftfreq(len(data))
    nearest = abs(bins[:, None] - angles).argmin(axis=1)
    above_wander = bins > angles.min() / 2
    power = np.bincount(nearest, density * above_wander, len(angles)) * shapes.any(axis=0)
    kept = np.argsort(-power, kind="stable")[
        : min(MAX_MODES, np.sum(power > FAINTEST * power.sum()))
    ]
    shapes = shapes[:, kept] * np.sqrt(power[kept] / np.square(shapes[:, kept]).sum(axis=0))
    return Modes(modes.poles[kept], modes.loads[kept], shapes)
