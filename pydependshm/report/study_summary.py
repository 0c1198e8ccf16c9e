"""A study on a terminal."""

from rich.table import Table
from rich.text import Text

from pydependshm.report.console import plain_console
from pydependshm.report.emulation_summary import percent
from pydependshm.report.terminal import plain_table
from pydependshm.study.records import LIFETIMES
from pydependshm.study.result import StudyResult
from pydependshm.study.tables import Row

_ROWS_SHOWN = 60
_RATES = {
    "fault_accuracy": "Accuracy",
    "fault_recall": "Recall",
    "fault_false_alarms": "False alarms",
    "damage_detection": "Damage",
}
_LIFETIMES = ("First battery\n(days)", "Median\n(days)")


def days(lifetime: float | None) -> str:
    return "no end" if lifetime is None else f"{lifetime:,.1f}"


def print_study(result: StudyResult) -> None:
    console, summary = plain_console(), result.tables["summary"]
    console.print(f"{result.name}: {result.description}\n")
    if result.comparison:
        console.print(_comparison_table(result.comparison), "")
    elif summary:
        for table in _summary_tables(summary[:_ROWS_SHOWN]):
            console.print(table, "")
        if summary[_ROWS_SHOWN:]:
            console.print(f"summary.csv has {len(summary) - _ROWS_SHOWN} more rows.")
    if result.failures:
        console.print(Text("The failed runs are listed in failures.csv.", "red"))
    console.print(f"Wrote tables, plots and report.html in {result.folder}", soft_wrap=True)


def _comparison_table(rows: list[Row]) -> Table:
    """A figure in yellow disagrees with the published one."""
    table = plain_table("Figure", "Published", "Scheme paper", "Ours, or the rival", "Basis")

    def cell(words: str, verdict: str, note: str) -> Text:
        said = ", ".join(filter(None, (words, verdict)))
        figure = Text(said, "" if verdict in ("agrees", "") else "yellow")
        return Text.assemble(figure, Text((f"\n{note}" if note else ""), "dim"))

    for row in rows:
        theirs = cell(row["paper_scheme"], row["paper_scheme_verdict"], row["paper_scheme_note"])
        ours = cell(row["measured"], row["verdict"], row["note"])
        table.add_row(row["figure"], row["paper"], theirs, ours, row["basis"])
    return table


def _summary_tables(rows: list[Row]) -> tuple[Table, Table]:
    """What each scheme found and what it cost. One table would not fit a terminal."""
    columns = list(rows[0])
    labels = columns[: columns.index("runs")]
    if len({row["experiment"] for row in rows}) == 1:
        labels.remove("experiment")
    found = plain_table(*labels, "runs", *_RATES.values())
    cost = plain_table(*labels, "Network\nmAh", "Total\nmAh", *_LIFETIMES)
    for row in rows:
        label = ["" if row[key] is None else str(row[key]) for key in labels]
        found.add_row(*label, str(row["runs"]), *(percent(row[rate]) for rate in _RATES))
        charges = (f"{row[key]:.4f}" for key in ("network_mah", "total_mah"))
        cost.add_row(*label, *charges, *(days(row[key]) for key in LIFETIMES))
    return found, cost
