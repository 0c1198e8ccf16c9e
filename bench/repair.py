"""How well signals are rebuilt, and how honest the expected R2 is.

R2 is against what the healthy sensor recorded, its own noise included. Real recordings are read
from DEPENDSHM_DATA, and left out if that is not set.
"""

import argparse
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from scipy import signal

from pydependshm import learn
from pydependshm.monitor.repair.model import RepairModel, learn_repair
from pydependshm.schemes.dependshm.repairs import INPUTS
from pydependshm.structures import Beam, ShearFrame, Structure, simulate

FS = 100.0
ROUND_S = 60
MOTE_NEIGHBOURS = 4
ONE_TARGET, TWO_TARGET = 0.97, 0.92
HEADER = f"{'':40}{'one':>7}{'expect':>8}{'limit':>7}{'two':>7}{'mote':>7}{'gaps':>7}{'ends':>7}"


@dataclass
class Case:
    name: str
    fs: float
    healthy: np.ndarray
    later: np.ndarray
    targets: tuple[float, float] = (0, 0)
    band: Callable[[np.ndarray], np.ndarray] = np.asarray
    limit: float | None = None
    matrices: tuple[np.ndarray, np.ndarray] | None = None
    is_measured: bool = False

    @property
    def tried(self) -> list[int]:
        sensors = self.later.shape[1]
        return np.linspace(0, sensors - 1, min(sensors, 20)).round().astype(int).tolist()

    @cached_property
    def on_motes(self) -> Sequence[Sequence[int]]:
        """Each mote's neighbours. Measured channels lie in no order, so there `learn` chooses."""
        if self.is_measured:
            return learn(self.healthy, fs=self.fs, neighbours=MOTE_NEIGHBOURS).neighbours
        return [near[:MOTE_NEIGHBOURS] for near in nearest(self.later.shape[1])]

    def r2(self, sensor: int, rebuilt: np.ndarray, where: np.ndarray | slice = np.s_[:]) -> float:
        true = self.later[:, sensor]
        return 1 - np.var(self.band(rebuilt - true)[where]) / np.var(self.band(true))


def nearest(sensors: int) -> list[list[int]]:
    distances = np.abs(np.arange(sensors) - np.arange(sensors)[:, None])
    return distances.argsort(axis=1, kind="stable")[:, 1:7].tolist()


def by_rounds(model: RepairModel, case: Case, lost: Sequence[int]) -> tuple[np.ndarray, float]:
    """The first lost sensor rebuilt one round at a time, and its mean expected R2."""
    signals, expected = [], []
    for start in range(0, len(case.later), samples := round(ROUND_S * case.fs)):
        data = case.later[start : start + samples].copy()
        data[:, lost] = np.nan
        repaired, quality = model.rebuild(data, np.isnan(data))
        signals.append(repaired[:, lost[0]])
        expected.append(quality[lost[0]])
    return np.concatenate(signals), np.mean(expected)


def on_a_mote(model: RepairModel, case: Case, sensor: int) -> np.ndarray:
    design = model.mote_filter(sensor, case.on_motes[sensor], max_inputs=INPUTS)
    inputs = case.later[:, design.inputs]
    return design.filter.apply((inputs - inputs.mean(axis=0)).T)


def score(case: Case) -> None:
    sensors = case.later.shape[1]
    model = learn_repair([case.healthy], case.fs, nearest(sensors), case.matrices)
    lost = np.random.default_rng(0).random(case.later.shape) < 0.02
    bridged, _ = model.rebuild(np.where(lost, np.nan, case.later), lost)
    at_ends = (np.arange(len(case.later)) + 8) % round(ROUND_S * case.fs) < 16
    rows = []
    for sensor in case.tried:
        alone, expected = by_rounds(model, case, [sensor])
        paired, _ = by_rounds(
            model, case, [sensor, sensor + 1 if sensor + 1 < sensors else sensor - 1]
        )
        signals = alone, paired, on_a_mote(model, case, sensor)
        rows.append(
            [
                expected,
                *(case.r2(sensor, each) for each in signals),
                case.r2(sensor, bridged[:, sensor], lost[:, sensor]),
                case.r2(sensor, alone, at_ends),
            ]
        )
    expected, one, two, *rest = np.mean(rows, axis=0)
    met = one >= case.targets[0] and two >= case.targets[1]
    limit = "" if case.limit is None else f"{case.limit:.3f}"
    figures = "".join(f"{figure:7.3f}" for figure in (two, *rest))
    print(f"{case.name:40}{one:7.3f}{expected:8.3f}{limit:>7}{figures}{'' if met else '  MISSED'}")


def best_possible(record: np.ndarray) -> float:
    """The mean R2 of the ideal filter from all the other sensors: their multiple coherence.

    For Gaussian signals no method does better. It is estimated from a very long record.
    """
    spectra = signal.stft(record.T, nperseg=1024, boundary=None, padded=False)[2].transpose(1, 0, 2)
    cross = spectra @ spectra.conj().transpose(0, 2, 1)
    left = (1 / np.linalg.inv(cross).diagonal(axis1=1, axis2=2).real).sum(axis=0)
    return float(np.mean(1 - left / cross.diagonal(axis1=1, axis2=2).real.sum(axis=0)))


def shaken(structure: Structure, excitation: str, seed: int, seconds: int, **how) -> np.ndarray:
    return simulate(structure, seconds, FS, excitation, seed=(seed, seconds), **how).data


def simulated(seed: int) -> Iterator[Case]:
    frames = {f"frame of {n}": ShearFrame(n, unevenness=0.2, seed=seed) for n in (5, 10, 15, 20)}
    for excitation in ("base", "ambient"):
        for name, structure in {**frames, "beam of 100": Beam(100)}.items():
            record = partial(shaken, structure, excitation, seed)
            case = Case(
                f"{name}, {excitation}", FS, record(600), record(180), (ONE_TARGET, TWO_TARGET)
            )
            if name in frames and excitation == "ambient":
                case.limit = best_possible(record(4000))
            yield case
    frame = frames["frame of 10"]
    for excitation in ("base", "ambient"):
        record = partial(shaken, frame, excitation, seed)
        floor = 0.1 * record(60).std()
        for level in (0.2, 5):
            later = record(180, level=level, noise_floor=floor)
            name = f"10, {excitation} x {level}, fixed noise"
            yield Case(name, FS, record(600, noise_floor=floor), later)
        damaged = shaken(frame.damaged(5, 0.2), excitation, seed, 180)
        yield Case(f"10, {excitation}, a storey 20 % softer", FS, record(600), damaged)
        short = partial(Case, fs=FS, healthy=record(5), later=record(180))
        yield short(f"10, {excitation}, 5 s of baseline")
        yield short("  and matrices", matrices=(frame.mass, frame.stiffness))


def measured(folder: Path) -> Iterator[Case]:
    """Learning from the first two thirds."""

    def split(data: np.ndarray) -> list[np.ndarray]:
        return np.split(data.astype(float), [len(data) * 2 // 3])

    for setup, target in ((1, 0), (2, 0.95)):
        data = np.loadtxt(folder / "heritage_court" / f"dherita{setup}.asc")
        yield Case(
            f"Heritage Court, setup {setup}", 40.0, *split(data), (target, 0), is_measured=True
        )
    data = np.load(folder / "palisaden" / "ambient.npy")
    for name, edges, kind in (("above 0.8 Hz", 0.8, "high"), ("1 to 5 Hz", (1, 5), "band")):
        band = partial(signal.sosfiltfilt, signal.butter(4, edges, kind, fs=100, output="sos"))
        yield Case(f"Palisaden, {name}", 100.0, *split(data), (0.8, 0), band, is_measured=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100)
    seed = parser.parse_args().seed
    print(HEADER)
    for case in simulated(seed):
        score(case)
    if folder := os.environ.get("DEPENDSHM_DATA"):
        for case in measured(Path(folder)):
            score(case)


if __name__ == "__main__":
    main()
