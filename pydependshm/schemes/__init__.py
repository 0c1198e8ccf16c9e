"""Monitoring schemes as mote programs. `__all__` is what it takes to write your own."""

from pydependshm.monitor.results import DamageSite, RoundResult, SensorVerdict, StructureVerdict
from pydependshm.schemes.deployment import BASE_STATION, Deployment, Schedule, Scheme

__all__ = [
    "BASE_STATION",
    "DamageSite",
    "Deployment",
    "RoundResult",
    "Schedule",
    "Scheme",
    "SensorVerdict",
    "StructureVerdict",
]
