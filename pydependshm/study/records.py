"""What is kept of a run, one file a run, written as the run ends."""

import math
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.files import atomic_write
from pydependshm.scenarios.outcome import EmulationResult
from pydependshm.scenarios.scoring import FLAGGED, Tally

Curve = list[float | None]

# Detection and repair: those that the scheme `none` does without.
CHECKING_KERNELS = ("pair", "verdict", "response", "smoother", "distance", "mean", "mii", "kalman")
LIFETIMES = ("first_death_days", "median_lifetime_days")


class RoundRecord(BaseModel):
    tally: Tally
    status: str  # of the structure
    charge_mah: dict[str, float]  # by term, for the mean mote


class ShapeRecord(BaseModel):
    """The lowest mode in the first round."""

    shape: Curve
    curvature: Curve


class RunRecord(BaseModel):
    format: Literal[1] = 1
    key: str
    sensors: int
    rounds: list[RoundRecord] = Field(min_length=1)
    figures: dict[str, float]
    injected: dict[str, int]  # sensor-rounds by kind of fault
    caught: dict[str, int]
    first_mode: ShapeRecord | None


def record_of(key: str, result: EmulationResult) -> RunRecord:
    motes = result.motes
    injected: Counter[str] = Counter()
    caught: Counter[str] = Counter()
    for outcome, truth in zip(result.rounds, result.truths, strict=True):
        kinds = truth.faulty
        injected.update(kinds.values())
        flagged = [sensor.name for sensor in outcome.sensors if sensor.status in FLAGGED]
        caught.update(kinds[name] for name in flagged if name in kinds)
    # A mote that the scenario kills says nothing about its battery.
    spared = [mote for mote in motes if mote.died_s is None or mote.ran_empty_s is not None]
    known = [mote.lifetime_days for mote in spared or motes if not math.isnan(mote.lifetime_days)]
    lifetimes = sorted(known) or [math.nan]
    figures = {
        "setup_mah": sum(mote.setup.total_mah for mote in motes) / len(motes),
        "frames_a_round": (result.frames.sent - result.setup_frames.sent) / len(result.rounds),
        "first_death_days": lifetimes[0],
        "median_lifetime_days": lifetimes[len(lifetimes) // 2],
    }
    spent = [mote.usage.kernel_mah.get(kernel, 0) for mote in motes for kernel in CHECKING_KERNELS]
    figures["checking_mah"] = sum(spent) / len(motes) / len(result.rounds)
    if repairs := result.repairs:
        figures["repair_r2"] = fmean(repair.r2 for repair in repairs)
        figures["repair_mah"] = fmean(repair.charge_mah for repair in repairs)
    return RunRecord(
        key=key,
        sensors=len(result.baseline.names),
        rounds=[
            RoundRecord(
                tally=tally,
                status=outcome.structure.status,
                charge_mah=result.mean_charge_mah(index),
            )
            for index, (tally, outcome) in enumerate(
                zip(result.tallies, result.rounds, strict=True)
            )
        ],
        figures={name: value for name, value in figures.items() if math.isfinite(value)},
        injected=injected,
        caught=caught,
        first_mode=_first_mode(result),
    )


def _first_mode(result: EmulationResult) -> ShapeRecord | None:
    def curve(values: FloatArray | None) -> Curve:
        return [] if values is None else [v if math.isfinite(v) else None for v in values.tolist()]

    if not (modes := result.rounds[0].modes):
        return None
    return ShapeRecord(shape=curve(modes[0].shape), curvature=curve(modes[0].curvature))


class RunStore:
    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot write: {error.strerror}") from None
        self._folder = folder

    def load(self, key: str) -> RunRecord | None:
        """None if the run is not there, or is damaged and so has to run again."""
        try:
            record = RunRecord.model_validate_json((self._folder / f"{key}.json").read_bytes())
        except (OSError, ValidationError):
            return None
        return record if record.key == key else None

    def save(self, record: RunRecord) -> None:
        with atomic_write(self._folder / f"{record.key}.json") as file:
            file.write(record.model_dump_json().encode())
