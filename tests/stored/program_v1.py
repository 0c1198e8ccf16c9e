"""A program written against release cd2fe8d. Never change it: it must go on working."""

import sys
from pathlib import Path

import numpy as np

import pydependshm
from pydependshm import Baseline, InputError, Recording, emulator, structures
from pydependshm.emulator import MoteProgram, Network, load_hardware, load_kernel_costs
from pydependshm.emulator.firmware import NescProgram, find_application
from pydependshm.emulator.wire.forwarder import ForwarderClient, ForwarderServer
from pydependshm.emulator.wire.framing import SerialDecoder, encode_serial
from pydependshm.emulator.wire.pcap import pcap_writer
from pydependshm.structures import Beam, ShearFrame, apply_fault, simulate
from pydependshm.study.running import run_study

HERE, OUT = Path(__file__).parent, Path(sys.argv[1])


def has(thing, names):
    held = set(thing if isinstance(thing, dict) else dir(thing))
    assert set(names.split()) <= held, set(names.split()) - held


has(pydependshm, "Baseline InputError Recording check emulate extend kalman_filter learn read")
has(structures, "FAULT_SIZES REFERENCE_FAULTS Beam ShearFrame Structure apply_fault simulate")
has(emulator, "BROADCAST MAX_PAYLOAD MILLISECOND NO_SAMPLE SECOND TERMS Channel Counts Frame")
has(emulator, "Hardware Interval KernelCosts Mote SerialPacket SignalSource Status Timer Usage")
has(emulator, "digitise path_gains_db")
assert pydependshm.run_study is run_study
assert all(map(callable, (NescProgram, find_application, ForwarderClient, ForwarderServer)))
assert all(map(callable, (SerialDecoder, encode_serial)))

# Kernels.
x = np.random.default_rng(0).standard_normal(4000)
assert pydependshm.mutual_information(x, x, bins=16) > 1
states = pydependshm.kalman_filter([[1.0]], [[1.0]], [[1e-6]], [[1.0]], 3 + x[:, None]).states
assert abs(states[-1, 0] - 3) < 0.2

# Monitoring.
frame = ShearFrame(5, unevenness=0.1)
assert len(Beam(8).modes().frequencies_hz) > 3
rows = "".join(f"s{floor},0,0,{3 * floor},+x,sensor\n" for floor in range(1, 6))
(OUT / "layout.csv").write_text(f"name,x,y,z,direction,role\n{rows}foot,0,0,0,+x,support\n")
baseline = pydependshm.learn(
    [simulate(frame, seconds=400, fs=50, excitation="base", seed=1)],
    fs=None,
    layout=OUT / "layout.csv",
    window=40,
    channels=None,
    ignore_clock=False,
    modes=(),
    exclude=(),
    mass=None,
    stiffness=None,
    neighbours=4,
    max_lines=None,
)
baseline.save(OUT / "frame.baseline")
baseline = Baseline.load(OUT / "frame.baseline")
has(baseline, "fs names units window_s modes warnings to_dict to_dataframe plot")
has(baseline.modes[0], "frequency_hz shape damping curvature")
has(baseline.to_dict(), "fs window_s modes sensors warnings")
has(baseline.to_dict()["sensors"][0], "name neighbours")
assert {"mode", "sensor", "shape", "curvature"} <= set(baseline.to_dataframe("shapes"))

later = simulate(frame.damaged("s3", 0.3), 40, 50, seed=2)
later.data[:, 0] = apply_fault(later.data[:, 0], "stuck", np.random.default_rng(0))
later = Recording(later.data, later.fs, later.names, later.units, "today", 0.0)
result = pydependshm.check(
    baseline,
    later,
    fs=None,
    detector="default",
    repaired=OUT / "repaired",
    channels=None,
    ignore_clock=False,
    kl_kf=True,
    progress=lambda done, total: None,
)
(judged,) = result.rounds
has(judged, "file start_s end_s sensors modes structure")
has(judged.sensors[0], "name status fault evidence repair_quality kl_kf")
assert (judged.sensors[0].status, judged.sensors[0].fault) == ("faulty", "stuck")
assert (judged.structure.status, judged.structure.damage[0].sensor) == ("damaged", "s3")
document = result.to_dict()
has(document, "rounds warnings")
has(document["rounds"][0], "file start_s end_s sensors modes structure")
has(document["rounds"][0]["sensors"][0], "name status fault evidence repair_quality kl_kf")
has(document["rounds"][0]["modes"][0], "frequency_hz shape curvature")
has(document["rounds"][0]["structure"], "status damage evidence")
has(document["rounds"][0]["structure"]["damage"][0], "sensor score")
assert {"round", "file", "start_s", "sensor", "status", "fault"} <= set(result.to_dataframe())
assert {"structure", "damage", "evidence", "mode_1_hz"} <= set(result.to_dataframe("rounds"))
result.plot("frequency", mode=2)
result.save_report(OUT / "report.html", note="Simulated")
repaired = pydependshm.read(OUT / "repaired" / "today.csv", fs=50)
assert np.array_equal(repaired.data[:, 1:], later.data[:, 1:])

handed = []
pydependshm.check(OUT / "frame.baseline", [later.data], detector="paper", on_round=handed.append)
assert len(handed) == 1
pydependshm.extend(baseline, simulate(frame, 80, 50, seed=3), accept="changed")
try:
    pydependshm.read(OUT / "absent.csv")
except InputError as error:
    assert "absent.csv" in str(error)
else:
    raise AssertionError("an absent file was read")

# Emulation.
scenario = {"structure": {"sensors": 5}, "faults": [{"sensor": "s2", "kind": "gain"}]}
emulated = pydependshm.emulate(
    scenario,
    scheme="dependshm",
    firmware="python",
    rounds=1,
    seed=1,
    settings={"radio.extra_loss": 0.1},
    pcap=OUT / "round.pcap",
    keep_samples=True,
)
has(emulated, "rounds scores round_charge_mah baseline samples plot save_report")
document = emulated.to_dict()
has(document, "scheme seed elapsed_s frames rounds motes")
assert document["rounds"][0]["truth"]["faulty"] == ["s2"]
has(document["motes"][0], "name lifetime_days charge_mah cpu_seconds radio_seconds")
has(document["motes"][0]["charge_mah"], "radio compute sampling overhead sleep")
assert {"mote", "radio_mah", "lifetime_days"} <= set(emulated.to_dataframe("motes"))
assert pydependshm.check(emulated.baseline, emulated.samples).rounds[0].sensors[1].fault == "gain"


class Counter(MoteProgram):
    count = 0

    def booted(self):
        self.mote.radio.start()

    def radio_started(self, status):
        self.mote.timer(self.tick).start_periodic(1000)

    def tick(self):
        self.count += 1
        self.mote.compute("link", cells=10, comparisons=1)
        self.mote.compute("verdict", links=4)
        self.send()

    def send(self):
        self.mote.radio.send(0, 7, self.count.to_bytes(2), power=11, ack=True, retries=3)


class Listener(MoteProgram):
    def booted(self):
        self.heard = []
        self.mote.radio.start()

    def receive(self, frame, rssi_dbm):
        self.heard.append(int.from_bytes(frame.payload))


hardware = load_hardware(HERE / "hardware-v1.toml").changed({"battery.capacity_mah": 2000})
for costs in load_kernel_costs(), load_kernel_costs(HERE / "costs-v1.toml"):
    network = Network(seed=1, hardware=hardware, costs=costs, time_sync=True)
    base = network.add_mote(Listener(), (0, 0), mains=True)
    counter = network.add_mote(Counter(), (5, 0))
    with pcap_writer(OUT / "air.pcap") as write:
        network.sniff(write)
        network.run(until_s=3.5)
    assert base.program.heard == [1, 2, 3]
    has(counter.usage(), "charge_mah energy_j cpu_seconds radio_seconds lifetime_days")
assert costs.cycles("link", {"cells": 10, "comparisons": 1}) == 1200
