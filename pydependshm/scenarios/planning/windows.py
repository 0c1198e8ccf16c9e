"""Which windows are worth trying on a structure."""

import math
import sys
from dataclasses import dataclass
from typing import Self

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.modal.lines import default_window

# Shares of the window that `learn` would choose, which holds 20 half-overlapping segments. The
# shorter ones hold 12, of a quarter, a half and the whole of that length, and waste no sample.
_USUAL = (13 / 84, 13 / 42, 13 / 21, 1)
_RESOLVING = 10 / 21  # a shorter window gets shorter segments, and so coarser lines
_LONGER = (2, 4)
_ALIKE = 1.25  # a factor between windows


@dataclass(frozen=True)
class Windows:
    """In seconds."""

    usual: list[float]
    longer: list[float]  # for when none of the usual is good enough
    trusted_s: float  # a shorter one has to prove itself on damage

    @classmethod
    def around(cls, baseline: Baseline, own_s: float) -> Self:
        """The scenario's own window is among them, in place of any that is much like it."""
        samples = default_window(baseline.modes, baseline.fs, sys.maxsize)

        def seconds(share: float) -> float:
            return math.ceil(round(100 * share * samples / baseline.fs, 6)) / 100

        def unlike_own(shares: tuple[float, ...]) -> list[float]:
            return [s for s in map(seconds, shares) if not 1 / _ALIKE < s / own_s < _ALIKE]

        usual = sorted([own_s, *unlike_own(_USUAL)])
        return cls(usual, unlike_own(_LONGER), min(own_s, seconds(_RESOLVING)))
