"""NFMC's detector: a sensor is faulty if its natural frequencies are not its cluster's."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.signal import get_window

from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.sensors.kinds import SensorStatus

Peaks = NDArray[np.uint16]  # a spectral bin for each mode

MOST_MODES = 4
SEARCH_RATIO = 1.5  # a peak is sought within this factor of the mode's healthy frequency
VISIBLE = 0.2  # of a shape's largest entry; nearer a node a sensor is not asked about the mode
TOLERANCE = 0.03  # of the frequency
TOLERANCE_BINS = 2
FEWEST_VOTERS = 3


class FrequencyMatcher:
    def __init__(self, baseline: Baseline) -> None:
        self._segment = segment = baseline.plan.segment
        self._window = get_window("hann", segment)
        centres = np.array([mode.frequency_hz for mode in baseline.modes]) * segment / baseline.fs
        bounds = np.concatenate([[1], (centres[:-1] + centres[1:]) / 2, [segment // 2]])
        low = np.maximum(centres / SEARCH_RATIO, bounds[:-1]).astype(int)
        high = np.minimum(centres * SEARCH_RATIO, bounds[1:]).astype(int) + 1
        self._bands = list(zip(low.tolist(), high.tolist(), strict=True))[:MOST_MODES]
        self.modes = len(self._bands)
        shapes = np.array([mode.shape for mode in baseline.modes[: self.modes]])
        self._visible = np.abs(shapes.reshape(self.modes, len(baseline.names)).T) >= VISIBLE

    def peaks(self, signal: FloatArray) -> Peaks:
        """The highest bin around each mode, in the mean spectrum of the round's segments."""
        centred = np.nan_to_num(signal - np.nanmean(signal))
        segments = np.lib.stride_tricks.sliding_window_view(centred, self._segment)
        spectra = np.fft.rfft(segments[:: self._segment // 2] * self._window)
        power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
        return np.array([low + power[low:high].argmax() for low, high in self._bands], np.uint16)

    def judge(self, peaks: Mapping[int, Peaks]) -> dict[int, SensorStatus]:
        """A sensor is faulty if it misses most of the modes that the rest agree on."""
        sensors = list(peaks)
        bins = np.array([peaks[sensor] for sensor in sensors], float)
        asked, missed = np.zeros(len(sensors), int), np.zeros(len(sensors), int)
        for mode in range(self.modes if sensors else 0):
            voters = self._visible[sensors, mode]
            if voters.sum() < FEWEST_VOTERS:
                continue
            median = np.median(bins[voters, mode])
            strays = voters & (
                abs(bins[:, mode] - median) > max(TOLERANCE * median, TOLERANCE_BINS)
            )
            if 2 * strays.sum() < voters.sum():
                asked += voters
                missed += strays
        return {
            sensor: "unverified" if not modes else "faulty" if 2 * misses > modes else "ok"
            for sensor, modes, misses in zip(sensors, asked.tolist(), missed.tolist(), strict=True)
        }
