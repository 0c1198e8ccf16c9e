"""Rounds with a known truth, each made from a family's name and a seed, and what is wrong in them.

A seed's remainder by RIGS chooses the structure, so that many cases share a baseline.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal

from pydependshm import Recording, check, learn, read
from pydependshm.structures import (
    Beam,
    ShearFrame,
    apply_fault,
    delay_channels,
    simulate,
)

RIGS = 4
FS = 50
SIZES = {
    "bias": (1.5, 4),
    "drift": (2.5, 6),
    "gain": (0.3, 0.7),
    "noise": (0.4, 1.5),
    "precision": (0.5, 1.5),
    "stuck": (0, 0),
    "random": (2, 2),
    "debonding": (0.02, 0.08),
    "polarity": (0, 0),
    "clipping": (0.8, 2.2),
    "lag": (2, 5),
    "spikes": (6, 10),
}


@dataclass
class Case:
    healthy: tuple  # a function that makes the baseline's recordings, and its arguments
    recording: Recording
    faults: dict = field(default_factory=dict)  # the kind of each faulty sensor
    severity: str | None = None
    true: Recording | None = None  # without the faults
    structure: tuple = ("unchanged", "unknown")
    delays: int = 0
    is_one_round: bool = True
    warned_of: str | None = None  # the one sensor that learning should name


def structure_of(rig):
    if rig == 3:
        return Beam(10, frequency_hz=0.8, unevenness=0.1)
    return ShearFrame((4, 6, 9)[rig], frequency_hz=(2.2, 1.6, 1.1)[rig], unevenness=0.2, seed=rig)


def shake(rig, seconds, seed, structure=None, **options):
    excitation = options.pop("excitation", ("base", "ambient")[rig % 2])
    return simulate(structure or structure_of(rig), seconds, FS, excitation, seed=seed, **options)


def wandering(recording, seed):
    noise = np.random.default_rng(seed).standard_normal(recording.data.T.shape)
    slow = signal.sosfilt(signal.butter(2, 0.02, fs=FS, output="sos"), noise).T
    return replace(recording, data=recording.data + 25 * slow * recording.data.std(axis=0))


def coded(recording, step=2e-3):
    return replace(recording, data=np.rint(recording.data / step) * step)


def quake(rig, seed, level=1.0, structure=None, seconds=60, **options):
    options = {"noise_floor": 1e-4, "softening": 0.04} | options
    motion = shake(
        rig, seconds, seed, structure, excitation="base", level=level, load="earthquake", **options
    )
    return replace(motion, source=f"event{seed}")


def steady(rig):
    return shake(rig, 400, 0, noise_floor=0.02), {"window": 40}


def brief(rig):
    return shake(rig, 60, 0), {"window": 20}


def with_wander(rig):
    return wandering(shake(rig, 800, 0), 0), {"window": 40}


def with_codes(rig):
    return coded(shake(rig, 400, 0, level=0.2, noise_floor=4e-4)), {"window": 40}


def in_traffic(rig):
    return shake(rig, 600, 0, load="traffic", noise_floor=0.005), {"window": 40}


def events(rig):
    return [quake(rig, seed, 10.0 ** -(seed % 3)) for seed in range(4)], {}


def spoilt(rig, seed):
    rng, (healthy, options) = np.random.default_rng(seed), (steady, events)[seed // RIGS % 2](rig)
    if options:
        kind = rng.choice(["random", "gain", "spikes"])
        size = {"spikes": 300}.get(kind)
        stop = 16_000 if kind == "spikes" else None
        healthy.data[:, 1] = apply_fault(healthy.data[:, 1], kind, rng, size, 13_334, stop)
    else:
        for event in healthy[: rng.choice([3, 4])]:
            event.data[:, 1] *= 200
    return healthy, options


def bridge_events(folder, chosen):
    return [recorded_events(folder)[number] for number in chosen], {}


@cache
def recorded_events(folder):
    return [read(path) for path in sorted(Path(folder).glob("*.zip"))]


def with_fault(case, rng, kind=None, partly=False):
    kind = kind or rng.choice(list(SIZES))
    sensor, data = rng.integers(case.recording.data.shape[1]), case.recording.data.copy()
    span = {rng.choice(["start", "stop"]): int(rng.uniform(0.3, 0.7) * len(data))} if partly else {}
    size = rng.uniform(*SIZES[kind])
    size = round(size) if kind == "lag" else size
    data[:, sensor] = apply_fault(data[:, sensor], kind, rng, size, **span)
    faults = {case.recording.names[sensor]: kind}
    return replace(
        case, recording=replace(case.recording, data=data), faults=faults, true=case.recording
    )


def weather(rig, seed, rng):
    shifted = structure_of(rig).scaled_frequencies(rng.uniform(0.97, 1.03))
    later = shake(rig, 40, seed, shifted, level=5 ** rng.uniform(-1.5, 1), noise_floor=0.02)
    return Case((steady, rig), later, structure=("unchanged", "changed", "unknown"))


def damage(rig, seed, rng):
    structure = structure_of(rig)
    damaged = structure.damaged(rng.choice(structure.names), rng.uniform(0.2, 0.6))
    later = shake(rig, 40, seed, damaged, noise_floor=0.02)
    return Case((steady, rig), later, structure=("damaged",))


def fault(rig, seed, rng):
    later = shake(rig, 40, seed, level=rng.choice([0.2, 1, 1]), noise_floor=0.02)
    return with_fault(Case((steady, rig), later), rng, partly=rng.random() < 0.4)


def short_baseline(rig, seed, rng):
    return Case((brief, rig), shake(rig, 20, seed), structure=("unchanged",))


def wander(rig, seed, rng):
    case = Case((with_wander, rig), wandering(shake(rig, 40, seed), seed))
    return case if rng.random() < 0.6 else with_fault(case, rng, rng.choice(["gain", "lag"]))


def offset(rig, seed, rng):
    """From a wander too small to report up to a tilt, with or without a unit."""
    level = rng.choice([0.01, 0.1, 5]) if seed % 2 else 1
    later = shake(rig, 40, seed, level=level, noise_floor=0.02 * min(level, 1))
    size = rng.choice([0.4, 3, 80]) * later.data[:, 1].std() if level == 1 else rng.choice([1, 4.0])
    is_tilt = size > 2.5 and size > 6 * later.data[:, 1].std()
    is_seen, ramp = size > later.data[:, 1].std(), np.linspace(-1, 1, len(later.data))
    later.data[:, 1] += size if is_seen or rng.random() < 0.5 else size * ramp
    severity = "act" if is_tilt else "advisory"
    return Case((steady, rig), later, {"s2": "bias"} if is_seen else {}, severity)


def quiet(rig):
    return shake(rig, 200, 0, level=0.01), {"window": 40}


def tilt(rig, seed, rng):
    """A tenth of gravity or all of it on one sensor, or a logger that begins to record it."""
    later, size = shake(rig, 40, seed, level=0.01), rng.choice([1.0, 9.81])
    if rng.random() < 0.3:
        later.data[:, len(later.names) // 3 :] += 9.81
        return Case((quiet, rig), later)
    later.data[:, 1] += size
    return Case((quiet, rig), later, {"s2": "bias"}, "act" if size > 2 else "advisory")


def with_local_noise(recording, seed):
    """Each sensor also feels something of its own that comes and goes, as beside a road."""
    rng, data = np.random.default_rng(seed), recording.data
    swell = np.repeat(rng.lognormal(-1, 0.6, (len(data) // 1000, data.shape[1])), 1000, axis=0)
    return replace(recording, data=data + swell * data.std(axis=0) * rng.normal(size=data.shape))


def beside_a_road(rig):
    return with_local_noise(shake(rig, 1200, 0), 0), {"window": 40}


def local_noise(rig, seed, rng):
    case = Case((beside_a_road, rig), with_local_noise(shake(rig, 40, seed), seed))
    return case if rng.random() < 0.5 else with_fault(case, rng, rng.choice(["clipping", "gain"]))


def slipping(rig, seed, rng):
    """A joint slips for as long as strong shaking lasts, which is no damage."""
    softer = structure_of(rig).damaged(2, 0.3)
    if rng.random() < 0.5:
        return Case((events, rig), quake(rig, seed, 5, softer), structure=("changed",))
    later = shake(rig, 40, seed, softer, level=30, noise_floor=0.02)
    return Case((steady, rig), later, structure=("changed",))


def unitless(rig):
    healthy, options = steady(rig)
    return replace(healthy, data=0.37 * healthy.data, units=(None,) * len(healthy.names)), options


def offset_without_unit(rig, seed, rng):
    later, sigmas = shake(rig, 40, seed, noise_floor=0.02), rng.choice([12, 200])
    later = replace(later, data=0.37 * later.data, units=(None,) * len(later.names))
    later.data[:, 1] += sigmas * later.data[:, 1].std()
    return Case((unitless, rig), later, {"s2": "bias"}, "act" if sigmas > 100 else "advisory")


def gaps(rig, seed, rng):
    true, share = shake(rig, 40, seed, noise_floor=0.02), rng.choice([0.005, 0.015, 0.1])
    data = true.data.copy()
    data[rng.random(len(data)) < share, 1] = np.nan
    faults = {"s2": "missing"} if share > 0.05 else {}
    return Case((steady, rig), replace(true, data=data), faults, true=true)


def calm(rig, seed, rng):
    later = coded(shake(rig, 40, seed, level=10 ** rng.uniform(-4, -0.5), noise_floor=4e-4))
    later = replace(later, triggered=rng.random() < 0.5)
    return Case((with_codes, rig), later, structure=("unchanged", "changed", "unknown"))


def traffic(rig, seed, rng):
    later = shake(rig, 40, seed, load="traffic", noise_floor=0.005)
    return Case((rng.choice([in_traffic, steady]), rig), later)


def strong(rig, seed, rng):
    level = 10 ** rng.uniform(0.5, 2)
    later = shake(rig, 40, seed, level=level, softening=0.05, noise_floor=0.02)
    return Case((steady, rig), later, structure=("unchanged", "changed", "unknown"))


def earthquake(rig, seed, rng):
    level, seconds = 10 ** rng.uniform(-2, 1.3), rng.choice([60, 150])
    later = quake(rig, seed, level, seconds=seconds, noise_floor=rng.choice([1e-4, 3e-3]))
    later = coded(later, 2e-4) if rng.random() < 0.3 else later
    healthy = rng.choice([events, steady])
    structure = ("unchanged", "unknown", "changed") if level > 1 else ("unchanged", "unknown")
    return Case((healthy, rig), later, structure=structure, is_one_round=healthy is events)


def earthquake_fault(rig, seed, rng):
    return with_fault(Case((events, rig), quake(rig, seed, 10 ** rng.uniform(-1.5, 0))), rng)


def stuck_midway(rig, seed, rng):
    later = quake(rig, seed)
    later.data[len(later.data) // 3 :, 1] = 0
    return Case((events, rig), later, {"s2": "stuck"})


def resonant_gain(rig, seed, rng):
    true = quake(rig, seed)
    data = true.data.copy()
    data[:, 2] = 40 * (data[:, 2] + 12 * signal.lfilter(*signal.iirpeak(9, 4, FS), data[:, 2]))
    return Case((events, rig), replace(true, data=data), {"s3": "gain"}, true=true)


def noisy(rig, seconds=400, seed=0):
    return shake(rig, seconds, seed, noise=1.0), {"window": 40}


def barely_related(rig, seed, rng):
    return with_fault(Case((noisy, rig), noisy(rig, 40, seed)[0]), rng, "precision")


def with_glitch(rig):
    healthy, options = steady(rig)
    healthy.data[5000, 1] = 1e5
    return healthy, options


def after_a_glitch(rig, seed, rng):
    true = shake(rig, 40, seed, noise_floor=0.02)
    later = replace(true, data=np.where(np.arange(len(true.names)) == 1, np.nan, true.data))
    return Case((with_glitch, rig), later, {"s2": "missing"}, true=true)


def delay(rig, seed, rng):
    case = (weather, damage)[rng.integers(2)](rig, seed, rng)
    late, samples = case.recording.names[-2:], rng.choice([0.3, 0.8, 3.0])
    faults = dict.fromkeys(late, "lag") if samples > 2 else {}
    later = delay_channels(case.recording, late, samples / FS)
    return replace(case, recording=later, faults=faults, delays=1)


def faulty_baseline(rig, seed, rng):
    is_event = seed // RIGS % 2
    later = quake(rig, seed) if is_event else shake(rig, 40, seed, noise_floor=0.02)
    case = Case((spoilt, rig, seed), later, warned_of="s2")
    return case if is_event else with_fault(case, rng, "stuck")


def long_burst(rig):
    return [replace(quake(rig, n, seconds=400), triggered=False) for n in range(2)], {}


def one_lorry(rig):
    records = [shake(rig, 100, seed) for seed in range(4)]
    swell = 1 + 10 * np.exp(-(np.linspace(-8, 8, 100 * FS)[:, None] ** 2))
    return [replace(record, data=record.data * swell) for record in records], {}


def switched_on(rig):
    records = [shake(rig, 100, seed) for seed in range(4)]
    swell = np.minimum(np.linspace(0.001, 5, 100 * FS), 1)[:, None] ** 2
    return [replace(record, data=record.data * swell) for record in records], {}


def continuous(rig, seed, rng):
    """Recordings that are no events, although something in them looks like one."""
    healthy = (long_burst, events, one_lorry, switched_on)[seed // RIGS % 4]
    later = shake(rig, 700 if healthy is events else 300, seed, noise_floor=0.005)
    return Case((healthy, rig), later, structure=(), is_one_round=False)


def recorded(folder, seed, rng):
    """Painter Street's events. The strongest has faults of its own, and is left out."""
    folder = str(Path(folder, "earthquakes", "painter_street"))
    usable = [n for n, each in enumerate(recorded_events(folder)) if "73821036" not in each.source]
    mild = [n for n in usable if np.nanmax(abs(recorded_events(folder)[n].data)) < 500]
    chosen = np.random.default_rng(seed % RIGS).choice(mild, (1, 2, 3, 5)[seed % RIGS], False)
    later = recorded_events(folder)[rng.choice([n for n in usable if n not in chosen])]
    case = Case((bridge_events, folder, tuple(chosen)), later, structure=())
    return with_fault(case, rng) if rng.random() < 0.4 else case


def recorded_fault(folder, seed, rng):
    """Hayward's events, in five of which channel 22 has a real fault."""
    folder = str(Path(folder, "earthquakes", "hayward"))
    given = recorded_events(folder)
    own, other = map(given[0].names.index, ("chan22", "chan14"))
    is_sound = [event.data[:, own].std() < 2 * event.data[:, other].std() for event in given]
    sound = np.flatnonzero(is_sound)
    chosen = [sound[:1], sound[1:2], sound[2:], sound[:2]][seed % RIGS]
    number = rng.choice([n for n in range(len(given)) if n not in chosen])
    case = Case((bridge_events, folder, tuple(chosen)), given[number], structure=())
    return with_fault(case, rng) if is_sound[number] else replace(case, faults={"chan22": "gain"})


def recorded_baseline(folder, seed, rng):
    folder = str(Path(folder, "earthquakes", "hayward"))
    healthy = bridge_events, folder, tuple(range(8))
    return Case(healthy, recorded_events(folder)[0], structure=(), warned_of="chan22")


RECORDED = (recorded, recorded_fault, recorded_baseline)


def make_case(family, seed, measured=None):
    first = measured if family in RECORDED else seed % RIGS
    return family(first, seed + 1000, np.random.default_rng(seed))


def learn_baseline(healthy):
    make, *arguments = healthy
    recordings, options = make(*arguments)
    layout = None if make is bridge_events else structure_of(arguments[0]).layout
    return learn(recordings, layout=layout, **options)


def mistakes(case, baseline):
    """All that is wrong in the verdicts, in words."""
    checked = check(baseline, case.recording)
    result, wrong = checked.rounds[-1], []
    if (len(checked.rounds) == 1) != case.is_one_round:
        wrong.append(f"{len(checked.rounds)} rounds")
    if case.structure and result.structure.status not in case.structure:
        wrong.append(result.structure.status)
    if len(result.delays) != case.delays and "lag" not in case.faults.values():
        wrong.append(f"{len(result.delays)} delays")
    named = set(re.findall(r": (\w+) (?:is faulty|reads)", " ".join(baseline.warnings)))
    if case.warned_of and named != {case.warned_of}:
        wrong.append(f"warned of {named}")
    for column, sensor in enumerate(result.sensors):
        if sensor.name not in case.recording.names:
            continue
        if sensor.fault != case.faults.get(sensor.name):
            # A wrong answer counts for far more than none.
            weight = 1 if sensor.status == "unverified" else 20
            wrong += [f"{sensor.name} {sensor.fault or sensor.status}"] * weight
        elif sensor.status == "unverified":
            wrong.append(f"{sensor.name} unverified")
        elif sensor.fault and case.severity not in (None, sensor.severity):
            wrong.append(f"{sensor.name} {sensor.severity}")
        if sensor.name in case.faults and case.true and len(case.true.data) == len(checked.latest):
            true = case.true.data[:, case.true.names.index(sensor.name)]
            error = np.nanmean((checked.latest[:, column] - true) ** 2) / true.var()
            wrong += [f"error over {limit}" for limit in (1e-4, 0.003, 0.03, 0.3) if error > limit]
            if sensor.repair == "rebuilt" and (sensor.repair_quality or 0) > 1.1 - error:
                wrong.append("the R2 is promised too high")
    return wrong
