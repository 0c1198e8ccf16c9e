"""Runs the very image that would be flashed, on a model of the Imote2's registers."""

from pydependshm.emulator.imote2.program import ImageProgram

__all__ = ["ImageProgram"]
