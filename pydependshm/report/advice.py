"""What each kind of fault means on site, and what to try."""

from typing import NamedTuple


class Advice(NamedTuple):
    meaning: str  # follows the sensor's name
    action: str


_ADVICE = {
    "bias": Advice("has a shifted zero", "Check whether it has tilted; then zero it again."),
    "clipping": Advice("cuts off its peaks", "Check its range and its supply voltage."),
    "debonding": Advice("may have come loose", "Check its mounting and fix it again."),
    "drift": Advice("has a drifting zero", "Look for moisture, heat or a creeping mount."),
    "gain": Advice("reads too high or too low", "Check its sensitivity setting; calibrate it."),
    "lag": Advice("is out of step with the others", "Check its clock and filter settings."),
    "missing": Advice("is missing data", "Check its power and its cable or radio link."),
    "noise": Advice("has become noisy", "Check its connectors, shielding and earthing."),
    "polarity": Advice("has its sign reversed", "Check its wiring and which way it faces."),
    "precision": Advice("reads in coarse steps", "Check its range setting and its converter."),
    "random": Advice("does not follow the structure", "Check its cable, or replace it."),
    "spikes": Advice("gives sudden spikes", "Look for a loose contact or interference."),
    "swapped": Advice("is swapped with another", "Check its cable and its channel's name."),
    "stuck": Advice("is stuck at one value", "Check its power and cable, or replace it."),
}
_OTHERWISE = Advice("disagrees with its neighbours", "Check its mounting, cable and settings.")


def advise(fault: str | None) -> Advice:
    return _ADVICE.get(fault or "", _OTHERWISE)
