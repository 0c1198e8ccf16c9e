"""Runs PeakAppC on three motes, with a base station written in Python.

make nesc NESC_APPS=nesc_port/example/PeakAppC.nc
python nesc_port/example/run.py
"""

import numpy as np

from pydependshm.emulator import MoteProgram, Network
from pydependshm.emulator.firmware import NescProgram, find_application


class Collector(MoteProgram):
    def booted(self):
        self.peaks = {}
        self.mote.radio.start()

    def receive(self, frame, rssi_dbm):
        self.peaks[frame.source] = int.from_bytes(frame.payload)


network, collector = Network(seed=1), Collector()
network.add_mote(collector, (0, 0), mains=True)
for x in (2, 4, 6):
    network.add_mote(NescProgram(find_application("PeakAppC")), (x, 0), source=np.sin)
network.run(until_s=150)
for address, peak in sorted(collector.peaks.items()):
    print(f"mote {address} saw {peak}")
