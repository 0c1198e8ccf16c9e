"""The images against the Python motes, on simulated frames: charge, time, verdicts and speed.

python bench/image.py
"""

import time
from typing import Any

from pydependshm.scenarios.emulation import Emulation
from pydependshm.scenarios.loading import load_scenario
from pydependshm.scenarios.outcome import EmulationResult
from pydependshm.structures import FAULT_SIZES

MOST_DIFFERENCE = 0.15
MOST_CPU_S = 5
SEED = 41
FAULT = {"faults": [{"sensor": "s5", "kind": "debonding", "from_round": 2}]}
DAMAGE = {"damage": [{"place": "s3", "loss": 0.3, "from_round": 3}]}
PLAIN = {"seed": SEED, "schedule.rounds": 3} | FAULT | DAMAGE
TROUBLE = {
    "radio.extra_loss": 0.2,
    "outages": [{"mote": "s8", "from_round": 1, "after_s": 500, "lasts_s": 1}],
}
CASES = {
    "frame10": {},
    "20 % loss and a restart": TROUBLE,
    "the same over several hops": TROUBLE | {"structure.storey_height_m": 14},
}
EACH_FAULT = {
    "seed": SEED,
    "structure.sensors": 6,
    "schedule.rounds": len(FAULT_SIZES),
    "damage": [],
    "faults": [
        {"sensor": 1 + index % 6, "kind": kind, "from_round": index + 1, "ends_round": index + 2}
        for index, kind in enumerate(FAULT_SIZES)
    ],
}


def run(settings: dict[str, Any], scheme: str, firmware: str) -> tuple[EmulationResult, float]:
    """Also gives the CPU seconds for a mote and a round, with the base station and the set-up."""
    emulation = Emulation(load_scenario("frame10", settings), scheme, firmware)
    began = time.process_time()
    result = emulation.run(keep_timeline=False)
    return result, (time.process_time() - began) / (len(result.motes) * len(result.rounds))


def network_ma_s(result: EmulationResult) -> float:
    return 3600 * sum(result.round_charge_mah[term] for term in ("radio", "compute", "overhead"))


def differences(python: EmulationResult, image: EmulationResult) -> list[str]:
    found = []
    for truth, ours, theirs in zip(python.truths, python.rounds, image.rounds, strict=True):
        verdicts = [
            {sensor.name: (sensor.status, sensor.fault) for sensor in each.sensors}
            | {
                "structure": (
                    each.structure.status,
                    [site.sensor for site in each.structure.damage],
                )
            }
            for each in (ours, theirs)
        ]
        injected = ", ".join(f"{fault.kind} on {fault.sensor}" for fault in truth.faults)
        found += [
            f"    with {injected or 'no fault'}, {name} is {verdict}; on images {verdicts[1][name]}"
            for name, verdict in verdicts[0].items()
            if verdict != verdicts[1][name]
        ]
    return found


def compare(name: str, settings: dict[str, Any], scheme: str) -> None:
    (python, _), (image, cpu_s) = (run(settings, scheme, each) for each in ("python", "image"))
    difference = network_ma_s(image) / network_ma_s(python) - 1
    is_met = abs(difference) <= MOST_DIFFERENCE and cpu_s <= MOST_CPU_S
    differing = differences(python, image)
    print(
        f"{scheme}, {name}: network {network_ma_s(python):.1f} mA s, on images "
        f"{network_ma_s(image):.1f} ({difference:+.1%}); samples within "
        f"{max(filter(None, image.alignment_ms)):.2f} ms; {cpu_s:.2f} s of CPU; "
        f"{len(differing)} of {len(image.rounds) * (len(image.motes) + 1)} verdicts differ"
        + ("" if is_met else "  MISSED"),
        *differing,
        sep="\n",
        flush=True,
    )


def main() -> None:
    for scheme in ("dependshm", "paper"):
        for name, settings in CASES.items():
            compare(name, PLAIN | settings, scheme)
        compare("each kind of fault", EACH_FAULT, scheme)


if __name__ == "__main__":
    main()
