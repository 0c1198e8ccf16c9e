"""Three motes sample once a minute and send their peak acceleration to a base station."""

import numpy as np

from pydependshm.emulator import MoteProgram, Network


class PeakReporter(MoteProgram):
    def booted(self):
        self.mote.timer(self.mote.sensor.start).start_periodic(60_000)

    def sensor_started(self, status):
        self.mote.sensor.post_buffer(200)
        self.mote.sensor.read_stream(period_us=10_000)

    def buffer_done(self, status, counts):
        self.mote.spend_cycles(8 * len(counts))
        self.peak = int(np.abs(counts).max())
        self.mote.sensor.stop()
        self.mote.radio.start()

    def radio_started(self, status):
        self.mote.radio.send(0, 7, self.peak.to_bytes(2, "big"), ack=True, retries=3)

    def send_done(self, frame, status, acked):
        self.mote.radio.stop()


class BaseStation(MoteProgram):
    def booted(self):
        self.mote.radio.start()

    def receive(self, frame, rssi_dbm):
        print(f"{self.mote.now_ms} ms: mote {frame.source} saw {int.from_bytes(frame.payload)}")


network = Network(seed=1)
network.add_mote(BaseStation(), (0, 0), mains=True)
motes = [network.add_mote(PeakReporter(), (x, 0), source=np.sin) for x in (5, 10, 15)]
network.run(until_s=150)
for mote in motes:
    print(f"{mote.name} lasts {mote.usage().lifetime_days(mote.battery_mah):.0f} days")
