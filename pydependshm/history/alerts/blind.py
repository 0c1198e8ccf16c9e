"""How long rounds have said nothing of the structure, counted by the cause of that."""

from dataclasses import dataclass

from pydependshm.history import limits
from pydependshm.monitor.results import RoundResult, UnknownCause


@dataclass
class _Count:
    """It is full from when it reaches its limit until it is back at 0."""

    rounds: float = 0
    is_full: bool = False

    def add(self, step: float) -> None:
        self.rounds = min(max(self.rounds + step, 0), limits.BLIND_ROUNDS)
        self.is_full = self.rounds == limits.BLIND_ROUNDS or (self.is_full and self.rounds > 0)


class Blindness:
    """Frost or a new season widens the limits for weeks, and there is nothing to mend. So the
    weather has a slow count of its own, which an odd round with another cause cannot hurry."""

    def __init__(self, state: list[tuple[float, bool]] | None = None) -> None:
        self._trouble, self._weather = (_Count(*each) for each in state or [(0, False)] * 2)

    def state(self) -> list[tuple[float, bool]]:
        return [(count.rounds, count.is_full) for count in (self._trouble, self._weather)]

    @property
    def is_blind(self) -> bool:
        return self._trouble.is_full or self._weather.is_full

    @property
    def is_clear(self) -> bool:
        return not (self._trouble.rounds or self._weather.is_full)

    def add(self, result: RoundResult, has_say: bool, elapsed_s: float) -> None:
        is_weather = result.structure.cause is UnknownCause.WEATHER and not result.shaking
        self._trouble.add(-limits.BLIND_RECOVERY if has_say or is_weather else 1)
        share = elapsed_s / (86400 * limits.WIDE_DAYS)
        self._weather.add(
            -limits.BLIND_RECOVERY if has_say else min(limits.BLIND_ROUNDS * share, 1)
        )


def why_blind(result: RoundResult) -> str:
    if result.shaking and result.structure.status != "unknown":
        return f"the shaking is {result.shaking}, as after a change of units"
    return result.structure.evidence
