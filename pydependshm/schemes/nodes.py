"""Which channels share a mote."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from pydependshm.core.config import MAX_AXES
from pydependshm.errors import InputError
from pydependshm.monitor.results import RoundResult
from pydependshm.recordings.notes import listing
from pydependshm.recordings.site.layout import Layout


@dataclass(frozen=True, eq=False)
class Nodes:
    """The sensing motes, from address 1 on: their `names`, and the `sensors` on each one's axes.

    A sensor is its index among the baseline's channels.
    """

    names: tuple[str, ...]
    sensors: tuple[tuple[int, ...], ...]
    channels: tuple[str, ...]  # the sensors' names

    @classmethod
    def of(cls, layout: Layout | None, channels: Sequence[str]) -> Self:
        """A channel that the layout gives no node is a mote of its own, and lends it its name."""
        node_of = {point.name: point.node for point in layout.sensors} if layout else {}
        found: dict[tuple[str, bool], list[int]] = {}
        for sensor, channel in enumerate(channels):
            node = node_of.get(channel)
            found.setdefault((node or channel, bool(node)), []).append(sensor)
        return cls(
            tuple(name for name, _ in found), tuple(map(tuple, found.values())), tuple(channels)
        )

    def require_motes(self, source: str) -> None:
        """Raises InputError unless each node can be an Imote2 with a name of its own."""
        for name, sensors in zip(self.names, self.sensors, strict=True):
            own = [self.channels[sensor] for sensor in sensors]
            if len(sensors) > MAX_AXES:
                raise InputError(
                    f"{source}: node {name} has {listing(own)}, but a mote has {MAX_AXES} axes"
                )
            if name not in own and name in (*self.channels, "base"):
                other = "the base station" if name == "base" else "a channel that is not in it"
                raise InputError(f"{source}: {name} names a node, and {other}")

    @property
    def addresses(self) -> range:
        """Of the sensing motes."""
        return range(1, len(self.names) + 1)

    @property
    def most_axes(self) -> int:
        """That any mote has."""
        return max(map(len, self.sensors))

    def sensors_of(self, address: int) -> tuple[int, ...]:
        """In the order of that mote's axes."""
        return self.sensors[address - 1]

    def address_of(self, sensor: int) -> int:
        """Of the mote that has this sensor."""
        return self._addresses[sensor]

    def axis_of(self, sensor: int) -> int:
        """From 0."""
        return self.sensors_of(self.address_of(sensor)).index(sensor)

    def named(self, sensors: Collection[int]) -> list[str]:
        """These sensors in few words: a mote's name stands for all of its axes."""
        names = []
        for name, own in zip(self.names, self.sensors, strict=True):
            among = [self.channels[sensor] for sensor in own if sensor in sensors]
            names += [name] if len(among) == len(own) > 1 else among
        return names

    def labelled(self, result: RoundResult) -> RoundResult:
        """With its `node` on each sensor that shares one."""
        sensors = list(result.sensors)
        for name, own in zip(self.names, self.sensors, strict=True):
            for sensor in own if own[1:] else ():
                sensors[sensor] = replace(sensors[sensor], node=name)
        return replace(result, sensors=tuple(sensors))

    @cached_property
    def _addresses(self) -> dict[int, int]:
        return {sensor: address for address, own in enumerate(self.sensors, 1) for sensor in own}
