"""Automatic output-only modal identification."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.peaks import Peak, measure_peak, narrow_peaks, pole_near
from pydependshm.monitor.modal.spectra import Spectra, transform
from pydependshm.monitor.modal.ssi import Pole, likeness, stable_poles
from pydependshm.monitor.results import Mode

_HIGHEST_HARMONIC = 12


def identify_modes(
    records: list[FloatArray],
    fs: float,
    *,
    include: Sequence[float] = (),
    exclude: Sequence[float] = (),
) -> tuple[Mode, ...]:
    """The structure's modes by rising frequency; there may be none.

    Each frequency in `include` adds the nearest peak, however weak or steady, and each in
    `exclude` removes the nearest mode, both within limits.NAMED_TOLERANCE.
    """
    for frequency in (*include, *exclude):
        if not 0 < frequency < fs / 2:
            raise InputError(
                f"a mode cannot lie at {frequency:g} Hz: "
                f"sampling at {fs:g} Hz shows only those between 0 and {fs / 2:g} Hz"
            )
    spectra = transform(records, fs)
    if spectra is None:
        return ()
    poles = stable_poles(spectra)
    poles += _rejoined(poles)
    for frequency in narrow_peaks(spectra):
        if _nearest(poles, frequency, 0.02) is None:
            poles.append(pole_near(spectra, frequency, 0.015))
    peaks = [measure_peak(spectra, pole) for pole in poles]
    peaks = [peak for peak in peaks if _stands_out(peak, spectra.seconds)]
    # Among many faint bumps of noise, one now and then passes for a peak.
    faint = limits.FAINT_PEAK * max((peak.power for peak in peaks), default=0)
    peaks = [peak for peak in peaks if peak.power > faint or peak.chance < 1e-12]
    peaks = _distinct(_without_machinery(peaks, spectra.seconds))
    chosen = [peak.pole for peak in _without_overtones([*filter(_is_convincing, peaks)])]
    for frequency in exclude:
        unwanted = _nearest(chosen, frequency, limits.NAMED_TOLERANCE)
        chosen = [pole for pole in chosen if pole is not unwanted]
    chosen += _named(spectra, sorted(set(include)), chosen, poles)
    return tuple(_to_mode(spectra, pole) for pole in sorted(chosen, key=lambda p: p.frequency_hz))


def _nearest(poles: Sequence[Pole], frequency_hz: float, tolerance: float) -> Pole | None:
    near = [pole for pole in poles if abs(pole.frequency_hz / frequency_hz - 1) <= tolerance]
    return min(near, key=lambda pole: abs(pole.frequency_hz - frequency_hz), default=None)


def _rejoined(poles: list[Pole]) -> list[Pole]:
    """A mode whose frequency moves with its amplitude splits in two, and each hides the other."""
    joined = []
    for low, high in combinations(
        [pole for pole in poles if pole.stability > limits.STABLE_POLE], 2
    ):
        gap = math.log(high.frequency_hz / low.frequency_hz)
        if 0.005 < gap < 0.03 and likeness(low.shape, high.shape) > 0.9:
            middle = (low.frequency_hz + high.frequency_hz) / 2
            joined.append(
                Pole(
                    middle, gap / 2 + max(low.damping, high.damping), low.shape, limits.STABLE_POLE
                )
            )
    return joined


def _named(
    spectra: Spectra, frequencies: Sequence[float], chosen: list[Pole], poles: list[Pole]
) -> list[Pole]:
    """Poles to add so that each named frequency has one of its own."""
    unclaimed, added = list(chosen), list[Pole]()
    spare = [pole for pole in poles if not any(_is_same(pole, other) for other in chosen)]
    for frequency in frequencies:
        others = [abs(other / frequency - 1) / 2 for other in frequencies if other != frequency]
        tolerance = min([limits.NAMED_TOLERANCE, *others])
        if found := _nearest(unclaimed, frequency, tolerance):
            unclaimed.remove(found)
        else:
            found = _nearest(spare, frequency, tolerance)
            added.append(found or pole_near(spectra, frequency, tolerance))
    return added


def _stands_out(peak: Peak, seconds: float) -> bool:
    cycles = peak.pole.frequency_hz * seconds
    return cycles >= limits.FEWEST_CYCLES and peak.prominence > 2.5 and peak.chance < 1e-4


def _is_convincing(peak: Peak) -> bool:
    """The less stable a pole, the plainer its peak must be."""
    if peak.pole.damping > limits.HEAVY_DAMPING:
        return peak.pole.stability >= limits.STABLE_POLE and peak.plain_prominence > 3
    if peak.pole.stability >= limits.STABLE_POLE:
        return peak.plain_prominence > 1.3 or peak.prominence > 8
    return (
        peak.plain_prominence > (2.5 if peak.pole.stability >= 0.55 else 5) and peak.chance < 1e-6
    )


def _is_tone(peak: Peak, seconds: float) -> bool:
    """A resonance swells and fades at random; a machine holds its amplitude or its phase.

    A record that spans few decay times cannot tell them apart, so the limits tighten with it.
    """
    rate = 2 * math.pi * limits.LIGHTEST_DAMPING * peak.pole.frequency_hz
    # A shaker may run for only a part of the recordings.
    is_level = any(
        fluctuation < limits.LEVEL_TONE * rate * lasting / (rate * lasting + 8)
        for fluctuation, lasting in ((peak.fluctuation, seconds), peak.plateau)
    )
    decays = rate * seconds
    return (is_level and peak.pole.damping < limits.TONE_WIDTH) or peak.pole.damping < 0.001 * (
        decays - 5
    ) / (decays + 20)


def _multiple(frequency_hz: float, base_hz: float) -> int:
    """Which harmonic of the base a frequency is, or 0."""
    order = round(frequency_hz / base_hz)
    is_near = abs(frequency_hz - order * base_hz) <= limits.HARMONIC_TOLERANCE * frequency_hz
    return order if is_near and order <= _HIGHEST_HARMONIC else 0


def _without_machinery(peaks: list[Peak], seconds: float) -> list[Peak]:
    """Drops tones, the poles that model their skirts, and the rest of their harmonic series."""
    tones = [peak.pole for peak in peaks if _is_tone(peak, seconds)]
    steady = [peak.pole.frequency_hz for peak in peaks if peak.fluctuation < limits.LEVEL_TONE]
    bases = [
        base
        for base in {*steady, *(tone.frequency_hz for tone in tones)}
        if any(_multiple(tone.frequency_hz, base) > 1 for tone in tones)
    ]

    def is_machinery(pole: Pole) -> bool:
        is_resonant = pole.stability == 1 and pole.damping > 2 * limits.LIGHTEST_DAMPING
        return pole in tones or (
            not is_resonant
            and (
                _nearest(tones, pole.frequency_hz, 0.012) is not None
                or any(_multiple(pole.frequency_hz, base) for base in bases)
            )
        )

    return [peak for peak in peaks if not is_machinery(peak.pole)]


def _without_overtones(peaks: list[Peak]) -> list[Peak]:
    """A large motion leaks into other axes at twice its frequency, and that one at twice again."""
    overtones: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: peak.pole.frequency_hz):
        sources = [
            other
            for other in peaks
            if _multiple(peak.pole.frequency_hz, other.pole.frequency_hz) == 2
        ]
        if any(other in overtones or other.power > 50 * peak.power for other in sources):
            overtones.append(peak)
    return [peak for peak in peaks if peak not in overtones]


def _is_same(first: Pole, second: Pole) -> bool:
    gap = abs(math.log(first.frequency_hz / second.frequency_hz))
    width = max(first.damping, second.damping, 0) + 0.004
    # A wide pole beside a sharp one of its shape only models that one's flank.
    narrower, wider = sorted((first.damping, second.damping))
    are_alike = wider < 3 * narrower and min(first.stability, second.stability) > limits.STABLE_POLE
    reach = 1.5 if are_alike else 2.5
    return gap < reach * width and likeness(first.shape, second.shape) > 0.6


def _distinct(peaks: list[Peak]) -> list[Peak]:
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: (-peak.pole.stability, -peak.plain_prominence)):
        if not any(_is_same(peak.pole, other.pole) for other in kept):
            kept.append(peak)
    return kept


def _to_mode(spectra: Spectra, pole: Pole) -> Mode:
    """The shape is turned to lie as near the real axis as it can."""
    shape = spectra.to_sensors @ pole.shape
    real = (shape * np.exp(-0.5j * np.angle(np.nansum(shape**2)))).real
    return Mode(pole.frequency_hz, real / real[np.nanargmax(abs(real))], max(pole.damping, 1e-4))
