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
_LIFETIMES = ("First battery, days", "Median, days")


def days(lifetime: float | None) -> str:
    return "no end" if lifetime is None else f"{lifetime:,.1f}"


def print_study(result: StudyResult) -> None:
    console, summary = plain_console(), result.tables["summary"]
    console.print(f"{result.name}: {result.description}\n")
    if result.comparison:
        console.print(_comparison_table(result.comparison), "")
    elif summary:
        console.print(_summary_table(summary[:_ROWS_SHOWN]), "")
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
        return Text.assemble(figure, Text(f"\n{note}" * bool(note), "dim"))

    for row in rows:
        theirs = cell(row["paper_scheme"], row["paper_scheme_verdict"], row["paper_scheme_note"])
        ours = cell(row["measured"], row["verdict"], row["note"])
        table.add_row(row["figure"], row["paper"], theirs, ours, row["basis"])
    return table


def _summary_table(rows: list[Row]) -> Table:
    columns = list(rows[0])
    labels = columns[: columns.index("runs") + 1]
    if len({row["experiment"] for row in rows}) == 1:
        labels.remove("experiment")
    table = plain_table(*labels, *_RATES.values(), "Network mAh", "Total mAh", *_LIFETIMES)
    for row in rows:
        table.add_row(
            *("" if row[label] is None else str(row[label]) for label in labels),
            *(percent(row[rate]) for rate in _RATES),
            f"{row['network_mah']:.4f}",
            f"{row['total_mah']:.4f}",
            *(days(row[key]) for key in LIFETIMES),
        )
    return table
