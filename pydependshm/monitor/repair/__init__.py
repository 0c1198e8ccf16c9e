"""Rebuilds faulty and missing signals from their neighbours with a Kalman smoother."""

from pydependshm.monitor.repair.design import MoteFilter
from pydependshm.monitor.repair.model import RepairModel, kl_bits, learn_repair

__all__ = ["MoteFilter", "RepairModel", "kl_bits", "learn_repair"]
