"""Runs PeakAppC on three motes, with a base station written in Python.

make nesc NESC_APPS=nesc_port/example/PeakAppC.nc
python nesc_port/example/run.py
"""

import numpy as np

from pydependshm.emulator import MoteProgram, Network
from pydependshm.emulator.firmware import NescProgram, find_application


class BaseStation(MoteProgram):
    def booted(self):
        self.mote.radio.start()

    def receive(self, frame, rssi_dbm):
        print(f"{self.mote.now_ms} ms: mote {frame.source} saw {int.from_bytes(frame.payload)}")


network = Network(seed=1)
network.add_mote(BaseStation(), (0, 0), mains=True)
for x in (2, 4, 6):
    network.add_mote(NescProgram(find_application("PeakAppC")), (x, 0), source=np.sin)
network.run(until_s=150)
