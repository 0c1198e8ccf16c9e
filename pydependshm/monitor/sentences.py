"""The last stage of a round: a finding in words. No code reads these sentences back."""

import math
from collections.abc import Sequence

from pydependshm.monitor.findings import WHOLE_ROUND, Finding
from pydependshm.monitor.repair.edits import Repair
from pydependshm.monitor.results import SensorVerdict
from pydependshm.monitor.sensors import kinds


def sensor_verdict(
    names: Sequence[str],
    finding: Finding,
    repair: Repair | None = None,
    mii: dict[str, float] | None = None,
) -> SensorVerdict:
    kind, sensor = finding.kind, finding.sensor
    edit = repair.largest_edit(sensor) if repair else None
    return SensorVerdict(
        names[sensor],
        kind.status,
        kind.name,
        evidence(names, finding),
        repair_quality=edit.r2 if edit else None,
        kl_kf=repair.kl_kf.get(sensor) if repair else None,
        mii=mii or {},
        is_advisory=finding.severity == "advisory",
        repair=None if edit is None else "rebuilt" if edit.how == "rebuilt" else "undone",
        size=finding.size if math.isfinite(finding.size) else None,
    )


def evidence(names: Sequence[str], finding: Finding) -> str:
    kind = finding.kind
    if kind is kinds.LAG and finding.size < 0:
        text = f"{-finding.size:.0f} samples early"
    else:
        text = kind.evidence.format(size=finding.size, score=finding.score)
    if finding.partner is not None:
        text += f" towards {names[finding.partner]}"
    if finding.response:
        text += " overall, and uneven over the frequencies,"
    if finding.witnesses:
        preposition = "with" if kind in (kinds.SWAPPED, kinds.CONFIRMED) else "against"
        text += f" {preposition} {', '.join(names[witness] for witness in finding.witnesses)}"
    if finding.quarters not in ((), WHOLE_ROUND):
        noun = "quarters" if len(finding.quarters) > 1 else "quarter"
        numbers = ", ".join(str(quarter + 1) for quarter in finding.quarters)
        text += f", in {noun} {numbers} of the round"
    return text
