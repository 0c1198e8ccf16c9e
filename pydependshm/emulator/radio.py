"""The CC2420 under TinyOS's stack: start-up, CSMA back-off, acknowledgements and retries."""

import random
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from pydependshm.emulator.events import FOREVER, MICROSECOND, SECOND, EventQueue, nanoseconds
from pydependshm.emulator.frames import (
    ACK_BYTES,
    BROADCAST,
    FRAME_OVERHEAD,
    MAX_PAYLOAD,
    Frame,
    check_message,
)
from pydependshm.emulator.hardware import RadioSpec
from pydependshm.emulator.ledger import Ledger
from pydependshm.emulator.medium import Link, Medium, Transmission
from pydependshm.emulator.processor import Processor
from pydependshm.emulator.program import MoteProgram, Status
from pydependshm.emulator.switch import Switch


class Backoff(NamedTuple):
    """What a user of RadioBackoff chooses for one frame. None leaves a wait to chance."""

    first_ticks: int | None = None
    checks_channel: bool = True
    congestion_ticks: Callable[[], int | None] = lambda: None


_USUAL, _PROMPT = Backoff(), Backoff(first_ticks=0)


class Radio(Switch):
    """SplitControl, AMSend, PacketAcknowledgements, PacketLink and CC2420Packet in one."""

    def __init__(
        self,
        address: int,
        program: MoteProgram,
        events: EventQueue,
        processor: Processor,
        ledger: Ledger,
        medium: Medium,
        spec: RadioSpec,
        rng: random.Random,
    ) -> None:
        super().__init__(events, processor, program.radio_started, program.radio_stopped)
        self.address = address
        self.levels = spec.levels
        self.listening_since = FOREVER  # a frame that began before this is missed
        self.received_from: defaultdict[int, int] = defaultdict(int)  # frames, by address
        self.sent_to: defaultdict[int, int] = defaultdict(int)  # with retries and BROADCAST
        self._program = program
        self._ledger = ledger
        self._medium = medium
        self._spec = spec
        self._random = rng.random
        self._turnaround = nanoseconds(spec.turnaround_us, MICROSECOND)
        self._tick = SECOND / spec.tick_hz
        self._sequence = rng.randrange(256)
        self._recheck = int(max(spec.recheck_ticks, spec.least_alarm_ticks) * self._tick)
        self._level = spec.levels[-1]  # of the latest frame, and so of ACKs
        self._sending: Frame | None = None  # from send() until just before send_done()
        self._in_flight = False  # until the last try has ended
        self._cancelled = False
        self._retries = 0
        self._acks_due = 0
        self._backoff = _USUAL
        self._buffered_bytes = 0
        self._last_acked: dict[int, Frame] = {}

    def start(self) -> Status:
        return Status.EBUSY if self.on and self._sending is not None else super().start()

    def send(
        self,
        destination: int,
        am_type: int,
        payload: bytes,
        *,
        power: int | None = None,
        ack: bool = False,
        retries: int = 0,
        backoff: bool | Backoff = True,
    ) -> Status:
        """Send one frame at PA_LEVEL `power`, the highest by default. One at a time.

        With `ack`, the frame goes out up to `retries` more times until it is acknowledged. In a
        slot of its own a mote may skip the `backoff` before each try, though it still checks the
        channel twice.
        """
        check_message(payload, destination=destination, am_type=am_type, retries=retries)
        level = self.levels[-1] if power is None else power
        if not self.on:
            return Status.FAIL
        if self._sending is not None:
            return Status.EBUSY
        if len(payload) > MAX_PAYLOAD:
            return Status.ESIZE
        if level not in self.levels or not (0 <= destination <= BROADCAST and 0 <= am_type <= 255):
            return Status.EINVAL
        self._sequence = (self._sequence + 1) & 0xFF
        self._sending = Frame(
            self.address, int(destination), int(am_type), bytes(payload), self._sequence, bool(ack)
        )
        self._level, self._retries = level, retries
        self._in_flight, self._cancelled = True, False
        if not isinstance(backoff, Backoff):
            backoff = _USUAL if backoff else _PROMPT
        self._backoff = backoff
        self._begin_try(self._processor.now, self._sending)
        return Status.SUCCESS

    def overhear(self) -> None:
        """From now on, hand up the frames that are for other motes too."""
        self._medium.overhearers.add(self.address)

    def cancel(self) -> Status:
        """Make no further try. If that saves one, `send_done` reports ECANCEL."""
        if not self._in_flight:
            return Status.FAIL
        self._cancelled = True
        return Status.SUCCESS

    def inject(self, frame: Frame, rssi_dbm: int = -60) -> bool:
        """For tests: take in a frame that nobody sent. False if the radio is off or full."""
        cycles = self._processor.driver_cycles(len(frame.payload))
        return self.on and self._take(frame._replace(wants_ack=False), rssi_dbm, cycles)

    def _power_up(self) -> None:
        spec, events = self._spec, self._events
        regulated = events.now + nanoseconds(spec.regulator_start_us, MICROSECOND)
        oscillating = regulated + nanoseconds(spec.oscillator_start_us, MICROSECOND)
        self._level = spec.levels[-1]
        self._ledger.set_radio("power_down")
        events.at(regulated, self._ledger.set_radio, "idle")
        events.at(oscillating, self._listen)

    def _listen(self) -> None:
        self._ledger.set_radio("listen")
        self.listening_since = self._events.now + self._turnaround
        self._events.at(self.listening_since, self._report_start, Status.SUCCESS)

    def _power_down(self) -> None:
        """Waits for the frame or the ACK under way. A frame still backing off goes out, once."""
        if self._in_flight:
            self._retries = 0
            self._events.at(self._events.now + round(self._tick * 8), self._power_down)
        elif self.listening_since > self._events.now:
            self._events.at(self.listening_since, self._power_down)
        else:
            self.listening_since = FOREVER
            self._ledger.set_radio("off")
            self._report_stop()

    def _begin_try(self, since: int, frame: Frame) -> None:
        if self._backoff.checks_channel:
            self._back_off(since, self._backoff.first_ticks, self._spec.first_backoff_ticks, frame)
        else:
            self._events.at(since, self._try_channel, frame, True)

    def _back_off(
        self, since: int, ticks: int | None, usual: tuple[int, int], frame: Frame
    ) -> None:
        if ticks is None:
            least, most = usual
            ticks = least + int(self._random() * (most - least + 1))
        wait = max(ticks + 1, self._spec.least_alarm_ticks)  # the stack adds a tick to each
        self._events.at(since + int(wait * self._tick), self._try_channel, frame, False)

    def _try_channel(self, frame: Frame, is_last_check: bool) -> None:
        now, medium = self._events.now, self._medium
        if self._cancelled or not self._processor.alive:
            self._conclude(frame, Status.ECANCEL, False)
        elif self.listening_since > now:  # still sending an ACK, or turning round
            self._events.at(self.listening_since, self._try_channel, frame, is_last_check)
        elif self._backoff.checks_channel and not medium.is_clear(self.address):
            chosen = self._backoff.congestion_ticks()
            self._back_off(now, chosen, self._spec.congestion_backoff_ticks, frame)
        elif not is_last_check:  # the quiet may be only the gap before somebody's ACK
            self._events.at(now + self._recheck, self._try_channel, frame, True)
        else:
            transmission = self._transmit(self._level, FRAME_OVERHEAD + len(frame.payload))
            medium.counts.sent += 1
            self.sent_to[frame.destination] += 1
            for sniffer in medium.sniffers:
                sniffer(transmission.start, frame.to_bytes())
            self._events.at(transmission.end, self._frame_ended, frame, transmission)

    def _transmit(self, level: int, frame_bytes: int) -> Transmission:
        start = self._events.now + self._turnaround
        transmission = self._medium.begin(self.address, level, start, frame_bytes)
        self._ledger.transmit[level].add(start, transmission.end)
        self.listening_since = transmission.end + self._turnaround
        return transmission

    def _arrivals(self, transmission: Transmission, addressee: int, is_ack: bool) -> list[Link]:
        audible = transmission.footprint.audible
        if not self._processor.alive:  # the frame was cut off
            return self._medium.finish(transmission, ())
        if addressee == BROADCAST:
            return self._medium.finish(transmission, audible.values())
        if not is_ack and (others := self._medium.overhearers):
            links = [link for at, link in audible.items() if at == addressee or at in others]
            return self._medium.finish(transmission, links)
        link = audible.get(addressee)
        return self._medium.finish(transmission, (link,) if link else ())

    def _frame_ended(self, frame: Frame, transmission: Transmission) -> None:
        cycles = self._processor.driver_cycles(len(frame.payload))
        takers = []
        for radio, _, rssi_dbm in self._arrivals(transmission, frame.destination, False):
            is_addressee = frame.destination in (radio.address, BROADCAST)
            if radio._take(frame, rssi_dbm, cycles) and is_addressee:
                takers.append(radio)
        self._medium.counts.delivered += bool(takers)
        if not frame.wants_ack:
            self._conclude(frame, Status.SUCCESS, False)
            return
        deadline = transmission.end + int(self._spec.ack_wait_ticks * self._tick)
        self._acks_due = len(takers)
        if not takers:
            self._events.at(deadline, self._ack_missed, frame)
        for taker in takers:
            taker._acknowledge(frame, self, deadline)

    def _take(self, frame: Frame, rssi_dbm: int, cycles: float) -> bool:
        """False if there is no room, as when a long task keeps earlier frames waiting."""
        buffered = self._buffered_bytes + FRAME_OVERHEAD + len(frame.payload)
        if buffered > self._spec.receive_buffer_bytes or not self._processor.alive:
            return False
        if frame.wants_ack:
            if self._last_acked.get(frame.source) is frame:
                return True  # a retry after a lost ACK: the stack hands a frame up only once
            self._last_acked[frame.source] = frame
        self._buffered_bytes = buffered
        self._processor.signal(cycles, self._hand_up, frame, rssi_dbm)
        return True

    def _hand_up(self, frame: Frame, rssi_dbm: int) -> None:
        self._buffered_bytes -= FRAME_OVERHEAD + len(frame.payload)
        self.received_from[frame.source] += 1
        if self.on:
            self._program.receive(frame, rssi_dbm)

    def _acknowledge(self, frame: Frame, sender: "Radio", deadline: int) -> None:
        transmission = self._transmit(self._level, ACK_BYTES)
        self._medium.counts.acks += 1
        for sniffer in self._medium.sniffers:
            sniffer(transmission.start, frame.ack_bytes())
        self._events.at(transmission.end, self._ack_ended, frame, sender, transmission, deadline)

    def _ack_ended(
        self, frame: Frame, sender: "Radio", transmission: Transmission, deadline: int
    ) -> None:
        arrived = (
            self._arrivals(transmission, sender.address, True) and transmission.end <= deadline
        )
        sender._acks_due -= 1  # several radios may answer a broadcast, all at once
        if arrived and sender._acks_due >= 0:
            sender._acks_due = 0
            sender._conclude(frame, Status.SUCCESS, True)
        elif sender._acks_due == 0:
            self._events.at(max(deadline, transmission.end), sender._ack_missed, frame)

    def _ack_missed(self, frame: Frame) -> None:
        if self._retries > 0:
            self._retries -= 1
            self._begin_try(self._events.now, frame)
        else:
            self._conclude(frame, Status.SUCCESS, False)

    def _conclude(self, frame: Frame, status: Status, acked: bool) -> None:
        self._in_flight = False
        cycles = self._processor.driver_cycles(len(frame.payload))
        self._processor.signal(cycles, self._report_send, frame, status, acked)

    def _report_send(self, frame: Frame, status: Status, acked: bool) -> None:
        self._sending = None
        self._program.send_done(frame, status, acked)
