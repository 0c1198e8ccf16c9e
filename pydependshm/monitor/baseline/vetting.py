"""Checks the healthy recordings against each other, so that no fault is learnt as health."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.rounds import evenly_chosen
from pydependshm.monitor.sensors import limits
from pydependshm.monitor.sensors.excitation import noise_floors
from pydependshm.monitor.sensors.likelihood import Outcome, compete, likeliest_gain, weights_of
from pydependshm.monitor.sensors.profiles import median_of_known
from pydependshm.monitor.sensors.screens import smallest_step
from pydependshm.monitor.sensors.transient import judge_transient, screen_all
from pydependshm.monitor.sensors.transmissibility import (
    Ratios,
    Transmissibility,
    Witnesses,
    band_edges,
    choose_witnesses,
    measure_ratios,
    pool,
)

_PIECE_SAMPLES = 4096, 2**16
_PIECES = 12  # in all, if the records allow
_WITNESS_PIECES = 4


@dataclass(frozen=True)
class Piece:
    record: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Vetting:
    transmissibility: Transmissibility
    faults: dict[tuple[Piece, int], Outcome]  # by piece and sensor
    usual_gains: FloatArray  # of each sensor over those that move with it; 1 if none does


def cut_pieces(records: Sequence[FloatArray], are_events: bool) -> list[Piece]:
    size = np.clip(sum(map(len, records)) // _PIECES, *_PIECE_SAMPLES)
    pieces = []
    for number, record in enumerate(records):
        count = 1 if are_events else max(len(record) // size, 1)
        bounds = np.linspace(0, len(record), count + 1).astype(int).tolist()
        pieces += [Piece(number, bounds[n], bounds[n + 1]) for n in range(count)]
    return [piece for piece in pieces if piece.stop - piece.start >= 64]


def vet(records: Sequence[FloatArray], pieces: Sequence[Piece]) -> Vetting:
    views = [records[piece.record][piece.start : piece.stop] for piece in pieces]
    edges = band_edges(int(np.median([*map(len, views)])))
    sample = {n: Fourier(views[n]) for n in evenly_chosen(len(views), _WITNESS_PIECES)}
    witnesses = choose_witnesses([*sample.values()], edges)
    steps = np.array([[*map(smallest_step, view[:2048].T)] for view in views])
    usual_steps = 2.5 * np.quantile(steps, 0.5, axis=0, method="lower")
    ratios, screened, floors, alive, sizes, duties = [], [], [], [], [], []
    for number, view in enumerate(views):
        spectrum = sample.pop(number, None) or Fourier(view)
        ratios.append(measure_ratios(spectrum, edges, witnesses))
        screened.append(screen_all(view, spectrum, usual_steps))
        floors.append(noise_floors(spectrum))
        sizes.append(np.log(spectrum.scales))
        duties.append(spectrum.duty)
        alive.append(spectrum.envelopes.any(axis=0))
    usable, is_steady = np.array(alive), np.array(duties)[:, None] > 1 / limits.STEADY_BRIEFNESS
    for row, found in zip(usable, screened, strict=True):
        row[list(found)] = False

    caution = limits.STRONG_CAUTION  # leaving data out needs a plain case

    def model(used: BoolArray) -> Transmissibility:
        usual = pool(ratios, used[:, :, None] & used[:, witnesses])
        return Transmissibility(edges, witnesses, usual.logs, usual.variance)

    def blame(learnt: Transmissibility) -> list[list[Outcome]]:
        return [
            compete(learnt.change(each), learnt.centres, witnesses, row, caution, blame_only=True)
            for each, row in zip(ratios, usable, strict=True)
        ]

    # Each sensor starts from one piece, as a fault may fill most of them.
    seed = np.zeros_like(usable)
    seed[usable.sum(axis=1).argmax()] = True
    at_home = usable & _homes(
        blame(model(seed & usable)), ratios, np.array(sizes), witnesses, usable
    )
    learnt = model(at_home)
    usual_floors = median_of_known(np.array(floors), at_home, 0)
    is_odd = (usable & ~at_home) | (np.array(floors) > limits.FLOOR_RISE * usual_floors)
    for number in np.flatnonzero(is_odd.any(axis=1)).tolist():
        view = views[number]
        outcomes = judge_transient(
            view, Fourier(view), learnt, usual_floors, usable[number], caution
        )
        screened[number] |= {n: outcome for n, outcome in enumerate(outcomes) if outcome.fault}
        usable[number, list(screened[number])] = False
    for number, sensor in np.argwhere(_are_unrelated(ratios, usable) & is_steady).tolist():
        screened[number][sensor] = Outcome("random", evidence="it does not follow the others")
        usable[number, sensor] = False
    learnt = model(usable)
    faults = {
        (piece, sensor): outcome
        for piece, found in zip(pieces, screened, strict=True)
        for sensor, outcome in found.items()
    }
    usual = Ratios(learnt.logs, learnt.variance)
    return Vetting(learnt, faults, np.exp([_level(usual, n) for n in range(len(witnesses))]))


def _are_unrelated(ratios: list[Ratios], usable: BoolArray) -> BoolArray:
    """Pieces x sensors: where one has lost the agreement that it has elsewhere and others keep."""
    telling = np.array(
        [np.sum(each.variance < limits.UNRELATED_SPREAD**2, axis=(1, 2)) for each in ratios]
    )
    usual = np.quantile(telling, 0.75, axis=0)
    kept = telling / np.maximum(usual, 1)
    others = np.median(kept, axis=1, keepdims=True)
    is_lost = (kept < limits.LOST_COHERENCE) & (others > 3 * limits.LOST_COHERENCE)
    return np.asarray(usable & is_lost & (usual > 2 / limits.LOST_COHERENCE))


def _level(ratios: Ratios, sensor: int, heard: BoolArray | slice = slice(None)) -> float:
    """The log of a sensor's size over its witnesses'."""
    logs, variance = ratios.logs[sensor, heard].real, ratios.variance[sensor, heard]
    return float(np.log(likeliest_gain(logs, weights_of(variance)))) if logs.size else 0.0


def _homes(
    outcomes: list[list[Outcome]],
    ratios: list[Ratios],
    sizes: FloatArray,
    witnesses: Witnesses,
    usable: BoolArray,
) -> BoolArray:
    """Pieces x sensors: where each is in its healthy state.

    That is its commonest state, unless that puts it far beyond the size of all the others.
    `sizes` are logs, pieces x sensors.
    """
    homes = np.ones_like(usable)
    is_plain = usable & np.array([[o.fault is None for o in row] for row in outcomes])
    for sensor in np.flatnonzero((usable & ~is_plain).any(axis=0)).tolist():
        states = defaultdict(list)
        for piece in np.flatnonzero(usable[:, sensor]).tolist():
            outcome = outcomes[piece][sensor]
            size = round(np.log(abs(outcome.size)) / 1.5) if outcome.fault == "gain" else 0
            states[outcome.fault, size].append(piece)
        merits = {}
        for state, pieces in states.items():
            others = np.where(is_plain & (np.arange(len(witnesses)) != sensor), sizes, np.nan)[
                pieces
            ]
            beyond = np.fmax(
                sizes[pieces, sensor] - np.fmax.reduce(others, axis=1),
                np.fmin.reduce(others, axis=1) - sizes[pieces, sensor],
            )
            levels = [_level(ratios[p], sensor, is_plain[p, witnesses[sensor]]) for p in pieces]
            is_odd = np.median(beyond) > np.log(limits.IMPLAUSIBLE_GAIN)
            merits[state] = not is_odd, len(pieces), -abs(np.median(levels))
        home = max(merits, key=merits.__getitem__)
        homes[:, sensor] = np.isin(np.arange(len(usable)), states[home])
    return homes
