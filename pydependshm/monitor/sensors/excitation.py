"""How a round was shaken, against how the healthy ones were."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pydependshm.arrays import FloatArray, NamedArrays, check_forms
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.rounds import evenly_chosen
from pydependshm.monitor.sensors.ratios import Transmissibility
from pydependshm.monitor.settings import EXCITATION


def is_event(data: FloatArray, fs: float) -> bool:
    """Whether a file holds one burst after a quiet start, as a triggered recorder writes it."""
    if not 2 < len(data) <= EXCITATION.longest_unmarked_event_s * fs:
        return False
    envelope = Fourier(data).envelope
    arrived = np.cumsum(envelope) / (envelope.sum() + 1e-300)
    is_brief = np.mean((arrived > 0.05) & (arrived < 0.95)) < EXCITATION.event_duration_share
    return bool(is_brief and envelope.max() > EXCITATION.event_rise_factor**2 * envelope[:2].min())


def strongest_start(spectrum: Fourier, samples: int) -> int:
    """Where the stretch of this length with the most signal begins, with room for its onset."""
    running = np.concatenate([[0], np.cumsum(spectrum.envelope)])
    step = spectrum.samples / len(spectrum.envelope)
    starts = np.linspace(0, max(spectrum.samples - samples, 0), 64).astype(int)
    ends = [
        np.interp(starts + share * samples, step * np.arange(len(running)), running)
        for share in (0.15, 0.9)
    ]
    return int(starts[np.argmax(ends[1] - ends[0])])


def event_rounds(
    records: Sequence[FloatArray], samples: int, fewest: int, most: int
) -> list[FloatArray]:
    """Each event's strongest stretch and, if events are few, some that begin a little later."""
    views = []
    for record in (records[index] for index in evenly_chosen(len(records), most)):
        first = strongest_start(Fourier(record), samples)
        starts = first + samples // 8 * np.arange(min(-(-fewest // len(records)), 3))
        starts = np.minimum(starts, max(len(record) - samples, 0))
        views += [record[start : start + samples] for start in np.unique(starts)]
    return views


@dataclass(frozen=True, eq=False)
class HealthyExcitation:
    are_events: bool  # each file is one event, and so one round
    least_duty: float  # see Fourier.duty
    floors: FloatArray  # the highest of `Fourier.noise_floors`
    transmissibility: Transmissibility | None  # a baseline of format 1 has none

    @classmethod
    def unknown(cls, sensors: int) -> Self:
        return cls(False, 0.0, np.zeros(sensors), None)

    def to_arrays(self) -> NamedArrays:
        own = {"are_events": self.are_events, "least_duty": self.least_duty, "floors": self.floors}
        ratios = vars(self.transmissibility) if self.transmissibility else {}
        return {name: np.asarray(value) for name, value in (own | ratios).items()}

    @classmethod
    def from_arrays(cls, arrays: NamedArrays, sensors: int) -> Self:
        """Raises ValueError if they are malformed."""
        check_forms(arrays, {"are_events": "b:", "least_duty": "f:", "floors": "f:s"}, s=sensors)
        ratios = Transmissibility.from_arrays(arrays, sensors) if "edges" in arrays else None
        return cls(
            bool(arrays["are_events"]), float(arrays["least_duty"]), arrays["floors"], ratios
        )

    def merged(self, rounds: Sequence[FloatArray]) -> Self:
        """With that of more healthy rounds."""
        duty, floors = self.least_duty, self.floors
        for spectrum in map(Fourier, rounds):
            duty, floors = min(duty, spectrum.duty), np.maximum(floors, spectrum.noise_floors)
        return replace(self, least_duty=duty, floors=floors)


@dataclass(frozen=True)
class Excitation:
    """One round."""

    strength: float  # over that of the strongest healthy round
    briefness: float  # the least duty of a healthy round over this one's
    is_event: bool

    @property
    def is_transient(self) -> bool:
        return self.is_event or self.briefness > EXCITATION.brief_factor

    @property
    def variance_inflation(self) -> float:
        """By how much the variance of whatever is measured exceeds the healthy one."""
        if self.is_transient:
            return max(self.briefness, EXCITATION.event_variance_factor)
        return self.briefness if self.briefness > EXCITATION.steady_factor else 1.0

    @property
    def is_strong(self) -> bool:
        limit = EXCITATION.strong_event_factor if self.is_event else EXCITATION.strong_factor
        return self.strength > limit

    @property
    def is_familiar(self) -> bool:
        """Whether the limits learnt for pairs of sensors apply."""
        return not (self.is_transient or self.is_strong)

    def describe(self, healthy: HealthyExcitation) -> str | None:
        if self.is_strong:
            return f"{self.strength:.0f} times as strong as any in the baseline"
        if self.is_transient and not healthy.are_events:
            return "a brief burst, unlike any in the baseline"
        return None
