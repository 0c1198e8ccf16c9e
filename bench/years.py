"""Years of frequencies beside textbook charts: false alerts, and the rounds until a true one.

python bench/years.py simulated [--seed N]   each span, season, frost, with and without temperatures
python bench/years.py measured               the palace and the tower, from DEPENDSHM_DATA

Both measured series are from the course material in EnriqueGarMac/ModalAnalysis. Their drops are
made by scaling. bench/years_recorded.py does the same from recordings, through `watch`.
"""

import argparse
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from control_charts import PEERS, Peer, openings
from joblib import Parallel, delayed
from scipy.io import loadmat

import pydependshm
from pydependshm.history.charts.structure import StructureCharts
from pydependshm.monitor.environment.conditions import read_conditions
from pydependshm.structures import Seasons, ShearFrame

LEAD = 24  # healthy rounds before a drop


@dataclass(frozen=True)
class Case:
    name: str
    table: pd.DataFrame
    weather: pd.DataFrame | None
    learnt: int  # rounds
    drops: list[tuple[int, list[float]]]  # the first round of each, and its factors
    watched: int = 60  # rounds after a drop

    def dropped(self) -> Iterator[pd.DataFrame]:
        for onset, factors in self.drops:
            part = self.table[onset - LEAD : onset + self.watched].copy()
            part.iloc[LEAD:] *= factors
            yield part

    def lagged(self, table: pd.DataFrame) -> np.ndarray:
        if self.weather is None:
            return np.zeros((len(table), 1))
        conditions = read_conditions(self.weather, None)
        return np.array([conditions.at(time.timestamp())[0] for time in table.index])


def delay(scores: np.ndarray, counts: np.ndarray | None = None) -> float:
    """An alert that was open before the drop, and stays so, is given the least delay."""
    later = openings(scores[LEAD:], None if counts is None else counts[LEAD:])
    return later[0] + 1 if later else np.inf


def by_us(case: Case) -> tuple[int, list[float], float, int]:
    """False alerts, delays, the share of healthy rounds unknown, and the lasting all-clears."""
    options = {"format": "frequencies", "environment": case.weather}
    baseline = pydependshm.learn(case.table[: case.learnt], **options)

    def watched(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, list[str]]:
        rounds, charts = (
            pydependshm.check(baseline, table, **options).rounds,
            StructureCharts(baseline, {}),
        )
        gaps = np.diff([0, *(each.start_s for each in rounds)])
        signals = [charts.add(*each).signals for each in zip(rounds, gaps, strict=True)]
        scores = np.array([max((s.score for s in each), default=0) for each in signals])
        counts = np.array([any(s.is_supported for s in each) for each in signals])
        return scores, counts, [each.structure.status for each in rounds]

    scores, counts, statuses = watched(case.table[case.learnt :])
    dropped = [*map(watched, case.dropped())]
    delays = [delay(scores, counts) for scores, counts, _ in dropped]
    cleared = sum(
        np.isinf(rounds) and Counter(run[2][LEAD:])["unchanged"] > case.watched / 2
        for rounds, run in zip(delays, dropped, strict=True)
    )
    return len(openings(scores, counts)), delays, statuses.count("unknown") / len(statuses), cleared


def by_peer(case: Case, name: str) -> list[tuple[int, list[float], float]]:
    """Without and with a median: false alerts, delays, and the healthy share beyond the limit."""
    learnt, rest = case.table[: case.learnt], case.table[case.learnt :]
    peer = Peer(name, learnt.to_numpy(), case.lagged(learnt))
    healthy, *dropped = (peer.scores(t.to_numpy(), case.lagged(t)) for t in (rest, *case.dropped()))
    return [
        (len(openings(scores)), [delay(each[n]) for each in dropped], float(np.mean(scores >= 1)))
        for n, scores in enumerate(healthy)
    ]


def compare(case: Case) -> tuple[str, Counter]:
    alerts, delays, unknown, cleared = by_us(case)
    peers = {name: by_peer(case, name) for name in PEERS}
    every = [run for runs in peers.values() for run in runs]
    as_few = [np.median(run[1]) for run in every if run[0] <= alerts]
    missed = Counter(
        cases=1,
        alerts=alerts,
        more_alerts=alerts > min(run[0] for run in every),
        slower=int(np.median(delays) > max(12, 2 * min(as_few, default=np.inf))),
        drops=len(delays),
        unfound=int(np.isinf(delays).sum()),
        cleared=int(cleared),
    )
    best = [min(runs, key=lambda run: (run[0], np.median(run[1]))) for runs in peers.values()]
    cells = [f"{alerts}, {np.median(delays):.0f}, {max(delays):.0f}", f"{unknown:.0%}"]
    cells += [f"{run[0]} ({run[2]:.0%}), {np.median(run[1]):.0f}" for run in best]
    marks = [name for name in ("more_alerts", "slower", "cleared") if missed[name]]
    return " | ".join(["", case.name, *cells, " ".join(marks)]).strip(), missed


def simulated(seed: int) -> Iterator[Case]:
    """A round every 4 hours, with 0.2 % of noise, 3 % of gaps and 1 % of mistracked values."""
    days = np.arange(0, 3 * 365, 4 / 24)
    times = pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D").round("min")
    for has_frost in (False, True):
        rng, frame = np.random.default_rng(seed), ShearFrame(6, unevenness=0.15, seed=seed)
        seasons = Seasons(seed=seed) if has_frost else replace(Seasons(seed=seed), frost=0)
        hertz = np.array([seasons.on(frame, day).modes()[0][:4] for day in days])
        hertz *= 1 + 0.002 * rng.standard_normal(hertz.shape)
        hertz *= np.where(rng.random(hertz.shape) < 0.01, rng.uniform(0.85, 1.15, hertz.shape), 1)
        hertz[rng.random(hertz.shape) < 0.03] = np.nan
        table = pd.DataFrame(hertz, times, ["f1", "f2", "f3", "f4"])
        air = pd.DataFrame(
            {"air": seasons.temperature(days) + rng.normal(0, 0.3, len(days))}, times
        )
        starts = {"winter": 10, "spring": 100, "summer": 190, "autumn": 280}
        for span, (season, start), weather in product((14, 61, 365), starts.items(), (air, None)):
            name = f"{span} days from {season}{', frost' * has_frost}"
            drops = [
                (6 * (span + 8 + 90 * n), [1 - 0.05 * (n == m) for m in range(4)]) for n in range(4)
            ]
            part = table[6 * start : 6 * (start + span + 365)]
            yield Case(
                name + ", temperatures" * (weather is not None), part, weather, 6 * span, drops
            )


def measured(folder: Path) -> Iterator[Case]:
    stored = loadmat(folder / "consoli_palace" / "frequencies.mat")
    days, hertz = stored["day_no_vect"][0], stored["Resonant_frequencies"]
    times = pd.to_datetime(days - 719529, unit="D").round("min")
    palace = pd.DataFrame(np.where(hertz > 0, hertz, np.nan), times).add_prefix("f")
    palace = palace.dropna(how="all").sort_index().groupby(level=0).first()[::4]
    year = int(palace.index.searchsorted(times[0] + pd.Timedelta(days=365)))
    onsets = np.linspace(year + 2 * LEAD, len(palace) - 100, 12).astype(int)
    for name, factors in (
        ("first mode 1.5 %", [0.985, 1, 1, 1, 1]),
        ("all modes 2.5 %", [0.975] * 5),
    ):
        drops = [(onset, factors) for onset in onsets]
        yield Case(f"Palace, every 2 h, {name} lower", palace, None, year, drops, 7 * 12)
    tower, weather = (
        pd.read_csv(folder / "tower" / name, index_col=0, parse_dates=True)
        for name in ("frequencies.csv", "weather.csv")
    )
    tower = tower[::2]
    learnt, drops = (
        int(tower.index.searchsorted("2019-03-01 06:00")),
        [(len(tower) - 48, [0.975] * 7)],
    )
    yield Case("Tower, hourly, 2.5 % lower, temperatures", tower, weather, learnt, drops, 48)
    yield Case("Tower, hourly, 2.5 % lower", tower, None, learnt, drops, 48)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", choices=["simulated", "measured"])
    parser.add_argument("--seed", type=int, default=202)
    parser.add_argument("--only", default="", help="cases whose names hold this")
    given = parser.parse_args()
    is_measured = given.series == "measured"
    cases = measured(Path(os.environ["DEPENDSHM_DATA"])) if is_measured else simulated(given.seed)
    print("Ours: false alerts, then the median and the longest delay in rounds. Peers: false")
    print("alerts (healthy rounds beyond the limit), and the median delay.\n")
    print(f"| Case | Ours | Unknown | {' | '.join(PEERS)} |\n{'|---' * 6}|")
    totals = Counter()
    jobs = (delayed(compare)(case) for case in cases if given.only in case.name)
    for line, counts in Parallel(-1, return_as="generator")(jobs):
        print(line, flush=True)
        totals.update(counts)
    print("\n" + ", ".join(f"{name} {int(count)}" for name, count in totals.items()))


if __name__ == "__main__":
    main()
