"""A gain that depends on the frequency, as when a force-balance sensor loses its feedback."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from pydependshm.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    cycles: FloatArray  # a sample, rising
    gains: FloatArray

    def removed(self, signal: FloatArray, stride: float = 1.0) -> FloatArray:
        """The motion about the mean. A sensor is of minimum phase, so its gains give its phases,
        by way of the real cepstrum.

        `stride` of the signal's samples make one of those that `cycles` count.
        """
        known = np.isfinite(signal)
        length = 2 * fft.next_fast_len(len(signal), real=True)
        logs = np.interp(fft.rfftfreq(length) * stride, self.cycles, np.log(self.gains))
        cepstrum = fft.irfft(logs)
        cepstrum[1 : length // 2] *= 2
        cepstrum[length // 2 + 1 :] = 0
        spectrum = fft.rfft(np.where(known, signal - signal[known].mean(), 0), length)
        restored = fft.irfft(spectrum * np.exp(-fft.rfft(cepstrum)))[: len(signal)]
        return np.where(known, restored, np.nan)
