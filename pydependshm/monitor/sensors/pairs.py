"""A verdict's bytes, in words and numbers."""

from collections.abc import Sequence
from typing import cast

from pydependshm.core.digest import LOG_ONE, PARTS
from pydependshm.core.verdict import DOUBTFUL, FAULTS, ONE, STATUSES, USABLE, Verdict
from pydependshm.monitor.results import SensorStatus, SensorVerdict
from pydependshm.monitor.sensors.profiles import OFFSET_ONE

OFFSETS = ("bias", "drift")
_LARGEST_SIZE = 32767


def explain(name: str, neighbour_names: Sequence[str], verdict: bytes) -> SensorVerdict:
    """The default detector's verdict. Bytes that make no sense leave the sensor unverified."""
    record = Verdict.from_bytes(verdict)
    if record.status >= len(STATUSES) or record.fault >= len(FAULTS):
        return SensorVerdict(name, "unverified", evidence="its verdict could not be read")
    status, fault = cast(SensorStatus, STATUSES[record.status]), FAULTS[record.fault]
    witnesses = witness_names(neighbour_names, record.witnesses)
    share = f"{record.suspicion / DOUBTFUL:.0%} of the tolerance"
    if status == "missing":
        return SensorVerdict(name, status, "missing", "no usable data")
    if status == "ok":
        return SensorVerdict(name, status, evidence=f"agrees with {witnesses}; at most {share}")
    if status == "unverified":
        disputed = record.suspicion >= DOUBTFUL
        evidence = (
            f"differs by {share}, but too few good neighbours can say which side is at fault"
            if disputed
            else "nothing wrong in its own samples, but no good neighbour is coherent with it"
        )
        return SensorVerdict(name, status, evidence=evidence)
    evidence = _describe(fault, record.size)
    if witnesses:
        evidence += f" against {witnesses}"
    is_usable = bool(record.parts & USABLE) and record.suspicion < DOUBTFUL
    is_advisory = is_usable and abs(record.size) < _LARGEST_SIZE
    return SensorVerdict(
        name, status, fault, evidence + _when(record.parts), is_advisory=is_advisory
    )


def size_of(verdict: bytes) -> float:
    """A gain as a factor, or a lag in samples."""
    record = Verdict.from_bytes(verdict)
    return (
        record.size / ONE if FAULTS[record.fault] == "lag" else 2.0 ** (record.size / LOG_ONE / 2)
    )


def witness_names(neighbour_names: Sequence[str], witnesses: int) -> str:
    return ", ".join(name for slot, name in enumerate(neighbour_names) if witnesses >> slot & 1)


def _describe(fault: str, size: int) -> str:
    ratio = 2.0 ** (size / LOG_ONE)
    return {
        "stuck": f"one value for about {ratio:.0f} samples",
        "precision": f"steps of {ratio:.2g} standard deviations",
        "clipping": f"{size / 255:.0%} of the samples at the highest or lowest value",
        "spikes": f"{size} isolated spikes",
        "drift": f"offset drifts by {size / OFFSET_ONE:+.1f} standard deviations",
        "bias": f"offset of {size / OFFSET_ONE:+.1f} standard deviations",
        "random": f"{min(size / ONE, 1):.0%} of the mutual information lost",
        "debonding": f"low-pass filtered, with gain {ratio**0.5:.2f} in its strongest bands",
        "noise": f"noise floor {ratio**0.5:.1f} times as high",
        "polarity": f"sign reversed, with phase agreement {1 - size / ONE:+.2f}",
        "lag": f"{abs(size) / ONE:.0f} samples {'late' if size > 0 else 'early'}",
        "gain": f"gain {ratio**0.5:.2f}" if 0.01 < ratio < 100 else f"gain {ratio**0.5:.3g}",
    }.get(fault, fault)


def _when(parts: int) -> str:
    quarters = [str(part + 1) for part in range(PARTS) if parts >> part & 1]
    if len(quarters) in (0, PARTS):
        return ""
    return f", in quarter{'s' * (len(quarters) > 1)} {', '.join(quarters)} of the round"
