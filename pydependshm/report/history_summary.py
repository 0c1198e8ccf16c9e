"""A history on a terminal: open alerts come first."""

from datetime import datetime
from typing import TYPE_CHECKING

from rich.text import Text

from pydependshm.history.alerts.book import Alert
from pydependshm.history.status import Status
from pydependshm.recordings.notes import counted
from pydependshm.report.console import finding, plain_console

if TYPE_CHECKING:
    from pydependshm.history.watcher import News

_CLOSED_SHOWN = 5
_SKIPPED_SHOWN = 3


def minute(time: str) -> str:
    return f"{datetime.fromisoformat(time):%Y-%m-%d %H:%M}"


def headline(alert: Alert) -> str:
    if alert.kind == "structure":
        where = f" near {alert.subject}" if alert.subject != "structure" else ""
        return f"The structure has changed{where}"
    return f"{alert.subject} has failed" if alert.kind == "sensor" else "The logger is silent"


def span_of(status: Status) -> str:
    if not (status.first and status.last):
        return "No rounds yet."
    return (
        f"{counted(status.rounds, 'round')} from {minute(status.first)} to {minute(status.last)}."
    )


def _line(alert: Alert) -> Text:
    if alert.closed:
        return Text(f"Closed, {minute(alert.opened)} to {minute(alert.closed)}: {headline(alert)}.")
    said = f"ALERT: {headline(alert)} since {minute(alert.opened)}"
    return finding(said, "bold red", alert.evidence)


def print_status(status: Status) -> None:
    closed = [alert for alert in status.alerts if alert.closed]
    lines = [span_of(status) + (f" {status.new_rounds:,} new." if status.new_rounds else "")]
    alerts = [*map(_line, status.standing)] or (
        [Text("No alert is open.")] if status.rounds else []
    )
    rest: list[Text | str] = [*map(_line, closed[: -_CLOSED_SHOWN - 1 : -1])]
    if earlier := len(closed[_CLOSED_SHOWN:]):
        rest.append(f"{counted(earlier, 'earlier alert')} closed; --json lists all.")
    if status.widened:
        rest.append(finding("The limits are wider at present", "", status.widened))
    if status.unsent:
        rest.append(f"{counted(status.unsent, 'notice')} could not be sent yet.")
    if skipped := status.skipped:
        rest.append(f"{counted(len(skipped), 'file')} skipped in all. The latest:")
        rest += [f"  {file.file}: {file.reason}" for file in skipped[-_SKIPPED_SHOWN:]]
    console = plain_console()
    for line in (*lines, *alerts, *rest):
        console.print(line, soft_wrap=True)


def print_news(news: "News") -> None:
    console = plain_console()
    if news.rounds:
        console.print(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {counted(news.rounds, 'new round')}")
    for alert in news.alerts:
        console.print(_line(alert), soft_wrap=True)
