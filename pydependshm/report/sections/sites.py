"""The page of several histories: one card a site, and those that need action first."""

from collections.abc import Sequence

from pydependshm.history.alerts.events import local_time
from pydependshm.history.alerts.wording import ADVICE, headline, minute
from pydependshm.history.status import Status
from pydependshm.recordings.notes import counted
from pydependshm.report.document import Document
from pydependshm.report.findings import Finding, Tone
from pydependshm.report.history_summary import sight_of, span_of
from pydependshm.report.words import sentence

RESTART = "Start the watch again, and check that the logger's files arrive."
_MOST_ALERTS = 6  # on one card


def made_now() -> str:
    """A page does not age by itself, so it says how old it is."""
    now = local_time()
    return f"This page was made at {minute(now)} (UTC{now[19:]})."


def describe_sites(sites: Sequence[Status]) -> Document:
    needy = sum(status.needs_action for status in sites)
    scope = f"{counted(len(sites), 'site')}; action is needed at {needy or 'none'}. {made_now()}"
    cards = [_card(status) for status in sorted(sites, key=lambda each: not each.needs_action)]
    return Document("Monitored sites", scope, [], cards, [])


def _card(status: Status) -> Finding:
    alerts = sorted(status.standing, key=lambda alert: alert.kind != "structure")
    details = [f"Stale: {sentence(status.stale)} {RESTART}"] if status.stale else []
    for alert in alerts[:_MOST_ALERTS]:
        todo = ADVICE[alert.kind]
        if alert.is_acknowledged:
            todo = sentence(f"Acknowledged: {alert.note}" if alert.note else "Acknowledged")
        details.append(f"Alert {alert.id}: {headline(alert)} since {minute(alert.opened)}. {todo}")
    details += [span_of(status)] if status.rounds else []
    if alerts:
        more = f", and {counted(len(alerts) - 1, 'more alert')}" if alerts[1:] else ""
        tone: Tone = "act" if status.needs_action else "watch"
        return Finding(status.site, tone, f"{headline(alerts[0])}{more}", details)
    if status.stale:
        return Finding(status.site, "act", "Its present state is not known", details)
    if not status.rounds:
        return Finding(status.site, "watch", "No rounds yet")
    details += sight_of(status)
    if status.widened or status.unknown:
        return Finding(status.site, "watch", "No alert, but a change could go unseen", details)
    return Finding(status.site, "fine", "No alert is open", details)
