"""How the structure moves: simulated, or replayed from the user's recording.

Arrays are sensors x samples, in m/s2.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.channels.matching import match_channels
from pydependshm.recordings.channels.units import acceleration_size
from pydependshm.recordings.clock.rate import rates_agree
from pydependshm.recordings.read import open_stream
from pydependshm.recordings.site.layout import read_layout
from pydependshm.recordings.stream import Stream
from pydependshm.scenarios.model import BUILT_IN_FRAMES, MAX_SENSORS, RecordingSettings, Scenario
from pydependshm.scenarios.truth import Purpose, Truth
from pydependshm.structures import Beam, Seasons, ShearFrame, SpaceFrame, Structure, simulate

MAX_VALUES = 200_000_000  # samples of all sensors held at once
DEFAULT_ROUNDS = 5
DEFAULT_ROUND_SAMPLES = 5376  # 20 half-overlapping segments of 512
METRES_A_SENSOR = 4.5
HEALTHY_SHARE = 2 / 3
YEAR_DAYS = 365
_CALENDAR = {"start_day", "days_a_round", "learnt_days"}

Simulated = Structure | SpaceFrame


class SimulatedMotion:
    notes: tuple[str, ...] = ()

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.structure = _build_structure(scenario)
        self.layout, self.names = self.structure.layout, self.structure.names
        _check_count(self.names, f"{scenario.name}: structure.description")
        self.frame = self.structure.model if isinstance(self.structure, SpaceFrame) else None
        self.fs = scenario.excitation.fs
        self.window_s: float | None = scenario.schedule.window_s or DEFAULT_ROUND_SAMPLES / self.fs
        self._healthy_s = self.window_s * scenario.baseline.rounds
        if self._healthy_s * self.fs * len(self.names) > MAX_VALUES:
            raise InputError(
                f"{scenario.name}: baseline.rounds: the healthy record would hold more than "
                f"{MAX_VALUES:,} samples; lower it, schedule.window_s or structure.sensors"
            )
        self._damaged = lru_cache(1)(self._with_damage)
        climate = scenario.seasons and scenario.seasons.model_dump(exclude=_CALENDAR)
        self._seasons = Seasons(**climate) if climate else None

    def healthy(self, seed: int) -> list[FloatArray]:
        stream, calendar = [Purpose.HEALTHY_MOTION, seed], self._scenario.seasons
        if calendar is None:
            return [self._simulate(self.structure, self._healthy_s, 1, stream)]
        rounds = self._scenario.baseline.rounds
        days = np.linspace(-calendar.learnt_days, 0, rounds, endpoint=False)
        return [
            self._simulate(self._on(self.structure, day), self._healthy_s / rounds, 1, [*stream, n])
            for n, day in enumerate(days)
        ]

    def _on(self, structure: Simulated, day: float) -> Simulated:
        """Days count from the first round. The year before it is the baseline's."""
        calendar = self._scenario.seasons
        if self._seasons is None or calendar is None or isinstance(structure, SpaceFrame):
            return structure
        return self._seasons.on(structure, YEAR_DAYS + calendar.start_day + day)

    @property
    def matrices(self) -> Callable[[], tuple[FloatArray, FloatArray]] | None:
        """Only a frame or a beam has all of its degrees of freedom at the sensors."""
        if isinstance(lumped := self.structure, SpaceFrame):
            return None
        return lambda: (lumped.mass, lumped.stiffness)

    def count_rounds(self, samples: int) -> int:
        return self._scenario.schedule.rounds or DEFAULT_ROUNDS

    def in_round(self, round_index: int, samples: int, truth: Truth) -> FloatArray:
        structure = self._damaged(truth.damage, truth.frequency_factor)
        if calendar := self._scenario.seasons:
            period_days = self._scenario.schedule.period_s / 86400
            step = period_days if calendar.days_a_round is None else calendar.days_a_round
            structure = self._on(structure, round_index * step)
        seed = [Purpose.MOTION, round_index, self._scenario.seed]
        return self._simulate(structure, samples / self.fs, truth.level, seed)

    def noise(self, signal: FloatArray) -> float:
        """What a sensor picks up besides its converter's own noise, in m/s2."""
        excitation = self._scenario.excitation
        if excitation.noise_floor is not None:
            return excitation.noise_floor
        return excitation.noise * float(signal.std())

    def _with_damage(self, damage: Sequence[tuple[str, float]], factor: float) -> Simulated:
        structure = self.structure.scaled_frequencies(factor)
        for place, loss in damage:
            structure = structure.damaged(place, loss)
        return structure

    def _simulate(
        self, structure: Simulated, seconds: float, level: float, seed: Sequence[int]
    ) -> FloatArray:
        excitation = self._scenario.excitation
        level *= excitation.level
        recording = simulate(structure, seconds, self.fs, excitation.kind, level, 0, seed=seed)
        return np.ascontiguousarray(recording.data.T)


class RecordedMotion:
    """Rounds take one window after another. The motes' sensors do not share the files' offsets."""

    matrices = frame = None

    def __init__(self, scenario: Scenario, settings: RecordingSettings) -> None:
        self._scenario, self._settings = scenario, settings
        self.window_s = scenario.schedule.window_s
        layout = read_layout(settings.layout)
        # The motes feel the calibrated motion, so their baseline must not be calibrated again.
        self._calibration = [point.scale for point in layout.sensors]
        self.layout = replace(layout, points=tuple(replace(p, scale=1.0) for p in layout.points))
        self.names = tuple(point.name for point in self.layout.sensors)
        _check_count(self.names, settings.layout)
        self.notes: tuple[str, ...] = ()
        self._values = 0
        first = self._open(settings.healthy[0])
        self.fs = first.fs
        units = dict(zip(first.names, first.units, strict=True))
        self._units = [units.get(name, first.units[0]) for name in self.names]
        sizes = [settings.scale or acceleration_size(unit or "") or 1 for unit in self._units]
        self.sizes = np.array(sizes, dtype=float)  # m/s2 for one of each channel's units
        self._healthy = [self._read(file) for file in settings.healthy]
        self._monitored = [self._read(file) for file in settings.monitored or ()]
        if not self._monitored:
            last = self._healthy.pop()
            cut = round(HEALTHY_SHARE * last.shape[1])
            self._healthy.append(last[:, :cut])
            self._monitored.append(last[:, cut:])
        offsets = np.ma.masked_invalid(self._healthy[0]).mean(axis=1).filled(0)
        self.records = [*self._healthy, *self._monitored]
        for record in self.records:
            record -= offsets[:, None]

    def healthy(self, seed: int) -> list[FloatArray]:
        return self._healthy

    def count_rounds(self, samples: int) -> int:
        held, wanted = len(self._windows(samples)), self._scenario.schedule.rounds
        if held < (wanted or 1):
            raise InputError(
                f"{self._scenario.name}: schedule.rounds: the monitored recording holds {held} "
                f"rounds of {samples / self.fs:g} s, fewer than {wanted or 1}"
            )
        return wanted or held

    def in_round(self, round_index: int, samples: int, truth: Truth) -> FloatArray:
        return self._windows(samples)[round_index]

    def noise(self, signal: FloatArray) -> float:
        return 0.0

    def _windows(self, samples: int) -> list[FloatArray]:
        return [
            record[:, start : start + samples]
            for record in self._monitored
            for start in range(0, record.shape[1] - samples + 1, samples)
        ]

    def _open(self, file: str) -> Stream:
        return open_stream(file, fs=self._settings.fs, channels=self._settings.channels)

    def _read(self, file: str) -> FloatArray:
        stream = match_channels(self._open(file), self.names, self._units)
        if not rates_agree(stream.fs, self.fs):
            raise InputError(
                f"{file}: sampled at {stream.fs:g} Hz, not {self.fs:g} Hz as the first"
            )
        blocks = [np.empty((0, len(self.names)))]
        for block in stream.blocks(1 << 14):
            blocks.append(block)
            self._values += block.size
            if self._values > MAX_VALUES:
                raise InputError(f"{file}: a scenario replays at most {MAX_VALUES:,} samples")
        self.notes += tuple(stream.notes)
        return np.ascontiguousarray((np.vstack(blocks) * (self.sizes * self._calibration)).T)


Motion = SimulatedMotion | RecordedMotion


def motion_of(scenario: Scenario) -> Motion:
    if scenario.recording:
        return RecordedMotion(scenario, scenario.recording)
    return SimulatedMotion(scenario)


def _check_count(names: Sequence[str], place: str) -> None:
    if not 2 <= len(names) <= MAX_SENSORS:
        raise InputError(f"{place}: a network needs 2 to {MAX_SENSORS} sensors")


def _build_structure(scenario: Scenario) -> Simulated:
    given = scenario.structure
    if described := given.description:
        make = BUILT_IN_FRAMES.get(described)
        return SpaceFrame(make() if make else described, damping=given.damping)
    common = given.model_dump(include={"frequency_hz", "damping", "unevenness", "seed"})
    if given.kind == "frame":
        return ShearFrame(given.sensors, storey_height=given.storey_height_m, **common)
    return Beam(given.sensors, length=given.length_m or METRES_A_SENSOR * given.sensors, **common)
