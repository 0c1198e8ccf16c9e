"""Where the motes stand, and the air between them. Rows are addresses: the base station first."""

from collections.abc import Sequence

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.emulator import Channel
from pydependshm.emulator.tossim import read_noise_trace
from pydependshm.recordings.site.layout import Layout
from pydependshm.scenarios.model import Scenario
from pydependshm.scenarios.truth import find_name
from pydependshm.schemes.deployment import BASE_STATION

BASE_NAME = "base"
BASE_DISTANCE_M = 5.0
MOTES_A_CROSSING = 10


def mote_positions(scenario: Scenario, layout: Layout) -> FloatArray:
    """On a wide deck the motes zigzag from edge to edge. Bending is the same across it."""
    sensors = np.array([point.position for point in layout.sensors])
    crossings = np.arange(len(sensors)) / MOTES_A_CROSSING
    sensors[:, 1] += scenario.motes.width_m * np.abs(crossings % 2 - 1)
    beside = [sensors[:, 0].mean(), sensors[:, 1].min() - BASE_DISTANCE_M, sensors[:, 2].min()]
    return np.vstack([[*(scenario.motes.base_station or beside), 0.0][:3], sensors])


def radio_channel(scenario: Scenario, names: Sequence[str]) -> Channel:
    radio = scenario.radio
    links: dict[tuple[int, int], float] = {}
    for number, link in enumerate(radio.links, 1):
        place = f"{scenario.name}: radio.links.{number}.between"
        one, other = (
            BASE_STATION if end == BASE_NAME else find_name(end, names, place) + 1
            for end in link.between
        )
        links[one, other] = link.loss_db
        if not link.one_way:
            links[other, one] = link.loss_db
    trace = read_noise_trace(radio.noise_trace) if radio.noise_trace else []
    plain = radio.model_dump(exclude={"links", "noise_trace"})
    return Channel(links_db=links, noise_trace_dbm=trace, **plain)
