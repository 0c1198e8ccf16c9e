"""NFMC: cluster heads match their members' natural frequencies and isolate those that disagree."""

from pydependshm.schemes.nfmc.programs import deploy

__all__ = ["deploy"]
