"""What `dependshm tinyos` prints."""

import heapq
import math
import sys
from collections import Counter, defaultdict
from typing import Any

MOST_FUNCTIONS = 10

Entry = dict[str, Any]


def print_output(debug: list[Entry], serial: list[Entry]) -> None:
    labelled = ((line, "DEBUG") for line in debug), ((entry, "SERIAL") for entry in serial)
    for entry, label in heapq.merge(*labelled, key=lambda pair: pair[0]["time_s"]):
        text = entry.get("text")
        if text is None:
            payload = bytes.fromhex(entry["payload"]).hex(" ")
            text = f"type {entry['am_type']} from {entry['source']}: {payload}"
        print(f"{entry['time_s']:.6f} {label} ({entry['mote']}): {text}")
    if debug or serial:
        sys.stdout.flush()


def print_motes(motes: list[Entry], frames: dict[str, int], seconds: float) -> None:
    width = max(len("application"), *(len(mote["application"]) for mote in motes))
    counts = ("sent", "received", "serial_packets")
    heads = ("sent", "received", "serial", "radio %", "mAh", "mean mA", "days")
    print(f" mote  {'application':{width}}  LEDs" + "".join(f"{head:>10}" for head in heads))
    for mote in motes:
        mah, days = sum(mote["charge_mah"].values()), mote["lifetime_days"] or math.inf
        leds = "".join("*" if mote["leds"] >> led & 1 else "." for led in range(3))
        print(
            f"{mote['address']:5}  {mote['application']:{width}}  {leds:4}"
            + "".join(f"{mote[key]:10,}" for key in counts)
            + f"{100 * mote['radio_on']:10.2f}{mah:10.4f}{3600 * mah / seconds:10.2f}{days:10.1f}"
        )
    print(
        f"In {seconds:g} emulated seconds, {frames['sent']:,} frames were sent and "
        f"{frames['delivered']:,} delivered; {frames['collisions']:,} receptions collided."
    )
    images = defaultdict(list)
    for mote in motes:
        if mote["profile"] is not None:
            images[mote["application"]].append(mote)
    for application, its_motes in images.items():
        print(f"\n{application}, on average over its motes:")
        _print_states(its_motes)
        _print_profile(its_motes)


def _print_states(motes: list[Entry]) -> None:
    totals: defaultdict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for mote in motes:
        for state in mote["states"]:
            total = totals[f"{state['part']} {state['state']}"]
            total[0] += state["seconds"] / len(motes)
            total[1] += state["mah"] / len(motes)
    print(f"{'seconds':>14}{'mAh':>11}  state")
    for name, (seconds, mah) in sorted(totals.items()):
        print(f"{seconds:14.4f}{mah:11.6f}  {name}")


def _print_profile(motes: list[Entry]) -> None:
    cycles: Counter[str] = sum((Counter(mote["profile"]) for mote in motes), Counter())
    print(f"{'cycles':>14}{'%':>11}  function")
    for name, count in cycles.most_common(MOST_FUNCTIONS):
        print(f"{count / len(motes):14,.0f}{100 * count / cycles.total():11.1f}  {name}")
