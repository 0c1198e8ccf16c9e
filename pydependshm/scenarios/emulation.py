"""Runs one scheme through one scenario on emulated motes."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
from threadpoolctl import threadpool_limits

from pydependshm.arrays import FloatArray
from pydependshm.core.arguments import require, require_path, whole_number
from pydependshm.emulator import Counts, Mote, Network, Usage, load_hardware, path_gains_db
from pydependshm.emulator.wire.pcap import pcap_writer
from pydependshm.errors import InputError
from pydependshm.files import PathLike, refuse_to_overwrite
from pydependshm.monitor.results import RoundResult
from pydependshm.recordings.notes import listing
from pydependshm.recordings.recording import Recording
from pydependshm.scenarios.commissioning import baseline_seed, commission
from pydependshm.scenarios.feed import SignalFeed
from pydependshm.scenarios.loading import ScenarioSource, load_scenario, scenario_file
from pydependshm.scenarios.model import MAX_ROUNDS, MAX_SEED, MAX_SENSOR_ROUNDS, Scenario
from pydependshm.scenarios.motion import motion_of
from pydependshm.scenarios.outcome import EmulationResult, MoteOutcome, RoundTimeline
from pydependshm.scenarios.scoring import ScoredRepair, r_squared
from pydependshm.scenarios.sensing import Sensors
from pydependshm.scenarios.site import BASE_NAME, mote_positions, radio_channel
from pydependshm.scenarios.truth import Script, Truth, find_name
from pydependshm.schemes.catalogue import (
    SchemeChoice,
    deploy,
    facts_of,
    find_scheme,
    result_of,
    revised_rounds,
    scheme_file,
)
from pydependshm.schemes.deployment import Deployment, Firmware, RepairingScheme, Schedule

Progress = Callable[[int, int], object]

SETUP_S = 120.0
SETUP_S_A_MOTE = 3.0
# Motes wake a little before they sample, and that belongs to the round.
LEAD_S = 1.0


def emulate(
    scenario: ScenarioSource,
    *,
    scheme: SchemeChoice = "dependshm",
    firmware: str = "python",
    rounds: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    pcap: PathLike | None = None,
    keep_samples: bool = False,
) -> EmulationResult:
    """Run a scenario: a built-in name, a TOML file or a dictionary.

    `scheme` is a built-in name or your own subclass of `pydependshm.schemes.Scheme`.
    `settings` replace the scenario's keys, as in {"radio.extra_loss": 0.2}.
    With `keep_samples`, the result's `samples` hold what the motes sampled, one Recording a round.
    """
    require(settings, "settings", Mapping | None, "a dict of scenario keys")
    if pcap is not None:
        require_path(pcap, "pcap")
    loaded = load_scenario(scenario, {**(settings or {}), **run_settings(rounds, seed)})
    inputs = input_files(scenario, loaded, scheme)
    return Emulation(loaded, scheme, firmware, inputs).run(pcap=pcap, keep_samples=keep_samples)


def run_settings(rounds: int | None, seed: int | None) -> dict[str, int]:
    settings = {}
    if rounds is not None:
        settings["schedule.rounds"] = whole_number(rounds, "rounds", 1, MAX_ROUNDS)
    if seed is not None:
        settings["seed"] = whole_number(seed, "seed", 0, MAX_SEED)
    return settings


def input_files(source: ScenarioSource, loaded: Scenario, scheme: SchemeChoice) -> list[str]:
    return [*scenario_file(source), *loaded.files, *scheme_file(scheme)]


def _charges(usages: list[Usage]) -> list[list[float]]:
    return [list(usage.charge_mah.values()) for usage in usages]


class Emulation:
    """A network with a scheme on it, ready to run once. `motes` are the sensors'.

    `inputs` are the files that no output may replace.
    """

    def __init__(
        self,
        scenario: Scenario,
        scheme: SchemeChoice = "dependshm",
        firmware: str = "python",
        inputs: Iterable[str] = (),
    ) -> None:
        chosen = find_scheme(scheme, firmware)
        self.scenario, self._inputs = scenario, tuple(inputs)
        motion = motion_of(scenario)
        script = Script(scenario, motion.names)
        deaths = self._deaths(motion.names)
        channel = radio_channel(scenario, motion.names)
        positions = mote_positions(scenario, motion.layout)
        hardware, place = load_hardware(scenario.motes.hardware), f"{scenario.name}: motes"
        self._sensors = Sensors(motion, hardware, scenario.motes.accelerometer, place)
        self._check_size(len(motion.names), scenario.schedule.rounds or 1)
        # Sums over threads depend on their number, and one seed must give the same bytes anywhere.
        with threadpool_limits(1):
            self.baseline = commission(scenario, self._sensors)
        self._samples = self.baseline.plan.round_samples
        self.schedule = self._plan_schedule(motion.count_rounds(self._samples))
        self._truths = [script.truth(index) for index in range(self.schedule.rounds)]
        self._feed = SignalFeed(
            self._sensors,
            self.schedule,
            self._samples,
            self._truths,
            scenario.seed,
            firmware == "nesc",
        )
        self.deployment = Deployment(
            scheme=chosen.name,
            firmware=cast(Firmware, firmware),
            baseline=self.baseline,
            code_size=self._sensors.code_size,
            schedule=self.schedule,
            hardware=hardware,
            positions=positions,
            gains_db=path_gains_db(channel, positions, scenario.seed),
            seed=scenario.seed,
            healthy=partial(self._sensors.healthy_records, baseline_seed(scenario)),
            matrices=motion.matrices,
            time_sync=scenario.motes.time_sync,
            drift_ppm=hardware.clock.drift_ppm,
            noise_dbm=channel.noise_trace_dbm,
        )
        self.scheme = deploy(chosen, self.deployment)
        self.network = Network(
            scenario.seed,
            channel=channel,
            hardware=self._sensors.quiet_hardware,
            time_sync=scenario.motes.time_sync,
        )
        self.base = self.network.add_mote(
            self.scheme.programs[0], positions[0].tolist(), name=BASE_NAME, mains=True
        )
        self.motes = [self._add_sensor(index) for index in range(len(motion.names))]
        for sensor, round_index, after_s in deaths:
            self.network.at(self.schedule.start_s(round_index) + after_s, self.motes[sensor].kill)

    def run(
        self,
        *,
        pcap: PathLike | None = None,
        keep_samples: bool = False,
        keep_timeline: bool = True,
        progress: Progress | None = None,
    ) -> EmulationResult:
        with ExitStack() as stack:
            stack.enter_context(threadpool_limits(1))
            if pcap is not None:
                refuse_to_overwrite(pcap, self._inputs)
                self.network.sniff(stack.enter_context(pcap_writer(pcap)))
            return self._run_rounds(keep_samples, keep_timeline, progress)

    def _run_rounds(
        self, keep_samples: bool, keep_timeline: bool, progress: Progress | None
    ) -> EmulationResult:
        count = self.schedule.rounds
        # A round with a fault shows the most.
        shown = next((index for index, truth in enumerate(self._truths) if truth.faults), 0)
        samples = self._record_samples(range(count) if keep_samples else [shown] * keep_timeline)
        self.network.run(self.schedule.start_s(0) - LEAD_S)
        setup, setup_frames = [mote.usage() for mote in self.motes], copy.copy(self.network.frames)
        usages, charges, rounds, timeline = setup, [_charges(setup)], [], None
        repairs: list[ScoredRepair] = []
        late = [0] * count
        for index in range(count):
            if progress:
                progress(index, count)
            timed = self.motes if keep_timeline and index == shown else []
            for mote in timed:
                mote.start_timeline()
            self.network.run(self.schedule.start_s(index + 1) - LEAD_S)
            rounds.append(self._result(index))
            for earlier in revised_rounds(self.scheme, index):
                rounds[earlier], late[earlier] = self._result(earlier), index - earlier
            repairs += self._score_repairs(index, usages)
            if timed:
                states = {mote.name: mote.stop_timeline() for mote in timed}
                timeline = RoundTimeline(index, states, samples[index])
            usages = [mote.usage() for mote in self.motes]
            charges.append(_charges(usages))
        return EmulationResult(
            scenario=self.scenario,
            deployment=self.deployment,
            rounds=tuple(rounds),
            truths=tuple(map(self._with_deaths, self._truths, rounds)),
            motes=tuple(
                self._outcome(mote, before) for mote, before in zip(self.motes, setup, strict=True)
            ),
            charge_mah=np.diff(charges, axis=0),
            frames=self.network.frames,
            setup_frames=setup_frames,
            routes=tuple(self.scheme.routes()),
            links={
                (sender, address): frames
                for address, mote in self.network.motes.items()
                for sender, frames in sorted(mote.radio.received_from.items())
            },
            timeline=timeline,
            samples=tuple(samples.values()) if keep_samples else (),
            warnings=(
                *self._sensors.motion.notes,
                *self.baseline.warnings,
                *self.scheme.warnings(),
                *self._cut_off(),
            ),
            repairs=tuple(repairs),
            inputs=self._inputs,
            late_rounds=tuple(late),
            alignment_ms=tuple(map(self._feed.alignment_ms, range(count))),
        )

    def _outcome(self, mote: Mote, setup: Usage) -> MoteOutcome:
        facts = facts_of(self.scheme, mote.address)
        usage = mote.usage() - setup
        return MoteOutcome(mote.name, mote.battery_mah, setup, usage, mote.died_s, facts)

    def _result(self, index: int) -> RoundResult:
        start_s = self.schedule.start_s(index)
        end_s = start_s + self._samples / self.baseline.fs
        result = result_of(self.scheme, index)
        return replace(result, file=self.scenario.name, start_s=start_s, end_s=end_s)

    def _score_repairs(self, index: int, before: list[Usage]) -> Iterator[ScoredRepair]:
        if not isinstance(scheme := self.scheme, RepairingScheme):
            return
        names = self.baseline.names
        for sensor, by, codes in scheme.rebuilt():
            true = self._feed.healthy_readings(index, sensor)[-len(codes) :]
            spent = (self.motes[by].usage() - before[by]).kernel_mah
            mah = sum(spent.get(kernel, 0.0) for kernel in scheme.repair_kernels)
            if (r2 := r_squared(self._sensors.in_units(codes), true)) is not None:
                yield ScoredRepair(index + 1, names[sensor], names[by], len(codes), r2, mah)

    def _cut_off(self) -> list[str]:
        hops = zip(self.motes, self.scheme.routes()[1:], strict=True)
        explained = set(self.scheme.accounted_for())
        names = [
            m.name for m, hop in hops if hop is None and m.alive and m.address not in explained
        ]
        advice = "see motes.base_station and the radio's keys"
        return [f"no route to the base station from {listing(names)}; {advice}"] if names else []

    def _with_deaths(self, truth: Truth, result: RoundResult) -> Truth:
        """A mote that dies before it has sampled a round is at fault in it."""
        dead = [m.name for m in self.motes if m.died_s is not None and m.died_s < result.end_s]
        return replace(truth, dead=tuple(dead))

    def _deaths(self, names: tuple[str, ...]) -> list[tuple[int, int, float]]:
        return [
            (find_name(death.mote, names, place), death.round - 1, death.after_s)
            for number, death in enumerate(self.scenario.deaths, 1)
            for place in [f"{self.scenario.name}: deaths.{number}.mote"]
        ]

    def _check_size(self, sensors: int, rounds: int) -> None:
        if sensors * rounds > MAX_SENSOR_ROUNDS:
            raise InputError(
                f"{self.scenario.name}: schedule.rounds: {sensors} sensors can run at most "
                f"{MAX_SENSOR_ROUNDS // sensors:,} rounds"
            )

    def _plan_schedule(self, rounds: int) -> Schedule:
        given, sensors = self.scenario.schedule, len(self.baseline.names)
        self._check_size(sensors, rounds)
        window_s = self._samples / self.baseline.fs
        if given.period_s < window_s + 2 * LEAD_S:
            raise InputError(
                f"{self.scenario.name}: schedule.period_s: {given.period_s:g} s leaves no time "
                f"after sampling for {window_s:g} s"
            )
        return Schedule(rounds, given.period_s, given.setup_s or SETUP_S + SETUP_S_A_MOTE * sensors)

    def _add_sensor(self, index: int) -> Mote:
        mote = self.network.add_mote(
            self.scheme.programs[index + 1],
            self.deployment.positions[index + 1].tolist(),
            name=self.baseline.names[index],
            source=self._feed.source(index),
            accelerometer=self.scenario.motes.accelerometer,
            battery_mah=self.scenario.motes.battery_mah,
        )
        mote.set_sleep(keeps_memory=True)  # every scheme has a configuration to keep
        return mote

    def _record_samples(self, rounds: Iterable[int]) -> dict[int, Recording]:
        """Recordings that fill as the motes sample. What was never sampled stays NaN."""
        baseline, shape = self.baseline, (self._samples, len(self.motes))
        described = baseline.fs, baseline.names, baseline.units, self.scenario.name
        kept = {
            index: Recording(np.full(shape, np.nan), *described, self.schedule.start_s(index))
            for index in rounds
        }
        filled: Counter[tuple[int, int]] = Counter()

        def keep(sensor: int, times_s: FloatArray, codes: Counts) -> None:
            if (index := self._feed.round_at(times_s[0])) in kept:
                room = kept[index].data[filled[index, sensor] :, sensor][: len(codes)]
                room[:] = self._sensors.in_units(codes[: len(room)])
                filled[index, sensor] += len(room)

        for sensor, mote in enumerate(self.motes):
            mote.sensor.observers.append(partial(keep, sensor))
        return kept
