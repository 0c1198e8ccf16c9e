"""What each kind of fault means on site, and what to try."""

from typing import NamedTuple


class Advice(NamedTuple):
    meaning: str
    action: str


_ADVICE = {
    "bias": Advice("Its zero has shifted", "Check whether it has tilted; then zero it again."),
    "clipping": Advice("Its peaks are cut off", "Check its range and its supply voltage."),
    "debonding": Advice("It may have come loose", "Check its mounting and fix it again."),
    "drift": Advice("Its zero is drifting", "Look for moisture, heat or a creeping mount."),
    "gain": Advice("It reads too high or too low", "Check its sensitivity setting; calibrate it."),
    "lag": Advice("It is out of step with the others", "Check its clock and filter settings."),
    "missing": Advice("Its data is missing", "Check its power and its cable or radio link."),
    "noise": Advice("It has become noisy", "Check its connectors, shielding and earthing."),
    "polarity": Advice("Its sign is reversed", "Check its wiring and which way it faces."),
    "precision": Advice("It reads in coarse steps", "Check its range setting and its converter."),
    "random": Advice("It does not follow the structure", "Check its cable, or replace it."),
    "spikes": Advice("It gives sudden spikes", "Look for a loose contact or interference."),
    "stuck": Advice("It is stuck at one value", "Check its power and cable, or replace it."),
}
_OTHERWISE = Advice("It disagrees with its neighbours", "Check its mounting, cable and settings.")


def advise(fault: str | None) -> Advice:
    return _ADVICE.get(fault or "", _OTHERWISE)
