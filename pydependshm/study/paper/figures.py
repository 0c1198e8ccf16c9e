"""The paper's figures that come from emulated networks."""

from collections.abc import Iterator, Sequence

from pydependshm.scenarios.outcome import NETWORK_TERMS
from pydependshm.study.charts import Chart, Panel, Series, basis, by_scheme, charge_by_term, sweep
from pydependshm.study.paper.experiments import (
    FAULTY_SHARE,
    FIVE_ROUNDS,
    FRAME,
    NETWORK_SIZE,
    SHARE,
    SIZE,
    Experiments,
)
from pydependshm.study.records import LIFETIMES
from pydependshm.study.tables import Cell

_FAULT_FIGURES = ("fault_accuracy", "fault_recall", "fault_false_alarms")
_DAMAGE_FIGURES = ("damage_detection_by_place", "damage_detection")
_SIZE_FIGURES = ("fault_accuracy", "damage_detection", "network_mah", "first_death_days")
_SWEEPS = (
    ("fault_detection", "Fault detection", FAULTY_SHARE, _FAULT_FIGURES),
    ("damage_detection", "Damage detection", FAULTY_SHARE, _DAMAGE_FIGURES),
    ("network_size", "Detection and charge", NETWORK_SIZE, _SIZE_FIGURES),
)
_AXES = {FAULTY_SHARE: (SHARE, "Share of faulty sensors"), NETWORK_SIZE: (SIZE, "Sensors")}
_FIFTH = (0.2, 0.2)


def network_charts(experiments: Experiments) -> Iterator[Chart]:
    for name, title, experiment, figures in _SWEEPS:
        if cells := experiments.cells(experiment):
            key, label = _AXES[experiment]
            panels = tuple(sweep(cells, key, figure, label) for figure in figures)
            caption = f"{_caption(cells)} Faults are random readings, as in the paper."
            yield Chart(name, f"{title} on the span", caption, panels)
    yield from _mode_shape(experiments)
    yield from _energy(experiments)


def _caption(cells: Sequence[Cell]) -> str:
    sizes = sorted({cell.figures["sensors"] for cell in cells})
    return f"{', '.join(map(str, sizes))} sensors; {basis(cells)} a point."


def _mode_shape(experiments: Experiments) -> Iterator[Chart]:
    cases = {
        "healthy": experiments.cells(FAULTY_SHARE, "dependshm", (0, 0)),
        "faulty": experiments.cells(FAULTY_SHARE, "none", _FIFTH),
        "repaired": experiments.cells(FAULTY_SHARE, "dependshm", _FIFTH),
    }
    shapes: Series = {}
    curvatures: Series = {}
    for label, cells in cases.items():
        if cells and (mode := cells[0].runs[min(cells[0].runs)].first_mode):
            shapes[label] = (range(1, len(mode.shape) + 1), mode.shape)
            curvatures[label] = (range(1, len(mode.curvature) + 1), mode.curvature)
    panels = (
        Panel("Sensor", "Mode shape", shapes, "curves"),
        Panel("Sensor", "Curvature", curvatures, "curves"),
    )
    caption = "The undamaged span in one round: no faults, a fifth faulty, and those repaired."
    yield Chart("mode_shape", "The first mode at the base station", caption, panels)


def _energy(experiments: Experiments) -> Iterator[Chart]:
    without = experiments.cells(FIVE_ROUNDS, shares=(0, 0))
    with_faults = experiments.cells(FIVE_ROUNDS, shares=_FIFTH)
    if without and with_faults:
        panels = (
            charge_by_term(without, "No faults", NETWORK_TERMS),
            charge_by_term(with_faults, "A fifth faulty", NETWORK_TERMS),
            charge_by_term(with_faults, "A fifth faulty, all terms"),
        )
        yield Chart("energy_frame", "Charge by term on the frame", _caption(without), panels)
    frame, span = experiments.cells(FRAME), experiments.cells(FAULTY_SHARE, shares=_FIFTH)
    if frame and span:
        terms = (
            charge_by_term(
                experiments.cells(FAULTY_SHARE, None, (0, 0)), "No faults", NETWORK_TERMS
            ),
            charge_by_term(span, "A fifth faulty", NETWORK_TERMS),
            charge_by_term(span, "A fifth faulty, all terms"),
        )
        yield Chart("energy_span", "Charge by term on the span", _caption(span), terms)
        lives = tuple(
            by_scheme(cells, figure, label)
            for label, cells in (("Frame", frame), ("Span", span))
            for figure in LIFETIMES
        )
        yield Chart(
            "lifetime", "Lifetime, with a round every 10 minutes", _caption([*frame, *span]), lives
        )
