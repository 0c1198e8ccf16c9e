"""One run of `dependshm listen`: what it prints and writes, and how it stops."""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from threading import Event

from pydependshm.cli.output import print_json, warn
from pydependshm.errors import InputError
from pydependshm.history.feed import Feed
from pydependshm.history.keeper import Keeping
from pydependshm.listening.journal import Journal
from pydependshm.listening.line import Line
from pydependshm.listening.listener import follow
from pydependshm.listening.log import append_log, read_log
from pydependshm.listening.sources import parse_source
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.check import CheckResult
from pydependshm.recordings.notes import counted
from pydependshm.report.terminal import print_rounds


class Session:
    def __init__(
        self,
        baseline: Path,
        source: str,
        scheme: str,
        period_s: float | None,
        report: Path | None,
        as_json: bool,
    ) -> None:
        self._baseline = Baseline.load(baseline)
        self._source, self._report, self._as_json = source, report, as_json
        self._journal = Journal(self._baseline, source, scheme, period_s)
        self._tags = self._journal.station.tags
        self._warnings: list[str] = []
        self._feed: Feed | None = None
        self._problems: dict[str, str] = {}

    @contextmanager
    def keeping(self, keeping: Keeping) -> Iterator[None]:
        """Every round that is heard or replayed within the block goes into the history."""
        with closing(Feed(keeping, self._baseline)) as self._feed:
            self._journal.on_round = self._feed.add
            yield
            self._warnings += self._feed.finish(self._problems)

    def replay(self, log: Path) -> None:
        if unreadable := self._journal.replay(read_log(log, self._tags)):
            self._warnings.append(f"{log}: {counted(unreadable, 'damaged line')} passed over")

    def listen(
        self, log: Path | None, rounds: int | None, give_up_s: float | None, patience_s: float
    ) -> None:
        with ExitStack() as stack:
            line = stack.enter_context(closing(Line(parse_source(self._source), give_up_s, _tell)))
            if log is not None:
                if log.exists():
                    self.replay(log)
                self._journal.append = stack.enter_context(append_log(log, self._tags.current))
            self._follow(line, stack.enter_context(_stop_on_signals()), rounds, patience_s)
        self._problems = line.problems
        if line.rejected:
            self._warnings.append(f"{counted(line.rejected, 'corrupt frame')} dropped")

    def conclude(self) -> None:
        if rejected := self._journal.station.rejected:
            self._warnings.append(
                f"{counted(rejected, 'packet')} rejected as malformed or of another baseline"
            )
        if self._journal.station.heard_former_tag:
            self._warnings.append(
                "these motes were set up by release 0.1.0, whose check cannot tell this baseline "
                "from one learnt on the same data with other neighbours or another layout"
            )
        rounds = self._journal.rounds()
        for number, _ in self._journal.station.flush():
            if number not in rounds:
                self._warnings.append(f"round {number + 1} was still coming in, and is left out")
        if not rounds:
            self._warnings.append("no round was received")
        warn(self._warnings)
        has_report = self._write_report()
        if self._as_json:
            documents = [{"round": n + 1, **result.to_dict()} for n, result in rounds.items()]
            print_json({"rounds": documents, "warnings": self._warnings})
        elif rounds:
            print("", *self._renumbering(), sep="\n")
            print_rounds(list(rounds.values()))
            if has_report:
                print(f"Wrote {self._report}")

    def _follow(self, line: Line, stop: Event, wanted: int | None, patience_s: float) -> None:
        """The report waits for a lull: a serial port's buffer would overflow while it is drawn."""
        earlier, heard, is_stale = set(self._journal.rounds()), set(), True
        for finished in follow(line, self._journal, stop, patience_s, _tell):
            for number, result in finished:
                heard.add(number)
                stream = sys.stderr if self._as_json else sys.stdout
                print(f"Round {number + 1}: {result.gist}", file=stream, flush=True)
            if self._feed and finished:
                self._feed.commit()
            elif self._feed and (line.has_answered or line.problems):
                warn(self._feed.in_a_lull(line.problems))
            if wanted and len(heard - earlier) >= wanted:
                return
            if is_stale and not finished:
                try:
                    self._write_report()
                except InputError as error:  # no reason to miss the coming rounds
                    warn([str(error)])
            is_stale = bool(finished)

    def _write_report(self) -> bool:
        if self._report is None or not (rounds := list(self._journal.rounds().values())):
            return False
        note = (
            f"Results from a base station, last heard at {self._journal.last_heard}. Its packets "
            "do not say whether the motes are physical or emulated."
        )
        result = CheckResult(self._baseline, rounds=rounds, warnings=self._warnings)
        result.save_report(self._report, note=" ".join([note, *self._renumbering()]))
        return True

    def _renumbering(self) -> list[str]:
        first = min(self._journal.rounds())
        return [f"Round 1 below is the network's round {first + 1}."] if first else []


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def _stop_on_signals() -> Iterator[Event]:
    """Ctrl-C, or a service manager's signal, takes effect between packets."""
    stop = Event()
    handlers = {
        number: signal.signal(number, lambda *_: stop.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield stop
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
