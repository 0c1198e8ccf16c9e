"""What looks like damage and is not, and the shaking that real records hold. All simulated."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from damage import Rig, frame
from scoring import Trial, repair_checks

from pydependshm import Recording, check, learn
from pydependshm.monitor.pipeline import judge_digests
from pydependshm.monitor.repair.undo import REMOVABLE
from pydependshm.monitor.results import RoundResult
from pydependshm.monitor.rounds import to_blocks, to_digests
from pydependshm.monitor.sensors.kinds import kind_named
from pydependshm.monitor.sensors.resolve import resolve
from pydependshm.structures import (
    REFERENCE_FAULTS,
    Beam,
    apply_fault,
    delay_channels,
    simulate,
    swap_channels,
    thermal_drift,
)


def any_structure(rng: np.random.Generator):
    """Two frames for each beam of 8 to 24 sensors."""
    if rng.random() < 2 / 3:
        return frame(rng)
    seed, frequency = int(rng.integers(2**31)), rng.uniform(0.5, 1.5)
    return Beam(int(rng.integers(8, 25)), frequency_hz=frequency, unevenness=0.1, seed=seed)


def frequency_checks(rig: Rig, result: RoundResult, shift: float) -> dict[str, bool]:
    """Against the model's own frequencies. A mode that is not reported counts as wrong."""
    true = rig.structure.modes().frequencies_hz
    errors = [
        abs(now.frequency_hz / true[abs(true - healthy.frequency_hz).argmin()] / shift - 1)
        for healthy, now in zip(rig.baseline.modes, result.modes, strict=True)
        if healthy.frequency_hz * shift < 0.44 * rig.baseline.fs
    ]
    return {
        "the first three modes within 2 %": all(error < 0.02 for error in errors[:3]),
        "no reported mode 2 % out": not any(error >= 0.02 for error in errors),
    }


def impostors(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig = Rig(any_structure(rng), excitation, rng)
    names, fs = rig.baseline.names, rig.baseline.fs
    for _ in range(rounds):
        yield Trial("Healthy, any weather", rig.judge(rig.record(**rig.weather())))

        place = rig.place()
        stiffer = rig.structure.stiffened(place, rng.uniform(1.25, 1.7))
        result = rig.judge(rig.record(structure=stiffer))
        yield Trial("A part 25-70 % stiffer", result, places=[place], is_repair=True)

        healthy, name = rig.record(), rig.place()
        gain = rng.uniform(1.05, 1.3) ** rng.choice([-1, 1])
        data = healthy.data * np.where(np.array(names) == name, gain, 1)
        yield Trial("One gain 5-30 % off", rig.judge(replace(healthy, data=data)), {name: "gain"})

        first = int(rng.integers(len(names) - 1))
        for case, pair in (
            ("Two neighbours swapped", names[first : first + 2]),
            ("Any two swapped", rng.choice(names, 2, replace=False).tolist()),
        ):
            result = rig.judge(swap_channels(rig.record(), *pair))
            yield Trial(case, result, dict.fromkeys(pair, "swapped"))

        late = names[int(rng.integers(2, len(names) - 1)) :]
        for case, samples in (
            ("A logger 0.2-1.4 samples off", rng.uniform(0.2, 1.4)),
            ("A logger 2-10 samples off", rng.uniform(2, 10)),
        ):
            seconds = samples / fs * rng.choice([-1, 1])
            result = rig.judge(delay_channels(rig.record(), late, seconds))
            is_measured = [abs(abs(d.seconds / seconds) - 1) < 0.2 for d in result.delays] == [True]
            yield Trial(case, result, checks={"measured within 20 %": is_measured})

        shift = 1 + rng.uniform(0.04, 0.2) * rng.choice([-1, 1])
        recording = rig.record(shift=shift)
        result = rig.judge(recording)
        checks = frequency_checks(rig, result, shift)
        yield Trial("All frequencies 4-20 % off", result, checks=checks)

        level = 10 ** rng.uniform(0.7, 2)
        result = rig.judge(rig.record(level=level, softening=0.04))
        yield Trial("5-100 times stronger, and softening with it", result)

        recording = thermal_drift(rig.record(), 2 * rig.spread, rng)
        yield Trial("Offsets drift with the temperature", rig.judge(recording))


def repairs(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    """The baseline is learnt on the damaged structure."""
    intact = any_structure(rng)
    place = intact.names[rng.integers(len(intact.names))]
    rig = Rig(intact.damaged(place, rng.uniform(0.2, 0.5)), excitation, rng)
    for _ in range(rounds):
        result = rig.judge(rig.record(structure=intact))
        yield Trial("A 20-50 % loss repaired", result, places=[place], is_repair=True)


def restores(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    rig = Rig(any_structure(rng), excitation, rng)
    for kind, size in rng.permutation(np.array(REFERENCE_FAULTS, object))[: 3 * rounds]:
        true, name = rig.record(), rig.place()
        sensor, data = true.names.index(name), true.data.copy()
        start = int(rng.choice([0, rng.uniform(0.3, 0.7) * len(data)]))
        data[:, sensor] = apply_fault(data[:, sensor], kind, rng, size, start)
        result = check(rig.baseline, replace(true, data=data))
        checks = repair_checks(true.data[:, sensor], data[:, sensor], result, name)
        is_removable = kind_named(kind).remedy in REMOVABLE
        case = "Repair of a fault that can be undone" if is_removable else "Repair of any other"
        yield Trial(case, result.rounds[0], {name: kind}, checks=checks)


def calm(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    """A 16-bit converter with half a step of noise, from far below the baseline to 4 times it."""
    structure, step = any_structure(rng), 1e-3

    def record(seconds: float, level: float) -> Recording:
        seed = int(rng.integers(2**31))
        motion = simulate(structure, seconds, 100, excitation, level, 0, step / 2, seed)
        return replace(motion, data=np.rint(motion.data / step) * step)

    baseline = learn(record(600, 1), layout=structure.layout)
    for level in 4 * 10 ** rng.uniform(-4, 0, 2 * rounds):
        (result,) = check(baseline, record(baseline.window_s, level)).rounds
        yield Trial("Healthy, over a range of 80 dB", result)


def on_lines(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    """The structure as a base station sees it, on a mote's 24 fixed lines."""
    rig = Rig(any_structure(rng), excitation, rng, on_motes=True)
    baseline = rig.baseline
    for shift in 1 + rng.uniform(-0.2, 0.1, 2 * rounds):
        blocks = to_blocks(rig.record(shift=shift).data, baseline.means, baseline.quantum)
        digests = to_digests(baseline.plan, blocks)
        result = judge_digests(baseline, digests, resolve([], len(digests)))
        errors = [
            (now.frequency_hz / healthy.frequency_hz / shift - 1, now.bound)
            for healthy, now in zip(baseline.modes, result.modes, strict=True)
        ]
        is_true = not any(
            (error > 0.02 and bound != "upper") or (error < -0.02 and bound != "lower")
            for error, bound in errors
        )
        size = "up to 6 %" if abs(shift - 1) < 0.06 else "6-20 %"
        yield Trial(
            f"On a mote's lines, all frequencies {size} off",
            result,
            checks={"every mode within 2 %, or rightly bounded": is_true},
        )


def loads(rng: np.random.Generator, excitation: str, rounds: int) -> Iterator[Trial]:
    structure = any_structure(rng)
    load = "earthquake" if excitation == "base" else "traffic"

    def record(shaken, seconds: float, level: float, load: str = load) -> Recording:
        seed = int(rng.integers(2**31))
        noise = 1e-4 if load == "earthquake" else 2e-3
        return simulate(
            shaken, seconds, 100, excitation, level, 0, noise, seed, load=load, softening=0.03
        )

    def strength() -> float:
        return 10 ** rng.uniform(-1.5, 0.3) if load == "earthquake" else 1.0

    seconds = (lambda: rng.uniform(60, 120)) if load == "earthquake" else (lambda: 200)
    learnt = [record(structure, seconds(), strength()) for _ in range(4)]
    baseline = learn(learnt, layout=structure.layout)
    calm = learn(record(structure, 600, 0.03, "steady"), layout=structure.layout)
    for _ in range(rounds):
        length = seconds() if load == "earthquake" else baseline.window_s
        healthy = record(structure, length, strength())
        yield from (Trial(f"{load.title()}, healthy", r) for r in check(baseline, healthy).rounds)
        event = replace(healthy, triggered=load == "earthquake")
        for result in check(calm, event).rounds:
            yield Trial(f"{load.title()}, healthy, against a calm and steady baseline", result)

        sensor = int(rng.integers(len(structure.names)))
        kind, size = REFERENCE_FAULTS[rng.integers(len(REFERENCE_FAULTS))]
        healthy.data[:, sensor] = apply_fault(healthy.data[:, sensor], kind, rng, size)
        for result in check(baseline, healthy).rounds:
            yield Trial(f"{load.title()}, one fault", result, {structure.names[sensor]: kind})

        place = structure.names[rng.integers(len(structure.names))]
        for result in check(
            baseline, record(structure.damaged(place, 0.3), length, strength())
        ).rounds:
            yield Trial(f"{load.title()}, a 30 % loss", result, places=[place])


CASES = {case.__name__: case for case in (impostors, repairs, restores, calm, on_lines, loads)}
