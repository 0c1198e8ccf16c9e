"""What an emulation found and what it cost."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.arguments import require_path
from pydependshm.emulator import TERMS, Interval, Usage
from pydependshm.emulator.medium import FrameCounts
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.monitor.baseline import Baseline
from pydependshm.monitor.results import RoundResult
from pydependshm.recordings.recording import Recording
from pydependshm.scenarios.model import Scenario
from pydependshm.scenarios.scoring import ScoredRepair, Tally, tally_round
from pydependshm.scenarios.truth import Truth
from pydependshm.schemes.deployment import Deployment

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

SECONDS_A_DAY = 86_400
NETWORK_TERMS = ("radio", "compute", "overhead")  # what a scheme's design decides


@dataclass(frozen=True)
class MoteOutcome:
    name: str
    battery_mah: float
    setup: Usage  # from boot to the first round
    usage: Usage  # over the rounds
    died_s: float | None
    facts: dict[str, float | None] = field(default_factory=dict)  # what the scheme says of it

    def __repr__(self) -> str:
        used = f"{self.usage.total_mah:.3g} mAh used"
        return f"<MoteOutcome {self.name}: {used}, lifetime {self.lifetime_days:.1f} days>"

    @property
    def lifetime_days(self) -> float:
        """Until it died, or else until rounds like these would empty its battery."""
        if self.died_s is not None:
            return self.died_s / SECONDS_A_DAY
        return self.usage.lifetime_days(self.battery_mah - self.setup.total_mah)

    def to_dict(self) -> dict[str, Any]:
        own = {
            "name": self.name,
            "lifetime_days": self.lifetime_days if np.isfinite(self.lifetime_days) else None,
            "charge_mah": self.usage.charge_mah,
            "kernel_mah": dict(self.usage.kernel_mah),
            "energy_j": self.usage.energy_j,
            "setup_charge_mah": self.setup.total_mah,
            "cpu_seconds": self.usage.cpu_seconds,
            "radio_seconds": self.usage.radio_seconds,
            "died_s": self.died_s,
        }
        return own | self.facts | own


@dataclass(frozen=True)
class RoundTimeline:
    round_index: int
    intervals: dict[str, list[Interval]]  # by the sensor's name, on the network's clock
    samples: Recording  # what the motes sampled in that round


@dataclass(frozen=True, eq=False, repr=False)
class EmulationResult:
    """`motes` are the sensors' in the baseline's order. Addresses count the base station as 0."""

    scenario: Scenario
    deployment: Deployment
    rounds: tuple[RoundResult, ...]
    truths: tuple[Truth, ...]
    motes: tuple[MoteOutcome, ...]
    charge_mah: FloatArray  # rounds x motes x TERMS
    frames: FrameCounts  # from boot, as in a capture
    setup_frames: FrameCounts
    routes: tuple[int | None, ...]  # each address's next hop at the end
    links: dict[tuple[int, int], int]  # frames taken in, by (sender, receiver) address
    timeline: RoundTimeline | None
    samples: tuple[Recording, ...]  # what the motes sampled in each round, if it was kept
    warnings: tuple[str, ...]
    repairs: tuple[ScoredRepair, ...] = ()
    inputs: tuple[str, ...] = ()  # the files that it was made from
    late_rounds: tuple[int, ...] = ()  # by round: how many rounds later its final verdict came
    alignment_ms: tuple[float | None, ...] = ()  # by round: the true spread of the samples' times

    def __repr__(self) -> str:
        what = f"{self.scheme} in {self.scenario.name}, seed {self.seed}"
        return f"<EmulationResult of {what}: {len(self.motes)} motes, {len(self.rounds)} rounds>"

    @property
    def scheme(self) -> str:
        return self.deployment.scheme

    @property
    def seed(self) -> int:
        return self.scenario.seed

    @property
    def baseline(self) -> Baseline:
        return self.deployment.baseline

    @property
    def elapsed_s(self) -> float:
        """Over the rounds; the set-up comes before."""
        return self.motes[0].usage.elapsed_s

    @cached_property
    def tallies(self) -> tuple[Tally, ...]:
        names, tolerance = self.baseline.names, self.scenario.tolerance
        pairs = zip(self.rounds, self.truths, strict=True)
        return tuple(tally_round(result, truth, names, tolerance) for result, truth in pairs)

    @property
    def scores(self) -> dict[str, float | None]:
        r2 = fmean(repair.r2 for repair in self.repairs) if self.repairs else None
        return sum(self.tallies, Tally()).scores() | {"repair_r2": r2}

    @property
    def round_charge_mah(self) -> dict[str, float]:
        """By term, for the mean mote in the mean round."""
        return dict(zip(TERMS, self.charge_mah.mean(axis=(0, 1)).tolist(), strict=True))

    def to_dataframe(self, table: str = "sensors") -> "DataFrame":
        """The table `sensors`, `rounds` or `motes`."""
        from pydependshm.monitor.dataframes import to_frame
        from pydependshm.scenarios.dataframes import emulation_tables

        return to_frame(emulation_tables(self), table)

    def plot(self, kind: str = "verdicts", ax: "Axes | None" = None, *, mode: int = 1) -> "Axes":
        """Draws the verdicts, network, cpu, radio, charge or lifetime, or a plot of the modes."""
        from pydependshm.report.plotting import draw, emulation_plots

        return draw(emulation_plots(self, mode), kind, ax)

    def save_report(self, path: PathLike, *, note: str | None = None) -> None:
        """One HTML page, with `note` under its title."""
        from pydependshm.report.page import write_report

        require_path(path, "path")
        refuse_to_overwrite(path, self.inputs)
        write_report(self, path, note=note)

    def _timing(self, round_index: int) -> dict[str, float | None]:
        return {
            "late_rounds": self.late_rounds[round_index],
            "alignment_ms": self.alignment_ms[round_index],
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "scheme": self.scheme,
            "firmware": self.deployment.firmware,
            "seed": self.seed,
            "elapsed_s": self.elapsed_s,
            "frames": asdict(self.frames),
            "setup": {
                "elapsed_s": self.deployment.schedule.setup_s,
                "frames": asdict(self.setup_frames),
            },
            "scores": self.scores,
            "round_charge_mah": self.round_charge_mah,
            "rounds": [
                result.to_dict() | self._timing(index) | {"truth": self.truths[index].to_dict()}
                for index, result in enumerate(self.rounds)
            ],
            "repairs": list(map(asdict, self.repairs)),
            "motes": [mote.to_dict() for mote in self.motes],
            "warnings": list(self.warnings),
        }
