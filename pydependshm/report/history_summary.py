"""Histories on a terminal: open alerts come first."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from rich.text import Text

from pydependshm.history.alerts.events import Alert
from pydependshm.history.alerts.wording import headline, minute
from pydependshm.history.status import Status
from pydependshm.monitor.damage.verdict import detectable_words
from pydependshm.recordings.notes import counted, listing
from pydependshm.report.console import finding, plain_console
from pydependshm.report.words import clauses, sentence

if TYPE_CHECKING:
    from pydependshm.history.filing import News

_CLOSED_SHOWN = 5
_SKIPPED_SHOWN = 3
_HEADLINES_SHOWN = 3  # on a site's line


def span_of(status: Status) -> str:
    if not (status.first and status.last):
        return "No rounds yet."
    return (
        f"{counted(status.rounds, 'round')} from {minute(status.first)} to {minute(status.last)}."
    )


def later_news(alert: Alert) -> list[str]:
    """What has happened since it opened."""
    said = [f"from {minute(alert.worsened)}: {alert.latest}"] if alert.worsened else []
    if alert.acknowledged_until and alert.is_acknowledged and not alert.closed:
        note = f": {alert.note}" if alert.note else ""
        said.append(f"acknowledged until {minute(alert.acknowledged_until)}{note}")
    return said


def sight_of(status: Status) -> list[str]:
    """How well the last round saw the structure, unless it has been found to have changed."""
    if status.stale or any(alert.kind in ("structure", "blind") for alert in status.standing):
        return []
    if status.unknown:
        return [sentence(f"The last round gave no all-clear: {clauses(status.unknown)[0]}")]
    if status.detectable and status.detectable.frequency_drop:
        return [sentence(f"In the last round alone, {detectable_words(status.detectable)}")]
    return []


def state_of(status: Status) -> str:
    if status.stale:
        return "STALE"
    if status.standing:
        return "ALERT" if status.needs_action else "acknowledged"
    if status.unknown:
        return "unknown"
    return "fine" if status.rounds else "empty"


def gist_of(status: Status) -> str:
    """The structure's alerts come first."""
    alerts = sorted(status.standing, key=lambda alert: alert.kind != "structure")
    said = [listing([*map(headline, alerts)], _HEADLINES_SHOWN), status.stale]
    last = f"last round {minute(status.last)}" if status.last else "no rounds yet"
    return "; ".join(filter(None, said)) or last


def _line(alert: Alert) -> Text:
    if alert.closed:
        note = f" ({alert.note})" if alert.note else ""
        span = f"{minute(alert.opened)} to {minute(alert.closed)}"
        return Text(f"Closed, {span}: {headline(alert)}{note}.")
    said = f"ALERT: {headline(alert)} since {minute(alert.opened)}"
    line = finding(said, "" if alert.is_acknowledged else "bold red")
    return Text.assemble(line, f" (alert {alert.id})", *(f"\n  - {x}" for x in _evidence(alert)))


def _evidence(alert: Alert) -> list[str]:
    return [*clauses(alert.evidence), *later_news(alert)]


def print_alert(alert: Alert) -> None:
    plain_console().print(_line(alert), soft_wrap=True)


def print_status(status: Status, new: str = "new") -> None:
    """`new` says what `new_rounds` counts."""
    closed = [alert for alert in status.alerts if alert.closed]
    added = f" {status.new_rounds:,} {new}." if status.new_rounds else ""
    lines: list[Text | str] = [f"{status.site}: {span_of(status)}{added}"]
    if status.stale:
        lines.append(finding(f"STALE: {status.stale}", "bold red"))
    lines += map(_line, status.standing)
    if status.rounds and not (status.standing or status.stale):
        lines.append("No alert is open.")
    lines += sight_of(status)
    lines += map(_line, closed[: -_CLOSED_SHOWN - 1 : -1])
    if earlier := len(closed[_CLOSED_SHOWN:]):
        lines.append(f"{counted(earlier, 'earlier alert')} closed; --json lists all.")
    if status.widened:
        lines.append(finding("The limits are wider at present", "", status.widened))
    if status.unsent:
        lines.append(f"{counted(status.unsent, 'notice')} could not be sent yet.")
    if skipped := status.skipped:
        lines.append(f"{counted(len(skipped), 'file')} skipped in all. The latest:")
        lines += [f"  {file.file}: {file.reason}" for file in skipped[-_SKIPPED_SHOWN:]]
    console = plain_console()
    for line in lines:
        console.print(line, soft_wrap=True)


def print_sites(sites: Sequence[Status]) -> None:
    console = plain_console()
    names, states = (
        max(map(len, each)) for each in ([s.site for s in sites], map(state_of, sites))
    )
    for status in sites:
        state = f"{state_of(status):{states}}", "bold red" if status.needs_action else ""
        line = Text.assemble(f"{status.site:{names}}  ", state, f"  {gist_of(status)}")
        console.print(line, soft_wrap=True)


def print_news(news: "News") -> None:
    console = plain_console()
    now = f"{datetime.now():%Y-%m-%d %H:%M:%S}"
    if news.revised:
        console.print(f"{now}  {counted(news.revised, 'round')} judged again, with the weather")
    if news.rounds:
        console.print(f"{now}  {counted(news.rounds, 'new round')}")
    for alert in news.alerts:
        console.print(_line(alert), soft_wrap=True)
