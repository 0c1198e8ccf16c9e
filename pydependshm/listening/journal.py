"""The rounds heard so far, from a log and from new packets."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC, datetime

from pydependshm.core.packet import AM_TYPE, is_housekeeping
from pydependshm.emulator.frames import SerialPacket
from pydependshm.emulator.wire.forwarder import BACKLOG_PACKETS
from pydependshm.listening.log import Entry
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult, SensorVerdict, StructureVerdict, UnknownCause
from pydependshm.schemes.dependshm.station import Finished, Station

KEPT_ROUNDS = 2000  # in memory, for the report; the log holds them all
_UNHEARD = "nothing of this round was received"


class Journal:
    """Rounds are numbered from 0 here, and from 1 in the log, as everywhere that people look."""

    def __init__(self, baseline: Baseline, source: str, scheme: str, period_s: float | None):
        self.station = Station(baseline, scheme, period_s=period_s)
        self.append: Callable[[Entry], None] = lambda entry: None
        self.on_round: Callable[[int, RoundResult, str | None], None] = lambda *_: None
        self.last_heard: str | None = None
        self._source = source
        self._rounds: dict[int, RoundResult] = {}
        self._seen: dict[int, None] = {}  # a forwarder may send its backlog again

    def replay(self, entries: Iterable[Entry | None]) -> int:
        """Judges a log's packets again. Returns the number of lines that could not be read."""
        unreadable = 0
        for entry in entries:
            if entry is not None and "packet" not in entry:
                self._keep(self.station.flush() if "quiet" in entry else [])
            elif entry is not None and (packet := _packet_of(entry)):
                self._is_new(packet)
                self.last_heard = str(entry.get("time"))
                self._keep(self.station.receive(packet.source, packet.payload))
            else:
                unreadable += 1
        return unreadable

    def take(self, packet: SerialPacket) -> Finished | None:
        """The rounds that a packet finished; None if it is an old one, or holds no results."""
        is_foreign = packet.am_type != AM_TYPE or is_housekeeping(packet.source, packet.payload)
        if is_foreign or not self._is_new(packet):
            return None
        self.last_heard = _now()
        self.append({"time": self.last_heard, "packet": packet.to_bytes().hex()})
        return self._log(self.station.receive(packet.source, packet.payload))

    def stop_waiting(self) -> Finished:
        """Judges the open rounds without the motes that have not been heard."""
        if finished := self.station.flush():
            self.append({"time": _now(), "quiet": True})
        return self._log(finished)

    def rounds(self) -> dict[int, RoundResult]:
        """In order. A round that was missed altogether stands as one without any verdict."""
        if not self._rounds:
            return {}
        last = max(self._rounds)
        numbers = range(max(min(self._rounds), last + 1 - KEPT_ROUNDS), last + 1)
        return {number: self._rounds.get(number) or self._unheard(number) for number in numbers}

    def _unheard(self, number: int) -> RoundResult:
        blank = self.station.result(number)
        sensors = tuple(SensorVerdict(s.name, "unverified", None, _UNHEARD) for s in blank.sensors)
        structure = StructureVerdict("unknown", evidence=_UNHEARD, cause=UnknownCause.SENSORS)
        return replace(blank, file=self._source, sensors=sensors, structure=structure)

    def _is_new(self, packet: SerialPacket) -> bool:
        key = hash((packet.source, packet.payload))
        if key in self._seen:
            return False
        if len(self._seen) >= 2 * BACKLOG_PACKETS:
            self._seen = dict.fromkeys(list(self._seen)[BACKLOG_PACKETS:])
        self._seen[key] = None
        return True

    def _keep(self, finished: Finished) -> Finished:
        named = [(number, replace(result, file=self._source)) for number, result in finished]
        self._rounds.update(named)
        for number, result in named:
            self.on_round(number, result, self.last_heard)
        while len(self._rounds) > KEPT_ROUNDS:
            del self._rounds[min(self._rounds)]
        return named

    def _log(self, finished: Finished) -> Finished:
        for number, result in (named := self._keep(finished)):
            self.append({"time": _now(), "round": number + 1, **result.to_dict()})
        return named


def _packet_of(entry: Entry) -> SerialPacket | None:
    try:
        return SerialPacket.from_bytes(bytes.fromhex(entry["packet"]))
    except (TypeError, ValueError):
        return None


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
