"""Textbook control charts of frequencies, and the rule by which any chart opens an alert.

Each is given what ours takes: the lagged temperatures, training rounds without their mistracked
values, and the choice of a running median. Its limit is passed by 1 % of held-out training rounds.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.covariance import EmpiricalCovariance
from sklearn.decomposition import PCA
from sklearn.linear_model import RidgeCV
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import KFold

from pydependshm.history import limits
from pydependshm.monitor.environment.residuals import MEDIAN_ROUNDS, mistracked

Scorer = Callable[[np.ndarray, np.ndarray], np.ndarray]


def regression(logs: np.ndarray, weather: np.ndarray) -> Scorer:
    """With Hotelling's T2 of what it leaves."""
    fit = RidgeCV(np.geomspace(0.1, 1e4, 11)).fit(weather, logs)
    scatter = EmpiricalCovariance().fit(logs - fit.predict(weather))
    return lambda logs, weather: scatter.mahalanobis(logs - fit.predict(weather))


def principal_components(logs: np.ndarray, _: np.ndarray) -> Scorer:
    """The squared error of the components that hold 85 % of the variance."""
    scale = logs.std(axis=0)
    count = min(PCA(0.85).fit(logs / scale).n_components_, logs.shape[1] - 1)
    fit = PCA(count).fit(logs / scale)
    return lambda logs, _: np.sum(
        (logs / scale - fit.inverse_transform(fit.transform(logs / scale))) ** 2, axis=1
    )


def mixture(logs: np.ndarray, _: np.ndarray) -> Scorer:
    """The distance from the nearest of up to three Gaussians, chosen by the BIC."""
    fits = [GaussianMixture(n, reg_covar=1e-8, random_state=0).fit(logs) for n in (1, 2, 3)]
    fit = min(fits, key=lambda each: each.bic(logs))

    def score(logs: np.ndarray, _: np.ndarray) -> np.ndarray:
        apart = (logs - fit.means_[:, None]) @ fit.precisions_cholesky_
        return np.sum(apart**2, axis=2).min(axis=0)

    return score


PEERS = {"regression": regression, "PCA": principal_components, "mixture": mixture}


class Peer:
    def __init__(self, name: str, hertz: np.ndarray, weather: np.ndarray) -> None:
        logs = np.log(hertz)
        logs = _bridged(np.where(mistracked(logs) == 0, logs, np.nan))
        held_out = [
            PEERS[name](logs[rest], weather[rest])(logs[block], weather[block])
            for rest, block in KFold(4).split(logs)
        ]
        self._score = PEERS[name](logs, weather)
        self._limit = np.quantile(np.concatenate(held_out), 0.99)

    def scores(self, hertz: np.ndarray, weather: np.ndarray) -> list[np.ndarray]:
        """1 at the limit: of single rounds, and of their running median."""
        single = np.sqrt(self._score(_bridged(np.log(hertz)), weather) / self._limit)
        return [single, pd.Series(single).rolling(MEDIAN_ROUNDS).median().fillna(0).to_numpy()]


def _bridged(logs: np.ndarray) -> np.ndarray:
    return pd.DataFrame(logs).ffill().bfill().to_numpy()


def openings(scores: np.ndarray, counts: np.ndarray | None = None) -> list[int]:
    """The rounds at which alerts open, as in `watch`. Only rounds marked in `counts` add to one."""
    opened, count, clear, is_open = [], 0, 0, False
    for number, score in enumerate(scores):
        is_beyond = score >= 1 and (counts is None or counts[number])
        count = min(count + 1, limits.OPENING_ROUNDS) if is_beyond else max(count - 1, 0)
        clear = clear + 1 if score < limits.CLEAR else 0
        if count == limits.OPENING_ROUNDS and not is_open:
            opened.append(number)
        is_open = count == limits.OPENING_ROUNDS or (is_open and clear < limits.CLEAR_ROUNDS)
    return opened
