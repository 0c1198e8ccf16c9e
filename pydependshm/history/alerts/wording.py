"""Alerts in words for people: in a notice, on a terminal and on the page."""

from datetime import datetime
from typing import Any

from pydependshm.history.alerts.events import LOGGER, STRUCTURE, WATCH, Alert, AlertKind, Transition
from pydependshm.printable import printable

ADVICE: dict[AlertKind, str] = {
    "structure": "Have an engineer inspect the structure.",
    "sensor": "Check the sensor's mounting, cable and settings.",
    "silence": "Check the logger, its power and the upload of its files.",
    "blind": "Damage may go unseen. Learn a new season, or check the logger and its files.",
    "clock": "Set the clock, and correct or remove what is dated wrongly.",
    "error": "Mend the cause. It is tried again on every look.",
}
_LEADS = {"opened": "ALERT", "worsened": "WORSE", "reminder": "STILL OPEN", "closed": "Closed"}


def minute(time: str) -> str:
    return f"{datetime.fromisoformat(time):%Y-%m-%d %H:%M}"


def headline(alert: Alert) -> str:
    match alert.kind:
        case "structure":
            where = f" near {alert.subject}" if alert.subject != STRUCTURE else ""
            return f"The structure has changed{where}"
        case "sensor":
            return f"{alert.subject} has failed"
        case "silence":
            return "The logger is silent"
        case "blind":
            return "The structure cannot be judged"
        case "clock":
            is_table = alert.subject != LOGGER
            return (
                f"{alert.subject} has wrong dates" if is_table else "The logger's dates are wrong"
            )
    return "Monitoring has stopped" if alert.subject == WATCH else f"{alert.subject} cannot be used"


def notice_of(alert: Alert, event: Transition, site: str) -> dict[str, Any]:
    """`alert` is as the event left it. A notice's `evidence` is the newest."""
    when = f"since {minute(alert.opened)}"
    if alert.closed:
        when = f"from {minute(alert.opened)} to {minute(alert.closed)}"
    summary = printable(" ".join(f"{site}: {_LEADS[event]}: {headline(alert)} {when}".split()))
    evidence = alert.latest or alert.evidence
    return {
        **alert.to_dict(),
        "evidence": evidence,
        "site": site,
        "event": event,
        "summary": summary,
    }


def letter_of(notice: dict[str, Any]) -> str:
    """The body of a mail."""
    lines = [f"{notice['summary']}.", "", f"Evidence: {notice['evidence']}"]
    if notice["note"]:
        lines.append(f"Note: {notice['note']}")
    if not notice["closed"]:
        lines += ["", ADVICE[notice["kind"]]]
    if not notice["closed"] and notice["subject"] != WATCH:
        lines.append(f"To pause its reminders: dependshm acknowledge HISTORY {notice['id']}")
    return printable("\n".join(lines))
