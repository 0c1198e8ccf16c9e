"""Damage on simulated structures, through learn() and check()."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scoring import Trial

from pydependshm import Recording, check, learn
from pydependshm.monitor.results import RoundResult
from pydependshm.structures import REFERENCE_FAULTS, Beam, ShearFrame, apply_fault, simulate

FS = 100.0
BASELINE_SECONDS = 600


@dataclass
class Rig:
    """One structure with its baseline."""

    structure: Beam | ShearFrame
    excitation: str
    rng: np.random.Generator
    seconds: float = BASELINE_SECONDS
    window: float | None = None
    on_motes: bool = False
    has_layout: bool = True

    def __post_init__(self) -> None:
        healthy = self._shake(self.structure, self.seconds)
        self.spread = healthy.data.std()
        layout = self.structure.layout if self.has_layout else None
        budget = {"neighbours": 4, "max_lines": 24} if self.on_motes else {}
        self.baseline = learn(healthy, window=self.window, layout=layout, **budget)

    def _shake(self, structure, seconds: float, **conditions) -> Recording:
        seed = int(self.rng.integers(2**31))
        return simulate(structure, seconds, FS, self.excitation, seed=seed, **conditions)

    def place(self) -> str:
        return self.structure.names[self.rng.integers(len(self.structure.names))]

    def record(self, losses=None, shift=1.0, structure=None, **conditions) -> Recording:
        """One round. `losses` maps places to their loss."""
        structure = (structure or self.structure).scaled_frequencies(shift)
        for place, loss in (losses or {}).items():
            structure = structure.damaged(place, loss)
        return self._shake(structure, self.baseline.round_samples / FS, **conditions)

    def judge(self, recording: Recording) -> RoundResult:
        return check(self.baseline, recording).rounds[0]

    def trial(
        self, case: str, losses=None, faulty: Sequence[str] = (), tolerance=1, **conditions
    ) -> Trial:
        recording, faults = self.record(losses, **conditions), {}
        for name in faulty:
            faults[name], size = REFERENCE_FAULTS[self.rng.integers(len(REFERENCE_FAULTS))]
            signal = recording.data[:, recording.names.index(name)]
            signal[:] = apply_fault(signal, faults[name], self.rng, size)
        places = [*(losses or ())] * self.has_layout
        return Trial(case, self.judge(recording), faults, places, tolerance=tolerance)

    def weather(self) -> dict[str, float]:
        return {
            "level": 5 ** self.rng.uniform(-1, 1),
            "shift": 1 + self.rng.uniform(-0.03, 0.03),
            "noise_floor": 0.1 * self.spread if self.rng.random() < 0.5 else None,
        }


def frame(rng: np.random.Generator) -> ShearFrame:
    storeys = int(rng.integers(5, 21))
    first_hz = 20 / storeys * rng.uniform(0.8, 1.2)
    damping, seed = rng.uniform(0.01, 0.02), int(rng.integers(2**31))
    return ShearFrame(storeys, frequency_hz=first_hz, damping=damping, unevenness=0.2, seed=seed)


def frames(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig = Rig(frame(rng), excitation, rng)
    names = rig.structure.names
    for _ in range(rounds):
        yield rig.trial("Frames, healthy in any weather", **rig.weather())
        yield rig.trial("Frames, healthy in the same weather")
        yield rig.trial("Frames, a 10-40 % loss", {rig.place(): rng.uniform(0.1, 0.4)})
        place = rig.place()
        yield rig.trial("Frames, a 20 % loss and a fault on that floor", {place: 0.2}, [place])
        places = [place, place]
        while abs(names.index(places[0]) - names.index(places[1])) < 3:
            places = [rig.place(), rig.place()]
        yield rig.trial("Frames, two losses", {place: rng.uniform(0.1, 0.4) for place in places})


def short(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig, case = Rig(frame(rng), excitation, rng, seconds=60, window=20), "Three rounds of 20 s"
    for _ in range(rounds):
        yield rig.trial(f"{case}, healthy in any weather", **rig.weather())
        yield rig.trial(f"{case}, a 10-40 % loss", {rig.place(): rng.uniform(0.1, 0.4)})


def unplaced(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig = Rig(frame(rng), excitation, rng, has_layout=False)
    for _ in range(rounds):
        yield rig.trial("No layout, a 20 % loss", {rig.place(): 0.2})


def beam(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig = Rig(Beam(100), excitation, rng)
    for _ in range(rounds):
        yield rig.trial("Beam of 100, healthy in any weather", **rig.weather())
        yield rig.trial("Beam of 100, a 25 % loss", {rig.place(): 0.25}, tolerance=3)


def motes(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig = Rig(Beam(100), excitation, rng, seconds=1300, window=107.52, on_motes=True)
    case = "The beam on a mote's budget, 15-25 % faulty"
    for _ in range(rounds):
        faulty = [f"s{n + 1}" for n in rng.choice(100, rng.integers(15, 26), replace=False)]
        yield rig.trial(f"{case}, intact", faulty=faulty)
        yield rig.trial(f"{case}, a 30 % loss", {rig.place(): 0.3}, faulty, tolerance=2)


def small(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig = Rig(frame(rng), excitation, rng)
    for loss in (0.04, 0.05, 0.06) * rounds:
        yield rig.trial(f"Frames, a {100 * loss:.0f} % loss", {rig.place(): loss})


CASES = {case.__name__: case for case in (frames, short, unplaced, beam, motes, small)}
