"""A discrete-event emulator of TinyOS on the Imote2. It knows nothing of structural monitoring.

Time is in whole nanoseconds, of which `MILLISECOND` and `SECOND` are counts. A payload holds at
most `MAX_PAYLOAD` bytes, 114. `BROADCAST` reaches every radio that is listening.
"""

from pydependshm.emulator.accelerometer import NO_SAMPLE, Counts, SignalSource, digitise
from pydependshm.emulator.channel import Channel, path_gains_db
from pydependshm.emulator.clock import Timer
from pydependshm.emulator.costs import KernelCosts, load_kernel_costs
from pydependshm.emulator.events import MILLISECOND, SECOND
from pydependshm.emulator.frames import BROADCAST, MAX_PAYLOAD, Frame, SerialPacket
from pydependshm.emulator.hardware import Hardware, load_hardware
from pydependshm.emulator.lifetime import lifetime_days
from pydependshm.emulator.mote import Mote
from pydependshm.emulator.network import Network
from pydependshm.emulator.program import MoteProgram, Status
from pydependshm.emulator.solar import SolarPanel
from pydependshm.emulator.timeline import Interval
from pydependshm.emulator.usage import TERMS, Usage

__all__ = [
    "BROADCAST",
    "MAX_PAYLOAD",
    "MILLISECOND",
    "NO_SAMPLE",
    "SECOND",
    "TERMS",
    "Channel",
    "Counts",
    "Frame",
    "Hardware",
    "Interval",
    "KernelCosts",
    "Mote",
    "MoteProgram",
    "Network",
    "SerialPacket",
    "SignalSource",
    "SolarPanel",
    "Status",
    "Timer",
    "Usage",
    "digitise",
    "lifetime_days",
    "load_hardware",
    "load_kernel_costs",
    "path_gains_db",
]
