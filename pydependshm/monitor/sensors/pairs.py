"""The detector for familiar shaking: the vote of each sensor's neighbours, as motes take it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydependshm.core.digest import PARTS
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.features import Features
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.sensors.offsets import grade_offset


def detect_by_vote(baseline: Baseline, features: Features) -> Iterator[Finding]:
    """Under unfamiliar shaking the neighbours may confirm a sensor, but not blame it."""
    for finding in features.vote.diagnosis.winners:
        if finding.kind.remedy == "offset":
            yield _graded_on_samples(baseline, features, finding)
        elif (
            features.excitation.is_familiar
            or not finding.kind.needs_witnesses
            or finding.kind is kinds.CONFIRMED
        ):
            yield finding


def _graded_on_samples(baseline: Baseline, features: Features, finding: Finding) -> Finding:
    """A mote gives an offset in the round's own standard deviations, which a calm night shrinks."""
    if not finding.is_usable:
        return finding
    sensor = finding.sensor
    quarters = np.array_split(features.round.data[:, sensor] - features.means[sensor], PARTS)
    quarters = [quarter for quarter in quarters if np.isfinite(quarter).any()]
    offset = max(abs(np.nanmean(quarter)) for quarter in quarters)
    spread = max(np.median([*map(np.nanstd, quarters)]), baseline.usual_spreads[sensor])
    return replace(finding, graded=grade_offset(offset, spread, baseline.units[sensor]))


DETECTORS = [detect_by_vote]
