"""The one place that settles which finding on a sensor wins."""

from collections.abc import Iterable

import numpy as np

from pydependshm.monitor.findings import Diagnosis, Finding
from pydependshm.monitor.sensors import kinds


def resolve(findings: Iterable[Finding], sensors: int) -> Diagnosis:
    """A fault to act on beats missing samples, which beat an advisory, a doubt and a confirmation.

    A sensor of which nothing was found is unconfirmed. It is trusted unless any finding, winning
    or not, spoils its vibration.
    """
    winners: dict[int, Finding] = {}
    trusted = np.ones(sensors, bool)
    for finding in sorted(findings, key=_precedence):
        winners.setdefault(finding.sensor, finding)
        trusted[finding.sensor] &= finding.is_usable
    return Diagnosis(
        tuple(
            winners.get(sensor) or Finding(sensor, kinds.UNCONFIRMED, is_usable=True)
            for sensor in range(sensors)
        ),
        trusted,
    )


def _precedence(finding: Finding) -> tuple[int, int]:
    return ("act", "advisory", None).index(finding.severity), kinds.KINDS.index(finding.kind)
