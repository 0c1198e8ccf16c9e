"""An emulation's tables: those of a check with the truth beside them, and its motes."""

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
            row | {"true_damage": tuple(truths[row["round"] - 1].damaged)}
            for row in checked["rounds"]()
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
        }
        for mote in result.motes
    ]
