"""How the strength and the colour of the excitation change within a recording."""

from typing import Literal

import numpy as np
import scipy  # loads its slow signal module on first use

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError

Load = Literal["steady", "traffic", "earthquake"]

QUIET = 1e-4  # before an earthquake, over its strongest: 80 dB
_CALM = 0.1  # between vehicles, over a typical one
_VEHICLES_A_MINUTE = (0.5, 2, 10)
_SOIL_DAMPING = 0.6


def shaped(
    white: FloatArray, load: str, samples: int, fs: float, rng: np.random.Generator
) -> FloatArray:
    """White noise along the last axis, whose final `samples` will be recorded, as that load."""
    if load == "steady":
        return white
    seconds = samples / fs
    time = (np.arange(white.shape[-1]) - white.shape[-1] + samples) / fs
    if load == "traffic":
        count = rng.poisson(seconds / 60 * rng.choice(_VEHICLES_A_MINUTE))
        swell = np.full(len(time), _CALM)
        for passing, weight in zip(
            rng.uniform(0, seconds, count), rng.lognormal(0, 0.8, count), strict=True
        ):
            swell += weight * np.exp(-(((time - passing) / 2) ** 2))
        return np.asarray(white * swell)
    if load != "earthquake":
        raise InputError(f"load must be 'steady', 'traffic' or 'earthquake', not {load!r}")
    # A Kanai-Tajimi spectrum, which is one soil layer's, under an envelope that rises and decays.
    soil = 2 * np.pi * min(rng.uniform(1.5, 6), fs / 5)
    damper = 2 * _SOIL_DAMPING * soil
    layer = scipy.signal.bilinear([damper, soil**2], [1, damper, soil**2], fs)
    age = np.maximum(time - rng.uniform(0.15, 0.3) * seconds, 0) / (
        rng.uniform(0.05, 0.12) * seconds
    )
    return np.asarray(scipy.signal.lfilter(*layer, white) * (QUIET + age * np.exp(1 - age)))
