import pytest

from pydependshm.emulator import Channel, MoteProgram, Network, load_hardware

EVENTS = [name for name, member in vars(MoteProgram).items() if callable(member)]
EXACT = {"clock.drift_ppm": 0, "clock.wander_ppm": 0}


class Script(MoteProgram):
    """Logs every event, and passes it on to the handler of the same name, if one was given."""

    def __init__(self, **handlers):
        self.log = []
        for name in EVENTS:
            setattr(self, name, self._logged(name, handlers.pop(name, None)))
        assert not handlers

    def _logged(self, name, handler):
        def event(*arguments):
            self.log.append((name, self.network.events.now, *arguments))
            if handler:
                handler(self.mote, *arguments)

        return event

    def seen(self, name):
        """The time and the arguments of each such event."""
        return [entry[1:] for entry in self.log if entry[0] == name]


class Bench(Network):
    """A network of scripts, with exact clocks. `links` are path losses, the same both ways."""

    def __init__(self, links=None, seed=0, figures=None, time_sync=False, **channel):
        if links is not None:
            both_ways = {(b, a): loss for (a, b), loss in links.items()} | links
            channel |= {"links_db": both_ways, "only_listed_links": True}
        hardware = load_hardware().changed(EXACT | (figures or {}))
        super().__init__(seed, channel=Channel(**channel), hardware=hardware, time_sync=time_sync)

    def script(self, position=(0, 0), options=None, **handlers):
        program = Script(**handlers)
        program.network = self
        self.add_mote(program, position, **(options or {}))
        return program

    def listener(self, position=(0, 0), options=None, **handlers):
        return self.script(position, options, booted=lambda mote: mote.radio.start(), **handlers)

    def sender(self, destination, frames=1, size=114, position=(0, 0), **options):
        """Sends its frames back to back."""
        left = iter(range(frames))

        def send(mote, *_):
            if (number := next(left, None)) is not None:
                mote.radio.send(destination, 1, bytes([number % 256]) * size, **options)

        return self.listener(position, radio_started=send, send_done=send)


@pytest.fixture
def bench():
    return Bench
