"""Each published figure beside those of the paper's own algorithms and of our default scheme.

A figure that the paper gives as "about" agrees within 2 points for a rate and 15 % otherwise.
It is held only against the case that the paper tried: its faults are random readings.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean

from pydependshm.scenarios.scoring import Tally
from pydependshm.schemes.dependshm.configs import REPAIR_WINDOW
from pydependshm.study.charts import basis
from pydependshm.study.paper.experiments import (
    EVERY_FAULT,
    FAULTY_SHARE,
    FRAME,
    RANDOM_READINGS,
    Experiments,
)
from pydependshm.study.tables import Cell, Row

_PAPERS_SHARES = (0.15, 0.25)
_FIFTH = (0.2, 0.2)
_NO_FIGURE = "none"
_SCHEMES = ("dependshm", "cshm", "spem", "nfmc")


@dataclass(frozen=True)
class Published:
    words: str
    least: float
    most: float
    unit: str  # "%" for a share


def _rate(words: str, least: float, most: float) -> Published:
    return Published(words, least / 100, most / 100, "%")


def _about(value: float, unit: str) -> Published:
    return Published(f"{value:g} {unit}", 0.85 * value, 1.15 * value, unit)


def _unpublished(unit: str) -> Published:
    return Published(_NO_FIGURE, math.nan, math.nan, unit)


_FAULT_ACCURACY = {
    "dependshm": _rate("about 98 %", 96, 100),
    "nfmc": _rate("75-85 %", 75, 85),
    "spem": _rate("under 80 %", 0, 80),
}
_DAMAGE_DETECTION = {
    "dependshm": _rate("93-97.2 %", 93, 97.2),
    "cshm": _rate("87-95 %", 87, 95),
    "nfmc": _rate("74-95 %", 74, 95),
    "spem": _rate("75-92 %", 75, 92),
    "none": _rate("about 65 %", 63, 67),
}


@dataclass(frozen=True)
class Measured:
    value: float | None
    basis: str
    note: str = ""


def compare(experiments: Experiments) -> list[Row]:
    return [
        *_detection(experiments),
        *_repair(experiments),
        *_frame_charge(experiments),
        *_charge_ratios(experiments),
        *_lifetimes(experiments),
    ]


def _row(figure: str, published: Published, measure: Callable[[str], Measured], scheme: str) -> Row:
    """What the paper says of DependSHM is measured twice: under `paper`, and under our default."""
    ours = measure(scheme)
    theirs = measure("paper") if scheme == "dependshm" else None
    if theirs and theirs.basis != ours.basis:
        theirs = replace(theirs, note="; ".join(filter(None, (theirs.note, theirs.basis))))
    return {
        "figure": figure,
        "paper": published.words,
        "paper_scheme": _words(theirs.value, published.unit) if theirs else "",
        "measured": _words(ours.value, published.unit),
        "paper_scheme_verdict": _verdict(published, theirs.value) if theirs else "",
        "verdict": _verdict(published, ours.value),
        "basis": ours.basis,
        "paper_scheme_note": theirs.note if theirs else "",
        "note": ours.note,
        "paper_scheme_value": theirs.value if theirs else None,
        "value": ours.value,
    }


def _verdict(published: Published, value: float | None) -> str:
    if published.words == _NO_FIGURE:
        return ""
    if value is None:
        return "not measured"
    if published.least <= value <= published.most:
        return "agrees"
    return f"disagrees: {'lower' if value < published.least else 'higher'}"


def _words(value: float | None, unit: str) -> str:
    if value is None:
        return "-"
    return f"{100 * value:.1f} %" if unit == "%" else f"{value:.3g} {unit}"


def _mean(cells: Sequence[Cell], figure: str) -> float | None:
    values = [value for cell in cells if (value := cell.figures.get(figure)) is not None]
    return fmean(values) if values else None


def _ratio(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below else None


def _behind(cells: Sequence[Cell]) -> str:
    if not cells:
        return "no runs"
    shares = f" at each of {len(cells)} shares" if len(cells) > 1 else ""
    return f"{cells[0].figures['sensors']} sensors, {basis(cells)}{shares}"


def _worst_run(cells: Sequence[Cell], score: str) -> str:
    runs = [run for cell in cells for run in cell.runs.values()]
    scores = [sum((each.tally for each in run.rounds), Tally()).scores()[score] for run in runs]
    known = [value for value in scores if value is not None]
    return f"; worst run {_words(min(known), '%')}" if known[1:] else ""


def _accuracy(cells: Sequence[Cell]) -> Measured:
    recall, blamed = (_words(_mean(cells, f), "%") for f in ("fault_recall", "fault_false_alarms"))
    note = f"recall {recall}, false alarms {blamed}{_worst_run(cells, 'fault_accuracy')}"
    return Measured(_mean(cells, "fault_accuracy"), _behind(cells), note)


def _detection(experiments: Experiments) -> Iterator[Row]:
    def faults(scheme: str) -> Measured:
        return _accuracy(experiments.cells(FAULTY_SHARE, scheme, _PAPERS_SHARES))

    def random_readings(scheme: str) -> Measured:
        return _accuracy(experiments.cells(RANDOM_READINGS, scheme))

    def damage(scheme: str) -> Measured:
        cells = experiments.cells(FAULTY_SHARE, scheme, _PAPERS_SHARES)
        note = f"by round {_words(_mean(cells, 'damage_detection'), '%')}"
        note += _worst_run(cells, "damage_detection_by_place")
        return Measured(_mean(cells, "damage_detection_by_place"), _behind(cells), note)

    def every_fault(scheme: str) -> Measured:
        return _accuracy(experiments.cells(EVERY_FAULT, scheme))

    figure = "Fault detection accuracy on random readings"
    yield _row(figure, _FAULT_ACCURACY["dependshm"], random_readings, "dependshm")
    for scheme, published in _FAULT_ACCURACY.items():
        yield _row(f"Fault detection accuracy, {scheme}", published, faults, scheme)
    for scheme in _SCHEMES:
        yield _row(
            f"Accuracy on every kind of fault, {scheme}", _unpublished("%"), every_fault, scheme
        )
    for scheme, published in _DAMAGE_DETECTION.items():
        yield _row(f"Damage detection, {scheme}", published, damage, scheme)


def _repair(experiments: Experiments) -> Iterator[Row]:
    """Both rows describe the same signals, as the motes rebuilt them."""

    def measure(figure: str, scheme: str) -> Measured:
        cells = experiments.cells(RANDOM_READINGS, scheme)
        part = f"only the last {REPAIR_WINDOW} samples, so not like for like"
        samples = "the whole round" if scheme == "paper" else part
        return Measured(_mean(cells, figure), _behind(cells), f"of one signal, {samples}")

    for figure, key, published in (
        ("Quality of a rebuilt signal", "repair_r2", _rate("about 92 %", 90, 94)),
        ("Computation for repair", "repair_mah", _about(0.0027, "mAh")),
    ):
        yield _row(figure, published, partial(measure, key), "dependshm")


def _frame_charge(experiments: Experiments) -> Iterator[Row]:
    def charge(scheme: str) -> Measured:
        cells = experiments.cells(FRAME, scheme)
        note = f"{_words(_mean(cells, 'total_mah'), 'mAh')} with sampling and sleep"
        return Measured(_mean(cells, "network_mah"), _behind(cells), note)

    def computation(scheme: str) -> Measured:
        cells = experiments.cells(FRAME, scheme)
        return Measured(_mean(cells, "compute_mah"), _behind(cells))

    def checking(scheme: str) -> Measured:
        cells = experiments.cells(FRAME, scheme)
        share = _ratio(_mean(cells, "checking_mah"), _mean(cells, "network_mah"))
        return Measured(share, _behind(cells), "their kernels, sampling and sleep aside")

    for scheme, mah in (("dependshm", 0.072), ("spem", 0.197)):
        yield _row(f"Charge a round, {scheme}", _about(mah, "mAh"), charge, scheme)
    yield _row("Computation a round, dependshm", _about(0.0072, "mAh"), computation, "dependshm")
    yield _row("Detection and repair in a round", _rate("5-8 %", 5, 8), checking, "dependshm")


def _charge_ratios(experiments: Experiments) -> Iterator[Row]:
    def measure(experiment: str, figure: str, above: str, below: str) -> Measured:
        shares = _FIFTH if experiment == FAULTY_SHARE else (0, 1)
        upper, lower = (experiments.cells(experiment, s, shares) for s in (above, below))
        value, total = (_ratio(_mean(upper, f), _mean(lower, f)) for f in (figure, "total_mah"))
        note = f"{_words(total, 'x')} with all terms" if figure == "network_mah" else ""
        note += "; cshm sends a digest and hears no neighbour" if above == "cshm" else ""
        return Measured(value, _behind(upper), note)

    at_least_three = Published("3 x or more", 3, float("inf"), "x")
    a_little_under = Published("a little under 1 x", 0.75, 1, "x")
    for experiment, above, below, figure, published in (
        (FRAME, "spem", "dependshm", "network_mah", _about(2.7, "x")),
        (FRAME, "spem", "dependshm", "radio_mah", at_least_three),
        (FRAME, "nfmc", "spem", "network_mah", a_little_under),
        (FAULTY_SHARE, "spem", "dependshm", "network_mah", _about(1.9, "x")),
        (FAULTY_SHARE, "cshm", "dependshm", "network_mah", _about(1.6, "x")),
    ):
        what = "Radio charge" if figure == "radio_mah" else "Charge"
        where = "frame" if experiment == FRAME else "span"
        label = f"{what}, {above} over {below}, {where}"
        yield _row(label, published, partial(measure, experiment, figure, above), below)


def _lifetimes(experiments: Experiments) -> Iterator[Row]:
    """What the ratios of charge come to for a whole battery, with sampling and sleep."""

    def measure(scheme: str) -> Measured:
        cells = experiments.cells(FAULTY_SHARE, scheme, _FIFTH)
        note = f"median {_words(_mean(cells, 'median_lifetime_days'), 'days')}"
        return Measured(_mean(cells, "first_death_days"), _behind(cells), note)

    for scheme in _SCHEMES:
        yield _row(f"First battery, {scheme}, span", _unpublished("days"), measure, scheme)
