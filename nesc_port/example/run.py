"""Runs PeakAppC on three motes, with a base station written in Python.

python nesc_port/example/run.py
"""

from pathlib import Path

import numpy as np

from pydependshm.emulator import MoteProgram, Network
from pydependshm.emulator.firmware import NescProgram, build_application


class Collector(MoteProgram):
    def booted(self):
        self.peaks = {}
        self.mote.radio.start()

    def receive(self, frame, rssi_dbm):
        self.peaks[frame.source] = int.from_bytes(frame.payload)


library = build_application(Path(__file__).parent)
network, collector = Network(seed=1), Collector()
network.add_mote(collector, (0, 0), mains=True)
for x in (2, 4, 6):
    network.add_mote(NescProgram(library), (x, 0), source=np.sin)
network.run(until_s=150)
for address, peak in sorted(collector.peaks.items()):
    print(f"mote {address} saw {peak}")
