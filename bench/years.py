"""Years of frequencies beside textbook charts: false alerts, and the rounds until a true one.

python bench/years.py simulated [--seed N]  each span, season, frost, with and without temperatures
python bench/years.py bridges [--seed N]    modes that each follow the weather in their own way
python bench/years.py scattered [--seed N]  a few days of frequencies that scatter by 3 to 9 %
python bench/years.py measured              the palace and the tower, from DEPENDSHM_DATA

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
from typing import NamedTuple

import numpy as np
import pandas as pd
from control_charts import PEERS, Peer, openings
from joblib import Parallel, delayed
from scipy.io import loadmat
from scipy.signal import lfilter

import pydependshm
from pydependshm.history.alerts.blind import Blindness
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


class Watched(NamedTuple):
    scores: np.ndarray
    counts: np.ndarray  # the rounds that support their score
    statuses: Counter
    blind_days: list[float]  # for each `blind` alert: the days since a round last had a say


def watch(baseline: pydependshm.Baseline, table: pd.DataFrame, case: Case, lead: int) -> Watched:
    rounds = pydependshm.check(baseline, table, environment=case.weather).rounds
    charts, signals, blind_days = StructureCharts(baseline, {}), [], []
    blindness, seen_s = Blindness(), 0
    for result, gap in zip(rounds, np.diff([0, *(r.start_s for r in rounds)]), strict=True):
        signals.append((charted := charts.add(result, gap)).signals)
        was_blind, seen_s = blindness.is_blind, result.start_s if charted.has_say else seen_s
        blindness.add(result, charted.has_say, gap)
        if blindness.is_blind and not was_blind:
            blind_days.append((result.start_s - seen_s) / 86400)
    return Watched(
        np.array([max((s.score for s in each), default=0) for each in signals]),
        np.array([any(s.is_supported for s in each) for each in signals]),
        Counter(result.structure.status for result in rounds[lead:]),
        blind_days,
    )


def by_us(case: Case) -> tuple[Watched, list[float], int]:
    """The healthy rounds, the delays, and the lasting all-clears."""
    learnt, rest = case.table[: case.learnt], case.table[case.learnt :]
    baseline = pydependshm.learn(learnt, format="frequencies", environment=case.weather)
    dropped = [watch(baseline, table, case, LEAD) for table in case.dropped()]
    delays = [delay(each.scores, each.counts) for each in dropped]
    cleared = sum(
        np.isinf(rounds) and each.statuses["unchanged"] > case.watched / 2
        for rounds, each in zip(delays, dropped, strict=True)
    )
    return watch(baseline, rest, case, 0), delays, cleared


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
    healthy, delays, cleared = by_us(case)
    alerts = len(openings(healthy.scores, healthy.counts))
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
    cells = [f"{alerts}, {np.median(delays):.0f}, {max(delays):.0f}"]
    shares = (healthy.statuses[name] / healthy.statuses.total() for name in ("changed", "unknown"))
    cells += ["{:.1%}, {:.0%}".format(*shares), " ".join(f"{d:.0f}" for d in healthy.blind_days)]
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


def bridges(seed: int) -> Iterator[Case]:
    """Every 2 hours from November. Each mode has its own slope, frost, drift and heavy tails."""
    hours = np.arange(0, 24 * 290, 2)
    times = pd.Timestamp("2021-11-11") + pd.to_timedelta(hours, "h")
    for number, span in enumerate((14, 61, 120, 180, 240)):
        rng = np.random.default_rng([seed, number])
        air = pd.Series(Seasons(seed=seed + number).temperature(314 + hours / 24), times)
        deck, ground = (air.ewm(lag).mean().to_numpy()[:, None] for lag in (3, 36))
        slopes, soil = rng.uniform(-0.0015, 0.0002, 4), rng.random(4)
        frozen = (1 - soil) * np.clip(-deck / 6, 0, 1) + soil * np.clip(-ground / 3, 0, 1)
        logs = slopes * (deck - deck**2 / 120) + rng.uniform(0.05, 0.15, 4) * frozen
        logs += 0.002 * lfilter([0.1], [1, -0.995], rng.standard_normal(logs.shape), axis=0)
        logs += rng.uniform(0.002, 0.007, 4) * rng.standard_t(4, logs.shape)
        table = pd.DataFrame([3.9, 5.1, 9.9, 10.8] * np.exp(logs), times).add_prefix("f")
        drops = [(12 * 255, [0.995, 0.965, 0.995, 0.99]), (12 * 280, [0.97, 0.91, 0.98, 0.97])]
        for weather in (air.to_frame("air"), None):
            name = f"Bridge, {span} days{', temperatures' * (weather is not None)}"
            yield Case(name, table, weather, 12 * span, drops)


def scattered(seed: int) -> Iterator[Case]:
    """Twelve days of hourly rounds that scatter by 3 to 9 %, and falls of 9 to 21 %."""
    hours = np.arange(24 * 12)
    kinds = product(("normal", "heavy tails", "two peaks", "spells"), (1, 20), (4, 7))
    for number, (kind, apart, span) in enumerate(kinds):
        rng = np.random.default_rng([seed, number])
        noise = rng.standard_normal(shape := (len(hours), 3 + number // 2 % 2))
        noise = {
            "normal": noise,
            "heavy tails": rng.standard_t(3, shape) / 1.7,
            "two peaks": 0.4 * noise
            + 2.3 * (rng.random(shape) < 0.2) * rng.choice([-1, 1], shape[1]),
            "spells": lfilter([0.8], [1, -0.6], noise, axis=0),
        }[kind] + 0.2 * rng.standard_normal((12, shape[1])).repeat(24, axis=0)
        sizes = rng.permutation(np.linspace(0.03, 0.09, shape[1]))
        days = hours // 24 * apart + hours % 24 / 24
        times = pd.Timestamp("2022-01-01") + pd.to_timedelta(days, "D").round("min")
        hertz = [0.4, 0.6, 0.9, 1.1][: shape[1]] * np.exp(sizes * noise)
        falls = [1 - rng.permutation(np.linspace(0.09, 0.21, shape[1])) for _ in range(2)]
        name = f"Scatter, {kind}, {span} days{', 20 apart' * (apart > 1)}"
        drops = [(24 * 9, falls[0]), (24 * 11, falls[1])]
        yield Case(name, pd.DataFrame(hertz, times).add_prefix("f"), None, 24 * span, drops, 24)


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
    for span, start in product((14, 61), range(4)):
        part = palace[times[0] + pd.Timedelta(days=91 * start) :][: year + 12 * span]
        learnt = int(part.index.searchsorted(part.index[0] + pd.Timedelta(days=span)))
        drops = [(learnt + 100 + 900 * n, 1 - 0.05 * np.eye(5)[3 * (n % 2)]) for n in range(4)]
        name = f"Palace, {span} days from {part.index[0]:%B}, one mode 5 % lower"
        yield Case(name, part, None, learnt, drops)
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


SIMULATED = {"simulated": simulated, "bridges": bridges, "scattered": scattered}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", choices=[*SIMULATED, "measured"])
    parser.add_argument("--seed", type=int, default=303)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--only", default="", help="cases whose names hold this")
    given = parser.parse_args()
    make = SIMULATED.get(given.series)
    cases = make(given.seed) if make else measured(Path(os.environ["DEPENDSHM_DATA"]))
    print("Ours: false alerts, then the median and the longest delay in rounds. Peers: false")
    print("alerts (healthy rounds beyond the limit), and the median delay. Blind: for each such")
    print("alert on healthy rounds, the days since a round last had a say.\n")
    print(f"| Case | Ours | Changed, unknown | Blind | {' | '.join(PEERS)} |\n{'|---' * 7}|")
    totals = Counter()
    jobs = (delayed(compare)(case) for case in cases if given.only in case.name)
    for line, counts in Parallel(given.jobs, return_as="generator")(jobs):
        print(line, flush=True)
        totals.update(counts)
    print("\n" + ", ".join(f"{name} {int(count)}" for name, count in totals.items()))


if __name__ == "__main__":
    main()
