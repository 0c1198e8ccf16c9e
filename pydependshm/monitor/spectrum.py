"""The power spectrum that a report draws. No verdict rests on it."""

from collections.abc import Sequence

import numpy as np

from pydependshm.arrays import FloatArray, mean_of_known

_MOST_SEGMENTS = 64


def mean_spectrum(records: Sequence[FloatArray], fs: float, segment: int) -> FloatArray:
    """Two rows: hertz, and Welch's density in square units a hertz, averaged over the sensors.

    A sensor's segments with a gap are left out, and long records are sampled evenly.
    """
    pieces = [
        record[start : start + segment]
        for record in records
        for start in range(0, len(record) - segment + 1, segment // 2)
    ]
    hertz, window = np.fft.rfftfreq(segment, 1 / fs), np.hanning(segment + 1)[:-1, None]
    power, counts = np.zeros((len(hertz), records[0].shape[1])), np.zeros(records[0].shape[1])
    for piece in pieces[:: len(pieces) // _MOST_SEGMENTS + 1]:
        whole = np.isfinite(piece).all(axis=0)
        centred = piece[:, whole] - piece[:, whole].mean(axis=0)
        power[:, whole] += abs(np.fft.rfft(centred * window, axis=0)) ** 2
        counts += whole
    power /= np.where(counts, counts, np.nan)
    return np.array([hertz, 2 * mean_of_known(power, 1) / (fs * np.sum(window**2))])
