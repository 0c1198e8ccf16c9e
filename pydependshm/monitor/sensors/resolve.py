"""The one place that settles which finding on a sensor wins."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pydependshm.monitor.findings import Diagnosis, Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.settings import STRUCTURE


def resolve(findings: Iterable[Finding], sensors: int, loss: float = 0.0) -> Diagnosis:
    """A fault to act on beats missing samples, which beat an advisory, a doubt and a confirmation.

    A sensor of which nothing was found is unconfirmed. It is trusted unless any finding, winning
    or not, spoils its vibration. `loss` is the largest loss of stiffness that was located.
    """
    winners: dict[int, Finding] = {}
    trusted = np.ones(sensors, bool)
    if loss:
        findings = [_beside_damage(finding, loss) for finding in findings]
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


def _beside_damage(finding: Finding, loss: float) -> Finding:
    """Damage moves the troughs of the spectrum, where noise and roll-off are measured."""
    is_faint = finding.score < 1 + STRUCTURE.beside_damage_factor * loss
    is_faint &= finding.kind in (kinds.NOISE, kinds.DEBONDING)
    return replace(finding, graded="advisory") if is_faint else finding


def _precedence(finding: Finding) -> tuple[int, int]:
    return ("act", "advisory", None).index(finding.severity), kinds.KINDS.index(finding.kind)
