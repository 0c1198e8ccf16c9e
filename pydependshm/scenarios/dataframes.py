"""An emulation's tables: those of a check with the truth beside them, and its motes."""

import math

from pydependshm.emulator import TERMS
from pydependshm.monitor.dataframes import Rows, Tables, round_tables
from pydependshm.scenarios.outcome import EmulationResult


def emulation_tables(result: EmulationResult) -> Tables:
    checked, truths = round_tables(result.rounds), result.truths
    return {
        "sensors": lambda: [
            row | {"true_fault": truths[row["round"] - 1].faulty.get(row["sensor"])}
            for row in checked["sensors"]()
        ],
        "rounds": lambda: [
            row
            | {
                "true_damage": tuple(truths[index].damaged),
                "late_rounds": result.late_rounds[index],
                "alignment_ms": _number(result.alignment_ms[index]),
            }
            for index, row in enumerate(checked["rounds"]())
        ],
        "motes": lambda: _mote_rows(result),
    }


def _mote_rows(result: EmulationResult) -> Rows:
    return [
        {
            "mote": mote.name,
            **{f"{term}_mah": mote.usage.charge_mah[term] for term in TERMS},
            "setup_mah": mote.setup.total_mah,
            "lifetime_days": mote.lifetime_days,
            "died_s": mote.died_s,
            "battery_mah": mote.battery_mah,
            "round_mah": _number(
                sum(charge.values()) if (charge := mote.round_charge_mah) else None
            ),
            "harvested_mah": mote.harvested_mah,
            **{f"frames_{kind}": count for kind, count in mote.frames.items()},
            **{key: _number(value) for key, value in mote.facts.items()},
        }
        for mote in result.motes
    ]


def _number(value: float | None) -> float:
    """So that a column holds numbers even where all are missing."""
    return math.nan if value is None else value
