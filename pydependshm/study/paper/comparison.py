"""Each published figure beside the measured one, and whether they agree.

A figure that the paper gives as "about" agrees within 2 points for a rate and 15 % otherwise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from pydependshm.study.charts import basis
from pydependshm.study.paper.experiments import FAULTY_SHARE, FIVE_ROUNDS, FRAME, Experiments
from pydependshm.study.paper.signals import ROUNDS, SignalBench
from pydependshm.study.tables import Cell, Row

_PAPERS_SHARES = (0.15, 0.25)
_FIFTH = (0.2, 0.2)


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


def compare(experiments: Experiments, bench: SignalBench) -> list[Row]:
    quality = _rate("about 92 %", 90, 94)
    return [
        *_detection(experiments),
        _row("Quality of a rebuilt signal", quality, bench.repair_quality, f"{ROUNDS} rounds"),
        *_frame_charge(experiments),
        *_charge_ratios(experiments),
    ]


def _row(
    figure: str, published: Published, value: float | None, behind: str, note: str = ""
) -> Row:
    if value is None:
        verdict = "not measured"
    elif published.least <= value <= published.most:
        verdict = "agrees"
    else:
        verdict = f"disagrees: {'lower' if value < published.least else 'higher'}"
    return {
        "figure": figure,
        "paper": published.words,
        "measured": _words(value, published.unit),
        "verdict": verdict,
        "basis": behind,
        "note": note,
        "value": value,
    }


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


def _detection(experiments: Experiments) -> Iterator[Row]:
    for scheme, published in _FAULT_ACCURACY.items():
        cells = experiments.cells(FAULTY_SHARE, scheme, _PAPERS_SHARES)
        recall, blamed = (
            _words(_mean(cells, f), "%") for f in ("fault_recall", "fault_false_alarms")
        )
        value, note = _mean(cells, "fault_accuracy"), f"recall {recall}, false alarms {blamed}"
        yield _row(f"Fault detection accuracy, {scheme}", published, value, _behind(cells), note)
    for scheme, published in _DAMAGE_DETECTION.items():
        cells = experiments.cells(FAULTY_SHARE, scheme, _PAPERS_SHARES)
        value = _mean(cells, "damage_detection_by_place")
        note = f"by round {_words(_mean(cells, 'damage_detection'), '%')}"
        yield _row(f"Damage detection, {scheme}", published, value, _behind(cells), note)


def _frame_charge(experiments: Experiments) -> Iterator[Row]:
    for scheme, mah in (("dependshm", 0.072), ("spem", 0.197)):
        cells = experiments.cells(FRAME, scheme)
        value = _mean(cells, "network_mah")
        note = f"{_words(_mean(cells, 'total_mah'), 'mAh')} with sampling and sleep"
        yield _row(f"Charge a round, {scheme}", _about(mah, "mAh"), value, _behind(cells), note)
    ours = experiments.cells(FRAME, "dependshm")
    value = _mean(ours, "compute_mah")
    yield _row("Computation a round, dependshm", _about(0.0072, "mAh"), value, _behind(ours))
    healthy = experiments.cells(FIVE_ROUNDS, "dependshm", (0, 0))
    faulty = experiments.cells(FIVE_ROUNDS, "dependshm", _FIFTH)
    before, after = _mean(healthy, "compute_mah"), _mean(faulty, "compute_mah")
    added = None if before is None or after is None else after - before
    note = "what a fifth of faulty sensors adds to the mean mote"
    yield _row("Computation for repair", _about(0.0027, "mAh"), added, _behind(faulty), note)
    unguarded = _mean(experiments.cells(FRAME, "none"), "network_mah")
    kept = _ratio(unguarded, _mean(ours, "network_mah"))
    share, note = None if kept is None else 1 - kept, "what `none` saves, sampling and sleep aside"
    yield _row("Detection and repair in a round", _rate("5-8 %", 5, 8), share, _behind(ours), note)


def _charge_ratios(experiments: Experiments) -> Iterator[Row]:
    at_least_three = Published("3 x or more", 3, float("inf"), "x")
    a_little_under = Published("a little under 1 x", 0.75, 1, "x")
    for experiment, above, below, figure, published in (
        (FRAME, "spem", "dependshm", "network_mah", _about(2.7, "x")),
        (FRAME, "spem", "dependshm", "radio_mah", at_least_three),
        (FRAME, "nfmc", "spem", "network_mah", a_little_under),
        (FAULTY_SHARE, "spem", "dependshm", "network_mah", _about(1.9, "x")),
        (FAULTY_SHARE, "cshm", "dependshm", "network_mah", _about(1.6, "x")),
    ):
        shares = _FIFTH if experiment == FAULTY_SHARE else (0, 1)
        upper, lower = (experiments.cells(experiment, s, shares) for s in (above, below))
        value, total = (_ratio(_mean(upper, f), _mean(lower, f)) for f in (figure, "total_mah"))
        what = "Radio charge" if figure == "radio_mah" else "Charge"
        where = "frame" if experiment == FRAME else "span"
        note = f"{_words(total, 'x')} with all terms" if figure == "network_mah" else ""
        note += "; cshm sends a digest and hears no neighbour" * (above == "cshm")
        yield _row(f"{what}, {above} over {below}, {where}", published, value, _behind(upper), note)
