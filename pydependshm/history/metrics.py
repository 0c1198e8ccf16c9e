"""Histories in Prometheus's text format, for node_exporter's textfile collector."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import get_args

from pydependshm.errors import InputError
from pydependshm.files import atomic_write
from pydependshm.history.alerts.events import AlertKind, epoch_of
from pydependshm.history.status import Status

_PREFIX = "dependshm"


def refuse_metrics_over(path: Path, inputs: Iterable[Path]) -> None:
    """Only earlier metrics may be replaced, as the file might lie among the recordings."""
    start, held = f"# HELP {_PREFIX}_".encode(), b""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                held = file.read(len(start))
    if held not in (b"", start) or path.resolve() in [each.resolve() for each in inputs]:
        raise InputError(f"{path}: writing metrics here would overwrite another file")


def write_metrics(sites: Sequence[Status], path: Path) -> None:
    from prometheus_client import CollectorRegistry, Gauge, generate_latest

    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, ["site", *labels], namespace=_PREFIX, registry=registry)

    looked = gauge("last_look_timestamp_seconds", "When the watch last looked.")
    last = gauge("last_round_timestamp_seconds", "The date of the last round.")
    stale = gauge("stale", "1 if the history was out of date when this was written.")
    rounds = gauge("rounds", "Rounds in the history.")
    skipped = gauge("skipped_files", "Files that could not be used.")
    unsent = gauge("unsent_notices", "Notices that a receiver has yet to take.")
    alerts = gauge("open_alerts", "Open alerts of each kind.", "kind")
    each = gauge("alert", "1 for each open alert.", "kind", "subject", "acknowledged")
    for status in sites:
        site = status.site
        for metric, moment in ((looked, status.looked), (last, status.last)):
            if moment:
                metric.labels(site).set(epoch_of(moment))
        stale.labels(site).set(bool(status.stale))
        rounds.labels(site).set(status.rounds)
        skipped.labels(site).set(len(status.skipped))
        unsent.labels(site).set(status.unsent)
        kinds = Counter(alert.kind for alert in status.standing)
        for kind in get_args(AlertKind):
            alerts.labels(site, kind).set(kinds[kind])
        for alert in status.standing:
            each.labels(site, alert.kind, alert.subject, str(alert.is_acknowledged).lower()).set(1)
    with atomic_write(path) as file:
        file.write(generate_latest(registry))
