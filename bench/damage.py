"""Scores damage detection and location on simulated structures, through learn() and check().

python bench/damage.py [--structures N] [--seed N] [CASE ...]
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import bridge
import numpy as np
from scoring import percent

from pydependshm import Recording, check, learn
from pydependshm.monitor.results import RoundResult
from pydependshm.structures import REFERENCE_FAULTS, Beam, ShearFrame, apply_fault, simulate

FS = 100.0
BASELINE_SECONDS = 600
TRIALS = 5  # of each kind on each structure
Scores = Iterator[tuple[str, bool]]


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
        self.sensors = len(healthy.names)
        self.noise_floor = 0.1 * healthy.data.std()
        layout = self.structure.layout if self.has_layout else None
        budget = {"neighbours": 4, "max_lines": 24} if self.on_motes else {}
        self.baseline = learn(healthy, window=self.window, layout=layout, **budget)

    def _shake(self, structure, seconds: float, **conditions) -> Recording:
        seed = int(self.rng.integers(2**31))
        return simulate(structure, seconds, FS, self.excitation, seed=seed, **conditions)

    def place(self) -> int:
        return int(self.rng.integers(1, self.sensors + 1))

    def round(
        self, losses=None, faulty: Sequence[int] = (), shift=1.0, **conditions
    ) -> RoundResult:
        """`losses` maps places to their loss; places and faulty sensors count from 1."""
        structure = self.structure.scaled_frequencies(shift)
        for place, loss in (losses or {}).items():
            structure = structure.damaged(place, loss)
        recording = self._shake(structure, self.baseline.round_samples / FS, **conditions)
        data = recording.data
        for sensor in faulty:
            kind, size = REFERENCE_FAULTS[self.rng.integers(len(REFERENCE_FAULTS))]
            data[:, sensor - 1] = apply_fault(data[:, sensor - 1], kind, self.rng, size)
        return check(self.baseline, recording).rounds[0]

    def weather(self) -> dict[str, float]:
        return {
            "level": 5 ** self.rng.uniform(-1, 1),
            "shift": 1 + self.rng.uniform(-0.03, 0.03),
            "noise_floor": self.noise_floor if self.rng.random() < 0.5 else None,
        }


def is_located(result: RoundResult, places: Sequence[int], tolerance: int) -> bool:
    """Whether the strongest sites, as many as there are places, lie near all of them."""
    sites = [int(site.sensor[1:]) for site in result.structure.damage[: len(places)]]
    return all(any(abs(site - place) <= tolerance for site in sites) for place in places)


def is_damaged(result: RoundResult) -> bool:
    return result.structure.status == "damaged"


def blamed(result: RoundResult) -> set[int]:
    return {n for n, s in enumerate(result.sensors, 1) if s.status in ("faulty", "missing")}


def frame(rng: np.random.Generator) -> ShearFrame:
    storeys = int(rng.integers(5, 21))
    first_hz = 20 / storeys * rng.uniform(0.8, 1.2)
    damping, seed = rng.uniform(0.01, 0.02), int(rng.integers(2**31))
    return ShearFrame(storeys, frequency_hz=first_hz, damping=damping, unevenness=0.2, seed=seed)


def one_place(rig: Rig, losses: tuple[float, float], tolerance: int) -> Scores:
    for _ in range(TRIALS):
        yield "healthy, any weather: called damaged", is_damaged(rig.round(**rig.weather()))
        place = rig.place()
        result = rig.round({place: rig.rng.uniform(*losses)})
        yield f"found and located within {tolerance}", is_located(result, [place], tolerance)
        if isinstance(rig.structure, Beam) and 2 < place < rig.sensors - 1:
            yield "  of those not within 2 of a support", is_located(result, [place], tolerance)
        yield "damaged: a sensor blamed", bool(blamed(result))


def frames(rng: np.random.Generator, excitation: str) -> Scores:
    """5 to 20 uneven storeys, 10-40 % loss"""
    rig = Rig(frame(rng), excitation, rng)
    yield from one_place(rig, (0.1, 0.4), 1)
    for _ in range(TRIALS):
        yield "healthy, same weather: not unchanged", rig.round().structure.status != "unchanged"
        place = rig.place()
        result = rig.round({place: 0.2}, faulty=[place])
        both = is_located(result, [place], 1) and place in blamed(result)
        yield "20 % loss and a faulty sensor on that floor: both reported", both
        places = [1, 1]
        while abs(places[0] - places[1]) < 3:
            places = [rig.place(), rig.place()]
        result = rig.round({place: rng.uniform(0.1, 0.4) for place in places})
        yield "two places, both located", is_located(result, places, 1)


def short(rng: np.random.Generator, excitation: str) -> Scores:
    """the frames, with rounds of 20 s and a baseline of three"""
    yield from one_place(Rig(frame(rng), excitation, rng, seconds=60, window=20), (0.1, 0.4), 1)


def unplaced(rng: np.random.Generator, excitation: str) -> Scores:
    """the frames without a layout, 20 % loss"""
    rig = Rig(frame(rng), excitation, rng, has_layout=False)
    for _ in range(TRIALS):
        yield "reads changed", rig.round({rig.place(): 0.2}).structure.status == "changed"


def beam(rng: np.random.Generator, excitation: str) -> Scores:
    """100 sensors, 25 % loss"""
    yield from one_place(Rig(Beam(100), excitation, rng), (0.25, 0.25), 3)


def motes(rng: np.random.Generator, excitation: str) -> Scores:
    """the beam on a mote's budget, 30 % loss, 15-25 % faulty sensors"""
    rig = Rig(Beam(100), excitation, rng, seconds=1300, window=107.52, on_motes=True)
    for _ in range(TRIALS):
        faulty = 1 + rng.choice(100, rng.integers(15, 26), replace=False)
        yield "healthy: called damaged", is_damaged(rig.round(faulty=faulty))
        place = rig.place()
        result = rig.round({place: 0.3}, faulty)
        yield "found", is_damaged(result)
        yield "found and located within 2", is_located(result, [place], 2)


def smallest(rng: np.random.Generator, excitation: str) -> Scores:
    """small losses, found and located"""
    rig = Rig(frame(rng), excitation, rng)
    for loss in (0.04, 0.05, 0.06, 0.08, 0.1) * TRIALS:
        place = rig.place()
        yield f"frames, {loss:.0%}", is_located(rig.round({place: loss}), [place], 1)
    rig = Rig(Beam(100), excitation, rng)
    for loss in (0.1, 0.15, 0.2) * 2:
        place = rig.place()
        yield f"beam, {loss:.0%}", is_located(rig.round({place: loss}), [place], 3)


def traffic(rng: np.random.Generator, excitation: str) -> Scores:
    """five weakly related channels on a road bridge"""
    if excitation == "base":
        return
    number = int(rng.integers(2**31))
    baseline = learn([bridge.record(number, 600, seed) for seed in range(3)], fs=bridge.FS)
    for seed, drop in enumerate([0, rng.uniform(0.03, 0.05)], 3):
        for result in check(baseline, bridge.record(number, 600, seed, drop), fs=bridge.FS).rounds:
            label = "three frequencies 3-5 % lower" if drop else "healthy"
            yield f"{label}: reads changed", result.structure.status == "changed"


CASES: dict[str, Callable[[np.random.Generator, str], Scores]] = {
    case.__name__: case for case in (frames, short, unplaced, beam, motes, traffic, smallest)
}


def score(case: str, structures: int, seed: int) -> dict[str, dict[str, str]]:
    """Per cent with a 95 % interval and the number of rounds, by measure and then excitation."""
    counts: dict[str, dict[str, Counter[bool]]] = defaultdict(lambda: defaultdict(Counter))
    for index in range(structures):
        excitation = ("base", "ambient")[index % 2]
        for measure, is_so in CASES[case](np.random.default_rng([seed, index]), excitation):
            counts[measure][excitation][bool(is_so)] += 1
    return {
        measure: {kind: f"{percent(n[True], n.total())} of {n.total()}" for kind, n in row.items()}
        for measure, row in counts.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--structures", type=int, default=40, help="for each case")
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}")
    for case in options.cases or CASES:
        print(f"{case + ': ' + CASES[case].__doc__:76}{'base':28}ambient")
        for measure, row in score(case, options.structures, options.seed).items():
            print(f"  {measure:74}{row.get('base', '-'):28}{row.get('ambient', '-')}", flush=True)


if __name__ == "__main__":
    main()
