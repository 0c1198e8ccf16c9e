"""A study's runs as tidy tables: one row an observation, one column a variable."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from pydependshm.emulator import TERMS
from pydependshm.scenarios.outcome import NETWORK_TERMS
from pydependshm.scenarios.scoring import Tally
from pydependshm.study.design import Run
from pydependshm.study.records import LIFETIMES, RoundRecord, RunRecord

Row = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    """The finished runs of one scheme at one point of one experiment's grid."""

    experiment: str
    point: Mapping[str, Any]
    scheme: str
    runs: dict[int, RunRecord]  # by seed

    @cached_property
    def figures(self) -> Row:
        return _pooled(list(self.runs.values()))


def group_cells(runs: Iterable[Run], records: Mapping[str, RunRecord]) -> list[Cell]:
    cells: dict[str, Cell] = {}
    for run in runs:
        if run.key in records:
            point = {key: _plain(value) for key, value in run.point.items()}
            cell = Cell(run.experiment, point, run.scheme, {})
            cell = cells.setdefault(repr((run.experiment, point, run.scheme)), cell)
            cell.runs[run.scenario.seed] = records[run.key]
    return list(cells.values())


def tidy_tables(cells: Sequence[Cell]) -> dict[str, list[Row]]:
    keys = list(dict.fromkeys(key for cell in cells for key in cell.point))
    tables: dict[str, list[Row]] = {"summary": [], "runs": [], "rounds": [], "fault_kinds": []}
    for cell in cells:
        point = {key: cell.point.get(key) for key in keys}
        label = {"experiment": cell.experiment, **point, "scheme": cell.scheme}
        tables["summary"].append(label | {"runs": len(cell.runs)} | cell.figures)
        tables["fault_kinds"] += [label | row for row in _by_kind(cell.runs.values())]
        for seed, record in cell.runs.items():
            tables["runs"].append(label | {"seed": seed} | _pooled([record]))
            tables["rounds"] += [
                label | {"seed": seed, "round": number} | _round_row(entry)
                for number, entry in enumerate(record.rounds, 1)
            ]
    return tables


def _plain(value: Any) -> Any:
    """A grid's value as one cell of a table."""
    is_plain = isinstance(value, str | int) or (isinstance(value, float) and abs(value) < 1e308)
    return value if is_plain else json.dumps(value)


def _pooled(records: Sequence[RunRecord]) -> Row:
    """Rates over all cases; charges for the mean mote in the mean round; means of the rest."""
    rounds = [entry for record in records for entry in record.rounds]
    charge = {term: fmean(entry.charge_mah[term] for entry in rounds) for term in TERMS}
    names = dict.fromkeys(name for record in records for name in record.figures)
    means = {name: fmean(r.figures[name] for r in records if name in r.figures) for name in names}
    return {
        "sensors": records[0].sensors,
        "rounds": len(rounds),
        **sum((entry.tally for entry in rounds), Tally()).scores(),
        **_charge_columns(charge),
        **means,
        **{name: means.get(name) for name in LIFETIMES},  # None if no run's battery runs out
    }


def _charge_columns(charge: Mapping[str, float]) -> Row:
    return {
        **{f"{term}_mah": mah for term, mah in charge.items()},
        "network_mah": sum(charge[term] for term in NETWORK_TERMS),
        "total_mah": sum(charge.values()),
    }


def _round_row(entry: RoundRecord) -> Row:
    counts = {name: count for name, count in asdict(entry.tally).items() if name != "rounds"}
    return {"structure": entry.status, **counts, **_charge_columns(entry.charge_mah)}


def _by_kind(records: Iterable[RunRecord]) -> list[Row]:
    rows: dict[str, Row] = {}
    for record in records:
        for kind, count in record.injected.items():
            row = rows.setdefault(kind, {"kind": kind, "injected": 0, "caught": 0})
            row["injected"] += count
            row["caught"] += record.caught.get(kind, 0)
    return [rows[kind] for kind in sorted(rows)]
