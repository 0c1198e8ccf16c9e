"""Runs compiled nesC applications on emulated motes."""

from pydependshm.emulator.firmware.building import build_application
from pydependshm.emulator.firmware.library import find_application
from pydependshm.emulator.firmware.program import NescProgram

__all__ = ["NescProgram", "build_application", "find_application"]
