"""Simulated frames and beams, their excitation, damage and sensor faults."""

from pydependshm.structures.benchmarks import asce_frame, girder_bridge, truss_bridge
from pydependshm.structures.faults import FAULT_SIZES, REFERENCE_FAULTS, apply_fault
from pydependshm.structures.frames import SpaceFrame
from pydependshm.structures.models import Beam, ShearFrame, Structure
from pydependshm.structures.response import simulate
from pydependshm.structures.seasons import Seasons
from pydependshm.structures.wiring import (
    delay_channels,
    loosen_channels,
    rotate_channels,
    swap_channels,
    thermal_drift,
)

__all__ = [
    "FAULT_SIZES",
    "REFERENCE_FAULTS",
    "Beam",
    "Seasons",
    "ShearFrame",
    "SpaceFrame",
    "Structure",
    "apply_fault",
    "asce_frame",
    "delay_channels",
    "girder_bridge",
    "loosen_channels",
    "rotate_channels",
    "simulate",
    "swap_channels",
    "thermal_drift",
    "truss_bridge",
]
