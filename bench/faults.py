"""The cases on which the fault detectors are scored. Only the scorer sees the truth."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import bridge
import numpy as np
from damage import Rig, frame
from scipy import signal
from scoring import Trial

import pydependshm
from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.structures import REFERENCE_FAULTS, Beam, ShearFrame, apply_fault, simulate

HEALTHY_SECONDS = 600
RANDOM = "random", dict(REFERENCE_FAULTS)["random"]
Truth = Mapping[int, tuple[str, float]]


def spoiled(data: FloatArray, truth: Truth, rng: np.random.Generator, **span: int) -> FloatArray:
    data = data.copy()
    for sensor, (kind, size) in truth.items():
        data[:, sensor] = apply_fault(data[:, sensor], kind, rng, size, **span)
    return data


def judged(
    case: str, baseline: Baseline, data: FloatArray, truth: Truth, detector: str = "default"
) -> Iterator[Trial]:
    faults = {
        baseline.names[sensor]: f"{kind} {size:g}" if kind in ("gain", "noise") else kind
        for sensor, (kind, size) in truth.items()
    }
    for result in pydependshm.check(baseline, data, detector=detector).rounds:
        yield Trial(case, result, faults)


def _any_faults(sensors: int, count: int, rng: np.random.Generator) -> Truth:
    chosen = rng.choice(sensors, count, replace=False)
    return {int(n): REFERENCE_FAULTS[rng.integers(len(REFERENCE_FAULTS))] for n in chosen}


def simulated(seed: int, structures: int, rounds: int) -> Iterator[Trial]:
    """Uneven frames of 5 to 20 storeys, and two beams in every twenty structures."""
    for number in range(structures):
        rng = np.random.default_rng([seed, number])
        if is_beam := number % 20 >= 18:
            structure = Beam(100)
        else:
            storeys, frequency = int(rng.integers(5, 21)), rng.uniform(0.8, 2.2)
            structure = ShearFrame(
                storeys, frequency_hz=frequency, unevenness=0.2, seed=seed + number
            )
        excitation, count = ("base", "ambient")[number % 2], len(structure.names)

        def shake(shaken, seconds, excitation=excitation, rng=rng, **options):
            return simulate(shaken, seconds, 100, excitation, seed=rng.integers(2**62), **options)

        healthy = shake(structure, HEALTHY_SECONDS)
        floor = 0.1 * healthy.data.std()
        plain = pydependshm.learn(healthy, layout=structure.layout)
        floored = pydependshm.learn(
            shake(structure, HEALTHY_SECONDS, noise_floor=floor), layout=structure.layout
        )
        for _ in range(max(rounds // 5, 1) if is_beam else rounds):
            data = shake(structure, plain.window_s).data
            truth = _any_faults(count, max(1, round(rng.uniform(0.15, 0.3) * count)), rng)
            yield from judged("15-30 % faulty", plain, spoiled(data, truth, rng), truth)

            truth, edge = _any_faults(count, 1, rng), int(rng.uniform(0.3, 0.7) * len(data))
            span = {rng.choice(["start", "stop"]): edge}
            yield from judged(
                "A fault for part of a round", plain, spoiled(data, truth, rng, **span), truth
            )

            shifted = structure.scaled_frequencies(rng.uniform(0.97, 1.03))
            level = 5 ** rng.choice([-1, 1, rng.uniform(-1, 1)])
            data = shake(shifted, plain.window_s, level=level).data
            yield from judged("Healthy, other excitation and weather", plain, data, {})
            data = shake(shifted, floored.window_s, level=level, noise_floor=floor).data
            yield from judged("The same over a constant noise floor", floored, data, {})

            loss = 0.25 if is_beam else rng.uniform(0.1, 0.4)
            damaged = structure.damaged(int(rng.integers(count)) + 1, loss)
            yield from judged(
                "Damage, healthy sensors", plain, shake(damaged, plain.window_s).data, {}
            )


def both_detectors(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    """The same rounds of a frame, for the paper's rule and for the default detector."""
    rig = Rig(frame(rng), excitation, rng)
    count = len(rig.structure.names)
    for _ in range(rounds):
        data, mixed = (
            rig.record().data,
            _any_faults(count, round(rng.uniform(0.15, 0.25) * count), rng),
        )
        cases = {
            "15-25 % replaced by random numbers, as in the paper": dict.fromkeys(mixed, RANDOM),
            "15-25 % with any reference fault": mixed,
            "Healthy": {},
        }
        for case, truth in cases.items():
            faulty = spoiled(data, truth, rng)
            for detector in ("paper", "default"):
                yield from judged(f"{case}: {detector}", rig.baseline, faulty, truth, detector)


def traffic(seed: int, structures: int, rounds: int) -> Iterator[Trial]:
    for number in range(seed, seed + structures):
        rng = np.random.default_rng(number)
        healthy = [bridge.record(number, 240, day) for day in range(8)]
        baseline = pydependshm.learn(healthy, fs=bridge.FS)
        for day in range(100, 100 + rounds):
            data = bridge.record(number, baseline.window_s, day)
            truth = _any_faults(bridge.CHANNELS, 1, rng)
            yield from judged(
                "Bridge in traffic, one fault", baseline, spoiled(data, truth, rng), truth
            )
            data = bridge.record(number, baseline.window_s, day + rounds, rng.uniform(0.03, 0.05))
            yield from judged("Bridge in traffic, three frequencies 3-5 % down", baseline, data, {})


def measured(folder: Path, seed: int) -> Iterator[Trial]:
    """Learns from the first two thirds, and adds each fault to each channel in each later round."""
    palisaden = pydependshm.read(folder / "palisaden" / "ambient.npy", fs=100).data
    above = signal.sosfiltfilt(signal.butter(4, 0.8, "high", fs=100, output="sos"), palisaden, 0)
    recordings = {
        "Palisaden, raw": (palisaden, 100),
        "Palisaden, above 0.8 Hz": (above, 100),
        "Heritage Court, setup 1": (folder / "heritage_court" / "dherita1.asc", 40),
        "Heritage Court, setup 2": (folder / "heritage_court" / "dherita2.asc", 40),
        "Wind turbine tower": (folder / "wind_tower" / "tower.tdms", None),
    }
    rng = np.random.default_rng(seed)
    for case, (source, fs) in recordings.items():
        recording = pydependshm.read(source, fs=fs)
        healthy, rest = np.split(recording.data, [2 * len(recording.data) // 3])
        baseline = pydependshm.learn(healthy, fs=recording.fs)
        length = baseline.round_samples
        for start in np.linspace(0, len(rest) - length, -(-len(rest) // length)).astype(int):
            data = rest[start : start + length]
            yield from judged(case, baseline, data, {})
            for sensor in range(data.shape[1]):
                for fault in REFERENCE_FAULTS:
                    yield from judged(
                        case, baseline, spoiled(data, {sensor: fault}, rng), {sensor: fault}
                    )


# Each from the plainest to the faintest, in the units of apply_fault.
LADDERS = {
    "bias": ("bias", (2, 1.5, 1.1, 0.8)),
    "drift": ("drift", (4, 3, 2, 1.6, 1.2)),
    "gain below 1": ("gain", (0.5, 0.7, 0.75, 0.8, 0.85)),
    "gain above 1": ("gain", (1.5, 1.4, 1.3, 1.2)),
    "noise": ("noise", (1, 0.5, 0.4, 0.3, 0.2, 0.15)),
    "precision": ("precision", (1.5, 0.5, 0.3, 0.2)),
    "debonding": ("debonding", (0.03, 0.05, 0.08, 0.12, 0.2)),
    "clipping": ("clipping", (0.8, 1.5, 2, 2.3, 2.6)),
    "lag": ("lag", (3, 2, 1)),
    "spikes": ("spikes", (8, 6, 5, 4, 3, 2)),
}


def smallest_found(seed: int, structures: int, rounds: int) -> dict[str, float | None]:
    """The faintest size of each kind down to which 9 faults in 10 are flagged, on frames."""
    rng, cases = np.random.default_rng(seed), []
    for number in range(structures):
        structure = ShearFrame(int(rng.integers(5, 21)), unevenness=0.2, seed=seed + number)
        excitation = ("base", "ambient")[number % 2]
        healthy = simulate(structure, HEALTHY_SECONDS, 100, excitation, seed=[seed, number])
        baseline = pydependshm.learn(healthy, layout=structure.layout)
        for later in range(1, rounds + 1):
            data = simulate(
                structure, baseline.window_s, 100, excitation, seed=[seed, number, later]
            )
            cases.append((baseline, data.data))

    def is_found(baseline: Baseline, data: FloatArray, fault: tuple[str, float]) -> bool:
        sensor = int(rng.integers(data.shape[1]))
        (result,) = pydependshm.check(baseline, spoiled(data, {sensor: fault}, rng)).rounds
        return result.sensors[sensor].status == "faulty"

    smallest: dict[str, float | None] = dict.fromkeys(LADDERS)
    for label, (kind, sizes) in LADDERS.items():
        for size in sizes:
            if np.mean([is_found(*case, (kind, size)) for case in cases]) < 0.9:
                break
            smallest[label] = size
    return smallest
