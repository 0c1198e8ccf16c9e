"""Checks the healthy recordings against each other, so that no fault is learnt as health."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray, median_of_known
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.rounds import evenly_chosen
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.sensors.likelihood import level_weights, median_gain, weigh_hypotheses
from pydependshm.monitor.sensors.ratios import (
    Ratios,
    Transmissibility,
    Witnesses,
    band_edges,
    choose_witnesses,
    measure_ratios,
    pool,
)
from pydependshm.monitor.sensors.runs import smallest_step
from pydependshm.monitor.sensors.screens import screen_transient
from pydependshm.monitor.sensors.transmissibility import compare_transmissibility
from pydependshm.monitor.settings import EXCITATION
from pydependshm.monitor.settings import TRANSMISSIBILITY as SETTINGS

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
    faults: list[tuple[Piece, Finding]]
    usual_gains: FloatArray  # of each sensor over those that are coherent with it


def cut_pieces(records: Sequence[FloatArray], are_events: bool) -> list[Piece]:
    size = np.clip(sum(map(len, records)) // _PIECES, *_PIECE_SAMPLES)
    pieces = []
    for number, record in enumerate(records):
        count = 1 if are_events else max(len(record) // size, 1)
        bounds = np.linspace(0, len(record), count + 1).astype(int).tolist()
        pieces += [Piece(number, bounds[n], bounds[n + 1]) for n in range(count)]
    return [piece for piece in pieces if piece.stop - piece.start >= 64]


def vet(records: Sequence[FloatArray], pieces: Sequence[Piece]) -> Vetting:
    """Masks here are pieces x sensors."""
    views = [records[piece.record][piece.start : piece.stop] for piece in pieces]
    edges = band_edges(int(np.median([*map(len, views)])))
    sample = [Fourier(views[n]) for n in evenly_chosen(len(views), _WITNESS_PIECES)]
    witnesses = choose_witnesses(sample, edges)
    steps = np.array([[*map(smallest_step, view[:2048].T)] for view in views])
    usual_steps = 2.5 * np.quantile(steps, 0.5, axis=0, method="lower")
    ratios, rows, faults = [], [], dict[tuple[int, int], Finding]()
    for number, view in enumerate(views):
        spectrum = Fourier(view)
        ratios.append(measure_ratios(spectrum, edges, witnesses))
        for finding in screen_transient(view, spectrum.envelope, usual_steps):
            faults[number, finding.sensor] = finding
        is_alive = spectrum.envelopes.any(axis=0)
        rows.append((spectrum.noise_floors, np.log(spectrum.scales), is_alive, spectrum.duty))
    floors, log_sizes, alive, duties = map(np.array, zip(*rows, strict=True))

    def without_faults() -> BoolArray:
        sound: BoolArray = alive.copy()
        for place in faults:
            sound[place] = False
        return sound

    def learn_from(used: BoolArray) -> Transmissibility:
        usual = pool(ratios, used[:, :, None] & used[:, witnesses])
        return Transmissibility(edges, witnesses, usual.logs, usual.variance)

    # A fault may fill most pieces, so the states of each sensor are first told apart against one.
    usable = without_faults()
    first = learn_from(usable & (np.arange(len(views)) == usable.sum(axis=1).argmax())[:, None])
    deviations = [
        weigh_hypotheses(first.change(each), first, row, is_vetting=True)
        for each, row in zip(ratios, usable, strict=True)
    ]
    is_healthy = usable & _healthy_states(deviations, ratios, log_sizes, witnesses, usable)
    healthy, usual_floors = learn_from(is_healthy), median_of_known(floors, is_healthy, 0)
    is_suspect = (usable & ~is_healthy) | (floors > SETTINGS.noise_rise_factor * usual_floors)
    for number in np.flatnonzero(is_suspect.any(axis=1)).tolist():
        view = views[number]
        for finding in compare_transmissibility(
            view, Fourier(view), healthy, usual_floors, usable[number], is_vetting=True
        ):
            if finding.severity:
                faults.setdefault((number, finding.sensor), finding)
    lost = _lost_coherence(ratios) * without_faults()
    for number, sensor in np.argwhere(lost * (duties * EXCITATION.steady_factor > 1)[:, None]):
        faults[number, sensor] = Finding(int(sensor), kinds.RANDOM, lost[number, sensor])
    healthy = learn_from(without_faults())
    usual = Ratios(healthy.logs, healthy.variance)
    return Vetting(
        healthy,
        [(pieces[number], finding) for (number, _), finding in sorted(faults.items())],
        np.exp([_log_level(usual, sensor) for sensor in range(len(witnesses))]),
    )


def _lost_coherence(ratios: list[Ratios]) -> FloatArray:
    """The share of its coherent bands that a sensor has lost where the others have not; else 0."""
    limit = SETTINGS.kept_coherence_share
    bands = [np.sum(each.variance < SETTINGS.unrelated_error**2, axis=(1, 2)) for each in ratios]
    usual = np.quantile(bands, 0.75, axis=0)
    kept = np.array(bands) / np.maximum(usual, 1)
    is_alone = np.median(kept, axis=1, keepdims=True) > 3 * limit
    return np.where((kept < limit) & is_alone & (usual > 2 / limit), 1 - kept, 0)


def _log_level(ratios: Ratios, sensor: int, heard: BoolArray | slice = slice(None)) -> float:
    """Of a sensor's size over its witnesses'."""
    logs, variance = ratios.logs[sensor, heard].real, ratios.variance[sensor, heard]
    return float(np.log(median_gain(logs, level_weights(variance)))) if logs.size else 0.0


def _healthy_states(
    deviations: list[list[Finding]],
    ratios: list[Ratios],
    log_sizes: FloatArray,
    witnesses: Witnesses,
    usable: BoolArray,
) -> BoolArray:
    """Where each sensor is in its commonest state, unless that is far beyond all other sensors."""
    states: dict[int, dict[object, list[int]]] = defaultdict(lambda: defaultdict(list))
    agrees = usable.copy()
    for piece, findings in enumerate(deviations):
        for finding in (each for each in findings if each.severity):
            size = round(np.log(abs(finding.size)) / 1.5) if finding.kind is kinds.GAIN else 0
            states[finding.sensor][finding.kind, size].append(piece)
            agrees[piece, finding.sensor] = False

    def merit(sensor: int, pieces: list[int]) -> tuple[bool, int, float]:
        own = log_sizes[pieces, sensor]
        others = np.delete(np.where(agrees, log_sizes, np.nan)[pieces], sensor, axis=1)
        beyond = np.fmax(own - np.fmax.reduce(others, axis=1), np.fmin.reduce(others, axis=1) - own)
        is_implausible = np.median(beyond) > np.log(SETTINGS.implausible_gain_factor)
        levels = [_log_level(ratios[n], sensor, agrees[n, witnesses[sensor]]) for n in pieces]
        return not is_implausible, len(pieces), -abs(float(np.median(levels)))

    is_healthy = np.ones_like(usable)
    for sensor, by_state in states.items():
        rivals = [np.flatnonzero(agrees[:, sensor]).tolist(), *by_state.values()]
        chosen = max(filter(None, rivals), key=lambda pieces: merit(sensor, pieces))
        is_healthy[:, sensor] = np.isin(np.arange(len(usable)), chosen)
    return is_healthy
