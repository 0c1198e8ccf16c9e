"""Everything the detector learns from healthy rounds."""

from collections.abc import Sequence

from pydependshm.core.digest import Plan
from pydependshm.core.verdict import Digests, Neighbours, Records
from pydependshm.monitor.sensors.pair_limits import learn_pair_references
from pydependshm.monitor.sensors.profiles import gather_profiles
from pydependshm.monitor.sensors.sensor_limits import learn_sensor_references


def learn_references(
    plan: Plan, rounds: Sequence[Digests], neighbours: Neighbours, samples: int
) -> tuple[Records, Records]:
    """The references of the sensors and of their pairs, from `samples` of healthy recording."""
    # Scatter measured on few rounds is both uncertain and too small.
    doubt = 1 + 1 / min(samples / plan.round_samples, len(rounds))
    profiles = gather_profiles(rounds)
    sensors = learn_sensor_references(profiles, plan.round_samples, doubt)
    return sensors, learn_pair_references(plan, rounds, profiles, sensors, neighbours, doubt)
