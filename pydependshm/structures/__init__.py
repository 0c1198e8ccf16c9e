"""Simulated frames and beams, their excitation, damage and sensor faults."""

from pydependshm.structures.faults import FAULT_SIZES, REFERENCE_FAULTS, apply_fault
from pydependshm.structures.models import Beam, ShearFrame, Structure
from pydependshm.structures.response import simulate
from pydependshm.structures.seasons import Seasons
from pydependshm.structures.wiring import delay_channels, swap_channels, thermal_drift

__all__ = [
    "FAULT_SIZES",
    "REFERENCE_FAULTS",
    "Beam",
    "Seasons",
    "ShearFrame",
    "Structure",
    "apply_fault",
    "delay_channels",
    "simulate",
    "swap_channels",
    "thermal_drift",
]
