"""When each mote sends and listens. All times are milliseconds from the start of the round.

Every link has a slot for all that it carries, and links out of each other's earshot share the
time. A stream may overrun its slot; both ends sleep as soon as it ends. What is left over goes
in the rescue sweeps, in which every possible parent listens briefly, the deepest first.
"""

import math
import struct
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby

from pydependshm.emulator import MAX_PAYLOAD, Hardware
from pydependshm.emulator.frames import ACK_BYTES, FRAME_OVERHEAD, PREAMBLE_BYTES
from pydependshm.errors import InputError
from pydependshm.schemes.collection.messages import MAX_MESSAGE_BYTES, count_frames
from pydependshm.schemes.collection.routes import Link, Links, Tree
from pydependshm.schemes.deployment import BASE_STATION, Deployment
from pydependshm.schemes.nodes import Nodes

FIRST_RETRIES = 12  # before a parent that has not answered in its slot counts as gone
MOST_RETRIES = 40  # within a stream, and in a rescue, where senders may be hidden from each other
RESCUE_SWEEPS = 2
MOST_STRETCH = 16  # spare time widens the slots, to leave room for retries
GUARD_MS = 1  # for the clocks' error
REST_MS = 1500  # of the period, in which the next round is prepared


@dataclass(frozen=True)
class LinkTimes:
    frame_ms: float  # a full frame and its ACK, in a slot of one's own
    try_ms: float  # the same at worst, with a back-off and no ACK
    radio_start_ms: int

    @classmethod
    def of(cls, hardware: Hardware) -> "LinkTimes":
        radio, processor = hardware.radio, hardware.processor
        on_air = MAX_PAYLOAD + FRAME_OVERHEAD + ACK_BYTES + 2 * PREAMBLE_BYTES
        cycles = (
            processor.task_cycles + processor.frame_cycles + processor.byte_cycles * MAX_PAYLOAD
        )
        gaps_us = radio.access_us + radio.turnaround_us
        frame_us = on_air * radio.byte_us + gaps_us + cycles / processor.mhz[0]
        waits_ms = 1000 * (radio.first_backoff_ticks[1] + radio.ack_wait_ticks) / radio.tick_hz
        start_us = radio.regulator_start_us + radio.oscillator_start_us + radio.turnaround_us
        return cls(frame_us / 1000, frame_us / 1000 + waits_ms, math.ceil(start_us / 1000))

    @property
    def patience_ms(self) -> int:
        """A sender that has been silent for this long is taken to have given up."""
        return math.ceil((FIRST_RETRIES + 1) * self.try_ms)

    @property
    def rescue_window_ms(self) -> int:
        """How long a mote listens in a rescue sweep, if nobody comes."""
        return math.ceil(1.5 * self.try_ms)

    def slot_ms(self, frames: int) -> float:
        return frames * self.frame_ms + self.radio_start_ms + 2 * GUARD_MS


@dataclass(frozen=True)
class Traffic:
    """A round's load, as the scheme expects it."""

    to_base_bytes: Mapping[int, Sequence[int]]  # of each message, by address
    prepare_ms: float  # computation between sampling and sending
    local_bytes: Mapping[Link, Sequence[int]] = field(default_factory=dict)  # to neighbours, before
    process_ms: float = 0  # computation on what the neighbours sent

    @classmethod
    def of_each_sensor(cls, nodes: Nodes, size: int, prepare_ms: float) -> "Traffic":
        sizes = {address: [size] * len(nodes.sensors_of(address)) for address in nodes.addresses}
        return cls(sizes, nodes.most_axes * prepare_ms)


@dataclass
class Agenda:
    """One mote's part of the timetable."""

    process_at: int
    ways_up: list[Link]
    receive_windows: list[list[int]] = field(default_factory=list)  # when each way up is open
    local_sends: list[tuple[int, Link]] = field(default_factory=list)
    uplink_at: int | None = None
    listens: list[tuple[int, int | None]] = field(default_factory=list)  # for whom; None: anyone

    def to_bytes(self) -> bytes:
        """Each list is its length and its entries."""
        lists = [
            [struct.pack("<HB", link.receiver, link.power) for link in self.ways_up],
            [struct.pack("<I", at) for opens in self.receive_windows for at in opens],
            [struct.pack("<IHB", at, link.receiver, link.power) for at, link in self.local_sends],
            [struct.pack("<IH", at, sender or 0) for at, sender in self.listens],
        ]
        times = struct.pack("<II", self.process_at, self.uplink_at or 0)
        return times + b"".join(struct.pack("<H", len(each)) + b"".join(each) for each in lists)


def plan_agendas(deployment: Deployment, links: Links, traffic: Traffic) -> list[Agenda]:
    """By address. Raises InputError if the round does not fit the period."""
    if (
        max(chain(*traffic.to_base_bytes.values(), *traffic.local_bytes.values()))
        > MAX_MESSAGE_BYTES
    ):
        raise InputError(
            f"{deployment.scheme}: a sensor can send at most {MAX_MESSAGE_BYTES:,} bytes a round; "
            "shorten schedule.window_s"
        )
    times = LinkTimes.of(deployment.hardware)
    tree = Tree(links, {mote: _frames(n) for mote, n in traffic.to_base_bytes.items()})
    uplinks = [tree.uplinks[mote] for mote in tree.deepest_first if tree.frames[mote]]
    local_ms = {link: times.slot_ms(_frames(n)) for link, n in traffic.local_bytes.items()}
    local, local_span = _pack(links, local_ms, in_turn=False)
    upward_ms = {link: times.slot_ms(tree.frames[link.sender]) for link in uplinks}
    upward, upward_span = _pack(links, upward_ms, in_turn=True)
    ways_up = [tree.ways_up(mote) for mote in range(len(tree.frames))]
    receive_windows, sweep_span = _lay_out_windows(tree, ways_up, times)

    baseline = deployment.baseline
    ready = (
        1000 * baseline.plan.round_samples / baseline.fs
        + traffic.prepare_ms
        + times.rescue_window_ms
    )
    slots, rescue = local_span + upward_span, RESCUE_SWEEPS * sweep_span
    room = _room_ms(deployment, ready + traffic.process_ms, slots)
    stretch = min(max(room / (slots + rescue), 1), MOST_STRETCH)
    rescue_stretch = min(stretch, (room - stretch * slots) / rescue)
    process_at = ready + stretch * local_span
    upward_at = process_at + traffic.process_ms + times.rescue_window_ms
    sweeps_at = [
        upward_at + stretch * upward_span + rescue_stretch * sweep * sweep_span
        for sweep in range(RESCUE_SWEEPS)
    ]

    agendas = [Agenda(round(process_at), ways) for ways in ways_up]
    for link, start in local.items():
        agendas[link.sender].local_sends.append((at := round(ready + stretch * start), link))
        agendas[link.receiver].listens.append((at, link.sender))
    for link, start in upward.items():
        agendas[link.sender].uplink_at = at = round(upward_at + stretch * start)
        agendas[link.receiver].listens.append((at, link.sender))
    openings = {
        m: [round(at + rescue_stretch * opens) for at in sweeps_at]
        for m, opens in receive_windows.items()
    }
    for mote, agenda in enumerate(agendas):
        agenda.listens += [(at, None) for at in openings.get(mote, ())]
        agenda.receive_windows = [openings[link.receiver] for link in agenda.ways_up]
    return agendas


def _frames(sizes: Sequence[int]) -> int:
    return sum(map(count_frames, sizes))


def _room_ms(deployment: Deployment, fixed_ms: float, slots_ms: float) -> float:
    period_s = deployment.schedule.period_s
    needed_s = math.ceil((fixed_ms + slots_ms + REST_MS) / 1000)
    if period_s < needed_s:
        raise InputError(
            f"schedule.period_s: {deployment.scheme} needs at least {needed_s} s to sample and "
            f"send a round, not {period_s:g} s"
        )
    return 1000 * period_s - REST_MS - fixed_ms


def _pack(
    links: Links, lengths: Mapping[Link, float], in_turn: bool
) -> tuple[dict[Link, float], float]:
    """Each link's earliest free start, and the span of all. `in_turn`: relays hear all first."""
    starts: dict[Link, float] = {}
    heard_all: defaultdict[int, float] = defaultdict(float)
    in_use: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)  # by mote
    noisy: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
    for link, length in lengths.items():
        disturbed = links.disturbed_by(link)
        taken = {span for mote in disturbed for span in in_use[mote]}
        start = heard_all[link.sender] if in_turn else 0.0
        for begins, ends in sorted(taken.union(noisy[link.sender], noisy[link.receiver])):
            if begins >= start + length:
                break
            start = max(start, ends)
        starts[link], span = start, (start, start + length)
        heard_all[link.receiver] = max(heard_all[link.receiver], start + length)
        in_use[link.sender].append(span)
        in_use[link.receiver].append(span)
        for mote in disturbed:
            noisy[mote].append(span)
    return starts, max(heard_all.values(), default=0.0)


def _lay_out_windows(
    tree: Tree, ways_up: Sequence[Sequence[Link]], times: LinkTimes
) -> tuple[dict[int, float], float]:
    """When each possible parent listens within a sweep, and the sweep's length."""
    parents = {link.receiver for ways in ways_up for link in ways}
    relays = [mote for mote in tree.deepest_first if mote in parents]
    heaviest_ms = times.slot_ms(max(tree.frames[BASE_STATION + 1 :])) + times.patience_ms
    receive_windows, time = {}, float(times.patience_ms)
    for _, level in groupby([*relays, BASE_STATION], key=lambda mote: tree.depth[mote]):
        for mote in level:
            receive_windows[mote] = time
            time += (MOST_RETRIES + 1) * times.try_ms  # to give up on one and try the next
        time += heaviest_ms
    return receive_windows, time
