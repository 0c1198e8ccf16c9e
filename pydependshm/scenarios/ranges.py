"""Whether the motion suits a mote's accelerometer: above its noise and within its range."""

from decimal import ROUND_DOWN, Context

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.recordings.notes import listing
from pydependshm.scenarios.motion import RecordedMotion
from pydependshm.scenarios.sensing import UNIT, Sensors

_FILLED = 0.9  # of the range by the largest sample; noise and late sampling add a little to it
_TWO_DIGITS = Context(prec=2, rounding=ROUND_DOWN)


def range_advice(sensors: Sensors, sensed: FloatArray, seed: int) -> list[str]:
    """`sensed` is a healthy record as the motes would read it, samples x sensors."""
    motion, spread = sensors.motion, _usual_spread(sensed.T)
    if isinstance(motion, RecordedMotion) and (clipping := _clipping(sensors, motion)):
        return [clipping]
    if _faintest(sensors) <= spread <= sensors.full_scale / 3:
        return []
    key = "recording.scale" if isinstance(motion, RecordedMotion) else "excitation.level"
    moved = f"a motion of {_usual_spread(motion.healthy(seed)[0]):.2g} {UNIT}"
    if spread > sensors.full_scale / 3:
        return [f"{moved} overloads a range of {sensors.full_scale:.2g} {UNIT}: lower {key}"]
    # Many real structures move far less than a mote's accelerometer can tell.
    return [f"{moved} is lost in a sensor noise of {sensors.own_noise:.2g} {UNIT}: raise {key}"]


def _clipping(sensors: Sensors, motion: RecordedMotion) -> str | None:
    most = sensors.full_scale - sensors.code_size
    counts, peaks = np.zeros(len(motion.names), int), np.zeros(len(motion.names))
    for record in motion.records:
        for sensor, signal in enumerate(record):
            sizes = np.abs(signal[np.isfinite(signal)])
            counts[sensor] += np.count_nonzero(sizes > most)
            peaks[sensor] = sizes.max(initial=peaks[sensor])
    if not counts.any():
        return None
    scale = float(_TWO_DIGITS.create_decimal(_FILLED * most / (peaks / motion.sizes).max()))
    names = [motion.names[sensor] for sensor in np.flatnonzero(counts)]
    advice = (
        f"the replay clips in {counts.sum():,} of the samples of {listing(names, 6)}, as it "
        f"reaches {peaks.max():.3g} {UNIT} in a range of {most:.3g}: recording.scale = {scale:g} "
        "would fit"
    )
    usual = _usual_spread(motion.records[0][:, :20_000] * scale / motion.sizes[:, None])
    if usual < _faintest(sensors):
        advice += ", but would sink the usual motion in the sensor's noise; see motes.accelerometer"
    return advice


def _faintest(sensors: Sensors) -> float:
    return 2 * max(sensors.own_noise, sensors.code_size)


def _usual_spread(signals: FloatArray) -> float:
    return float(np.median(np.ma.masked_invalid(signals[:, :20_000]).std(axis=1).filled(0)))
