"""What a scheme is given and what it gives back. Nothing here tells it the truth.

The base station has address 0, and the baseline's sensor `i` has address `i + 1`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Literal, Protocol

if TYPE_CHECKING:
    from pydependshm.arrays import FloatArray
    from pydependshm.emulator import Hardware, MoteProgram
    from pydependshm.monitor.baseline import Baseline
    from pydependshm.monitor.results import RoundResult

SchemeName = Literal["dependshm", "cshm", "spem", "nfmc", "none"]
Firmware = Literal["python", "nesc"]

BASE_STATION = 0


@dataclass(frozen=True)
class Schedule:
    """Set-up runs from boot until the first round; each round must end before the next starts."""

    rounds: int
    period_s: float
    setup_s: float

    def start_s(self, round_index: int) -> float:
        """When sampling starts, on the base station's clock. Rounds count from 0."""
        return self.setup_s + round_index * self.period_s


@dataclass(frozen=True, eq=False)
class Deployment:
    scheme: SchemeName
    firmware: Firmware
    baseline: Baseline  # learnt from accelerometer codes times `code_size`
    code_size: float  # of one accelerometer code, in the baseline's unit
    schedule: Schedule
    hardware: Hardware
    positions: FloatArray  # metres, addresses x 3
    gains_db: FloatArray  # the site survey: [sender, receiver] path gain, -inf for no link
    seed: int


class Scheme(Protocol):
    """One scheme, installed on one network."""

    @property
    def programs(self) -> Sequence[MoteProgram]:
        """By address: the base station's, then each sensor's."""

    def result(self, round_index: int) -> RoundResult:
        """What the base station concluded. Asked once a round, in order, when its period is over.

        The runner fills in `file`, `start_s` and `end_s`.
        """

    def routes(self) -> Sequence[int | None]:
        """Each address's next hop towards the base station at present, or None."""


def deploy(deployment: Deployment) -> Scheme:
    """Each scheme's module offers `deploy`; `none` is DependSHM with parts switched off."""
    module = "dependshm" if deployment.scheme == "none" else deployment.scheme
    scheme: Scheme = import_module(f"{__package__}.{module}").deploy(deployment)
    return scheme
