"""Every key of a scenario, with its default and its range. Rounds count from 1."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pydependshm.core.arguments import near_match
from pydependshm.emulator import BROADCAST, SolarPanel
from pydependshm.scenarios.settings import Section
from pydependshm.structures import FAULT_SIZES, Seasons

MAX_SENSORS = 1000
MAX_ROUNDS = 100_000
MAX_SENSOR_ROUNDS = 500_000
MAX_SEED = 2**63 - 1
ANY_REFERENCE_FAULT = "reference"
RANDOM_PLACE = "random"
BASE_NAME = "base"
_SIGNED_FAULTS = ("bias", "drift", "gain", "stuck", "lag")
# The keys that the first release lacked, by their tables.
_LATER_KEYS = {
    "": ("seasons", "outages"),
    "motes": ("self_discharge", "solar", "each"),
    "radio": ("gain_file",),
}


def _known_fault(kind: str) -> str:
    if kind not in (kinds := (*FAULT_SIZES, ANY_REFERENCE_FAULT)):
        raise ValueError(f"unknown fault {kind!r}; {near_match(kind, kinds)}")
    return kind


def _number_as_name(value: Any) -> Any:
    return str(value) if type(value) is int else value


def one_as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(_number_as_name)]  # a sensor's name, or its number from 1
Names = Annotated[list[str], BeforeValidator(one_as_list), Field(min_length=1)]
Round = Annotated[int, Field(ge=1, le=MAX_ROUNDS)]
Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
Share = Annotated[float, Field(ge=0, le=1)]
Metres = Annotated[float, Field(ge=0.01, le=1e5)]
Rate = Annotated[float, Field(ge=1, le=4480)]
Level = Annotated[float, Field(ge=0, le=1000)]
Seconds = Annotated[float, Field(ge=0, le=1e6)]
Capacity = Annotated[float, Field(gt=0, le=1e9)]  # mAh
Current = Annotated[float, Field(ge=0, le=1e6)]  # mA
Position = Annotated[
    list[Annotated[float, Field(ge=-1e8, le=1e8)]], Field(min_length=2, max_length=3)
]


class StructureSettings(Section):
    kind: Literal["frame", "beam"] = "frame"
    sensors: int = Field(default=10, ge=2, le=MAX_SENSORS)
    frequency_hz: float = Field(default=2.0, ge=0.1, le=1000)
    damping: float = Field(default=0.015, ge=0.002, le=0.2)
    storey_height_m: Metres = 3.0
    length_m: Metres | None = None  # of a beam; by default 4.5 m a sensor
    unevenness: float = Field(default=0.0, ge=0, le=0.9)
    seed: Seed = 0

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if self.kind == "frame" and self.length_m is not None:
            raise ValueError('length_m needs kind = "beam"; a frame has storey_height_m')
        return self


class ExcitationSettings(Section):
    kind: Literal["base", "ambient"] = "base"
    level: Annotated[Level, Field(gt=0)] = 1.0
    noise: float = Field(default=0.1, ge=0, le=10)
    noise_floor: float | None = Field(default=None, ge=0, le=100)
    fs: Rate = 100.0


class RecordingSettings(Section):
    healthy: Names
    monitored: Names | None = None  # by default the last third of `healthy`
    layout: str
    fs: Rate | None = None
    channels: Names | None = None
    scale: float | None = Field(default=None, ge=1e-12, le=1e12)  # m/s2 for one of the files' units


class ScheduleSettings(Section):
    rounds: Round | None = None  # by default 5, or all that a recording holds
    period_s: float = Field(default=600.0, ge=1, le=1e6)
    window_s: float | None = Field(default=None, ge=0.1, le=3600)
    setup_s: float | None = Field(default=None, ge=1, le=1e6)


class BaselineSettings(Section):
    rounds: int = Field(default=20, ge=4, le=1000)
    neighbours: int = Field(default=4, ge=1, le=8)
    max_lines: int = Field(default=24, ge=6, le=256)
    seed: Seed | None = None


class SolarSettings(Section):
    """A level panel on every sensor's mote, as `emulator.SolarPanel` describes it."""

    peak_ma: Current = 0.0
    latitude_deg: float = Field(default=SolarPanel.latitude_deg, ge=-90, le=90)
    loss: Share = SolarPanel.loss
    start_day: float | None = Field(default=None, ge=0, le=366)  # by default that of the seasons


class OwnSettings(Section):
    """What one mote has in place of what all have."""

    mote: Name
    position: Position | None = None
    node: int | None = Field(default=None, ge=0, lt=BROADCAST)  # in the gain file
    battery_mah: Capacity | None = None
    solar_peak_ma: Current | None = None
    drift_ppm: float | None = Field(default=None, ge=-1000, le=1000)

    @model_validator(mode="after")
    def _check_base(self) -> Self:
        for key in ("battery_mah", "solar_peak_ma", "drift_ppm"):
            if self.mote == BASE_NAME and getattr(self, key) is not None:
                raise ValueError(
                    f"the base station is on the mains and sets the time, so {key} does not apply"
                )
        return self


class MoteSettings(Section):
    accelerometer: str = "lis3l02dq"
    battery_mah: Capacity | None = None
    hardware: str | None = None
    time_sync: bool = True
    width_m: float = Field(default=0.0, ge=0, le=1e4)
    base_station: Position | None = None
    self_discharge: Share = 0.0  # of the capacity, in a year
    solar: SolarSettings = SolarSettings()
    each: list[OwnSettings] = Field(default=[], max_length=MAX_SENSORS + 1)


class Link(Section):
    between: list[Name] = Field(min_length=2, max_length=2)
    loss_db: float = Field(ge=0, allow_inf_nan=True)
    one_way: bool = False


class RadioSettings(Section):
    loss_at_1m_db: float = Field(default=55.0, ge=0, le=200)
    exponent: float = Field(default=2.4, ge=0, le=10)
    shadowing_db: float = Field(default=4.0, ge=0, le=50)
    extra_loss: Share = 0.0
    links: list[Link] = Field(default=[], max_length=100_000)
    only_listed_links: bool = False
    gain_file: str | None = None  # TOSSIM's, in place of the model of path loss
    noise_trace: str | None = None
    noise_step_ms: float = Field(default=1.0, ge=0.001, le=1e9)


class Spell(Section):
    """Something that holds from one round until the round before `ends_round`."""

    from_round: Round = 1
    ends_round: Round | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.ends_round is not None and self.ends_round <= self.from_round:
            raise ValueError("ends_round must come after from_round")
        return self

    def holds_in(self, round_number: int) -> bool:
        return self.from_round <= round_number < (self.ends_round or MAX_ROUNDS + 1)


class Fault(Spell):
    sensor: Name | None = None
    share: Share | None = None
    kind: Annotated[str, AfterValidator(_known_fault)] = ANY_REFERENCE_FAULT
    size: float | None = Field(default=None, ge=-1000, le=1000)
    onset: float = Field(default=0.0, ge=0, lt=1)  # how far into its first round
    redraw: bool = False

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if (self.sensor is None) == (self.share is None):
            raise ValueError("give either a sensor or a share of the sensors")
        if self.size is not None and self.kind == ANY_REFERENCE_FAULT:
            raise ValueError("a size needs a kind of fault")
        if self.kind not in _SIGNED_FAULTS and self.size is not None and self.size <= 0:
            raise ValueError(f"the size of {self.kind} must be above 0")
        return self


class Damage(Spell):
    place: Name = RANDOM_PLACE
    loss: float = Field(gt=0, le=0.95)
    redraw: bool = False


class Weather(Spell):
    frequency_factor: float = Field(default=1.0, ge=0.5, le=2)
    level: Level = 1.0


class SeasonSettings(Section):
    """The calendar, and the climate as `structures.Seasons` describes it."""

    start_day: float = Field(default=0.0, ge=0, le=366)
    days_a_round: float | None = Field(default=None, ge=0, le=366)  # by default the period
    learnt_days: float = Field(default=365.0, ge=0, le=365)  # before the start
    mean: float = Field(default=Seasons.mean, ge=-50, le=50)
    yearly: float = Field(default=Seasons.yearly, ge=0, le=40)
    daily: float = Field(default=Seasons.daily, ge=0, le=20)
    spells: float = Field(default=Seasons.spells, ge=0, le=10)
    lag_h: float = Field(default=Seasons.lag_h, ge=0, le=1000)
    per_degree: float = Field(default=Seasons.per_degree, ge=-0.02, le=0.02)
    frost: Share = Seasons.frost
    gradient: float = Field(default=Seasons.gradient, ge=-2, le=2)
    seed: Seed = 0


class Death(Section):
    mote: Name
    round: Round = 1
    after_s: Seconds = 0.0


class Outage(Section):
    """A time without power. Round 0 is the set-up."""

    mote: Name
    from_round: int = Field(default=1, ge=0, le=MAX_ROUNDS)
    after_s: Seconds = 0.0
    ends_round: int | None = Field(default=None, ge=0, le=MAX_ROUNDS)
    ends_after_s: Seconds | None = None  # by default it ends just before that round samples
    lasts_s: float | None = Field(default=None, ge=0.001, le=1e9)
    new_battery_mah: Capacity | None = None

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if self.ends_round is None:
            if self.ends_after_s is not None:
                raise ValueError("ends_after_s needs ends_round; lasts_s counts from the start")
            if self.new_battery_mah and not self.lasts_s:
                raise ValueError("a new battery needs an end: give ends_round or lasts_s")
        elif self.lasts_s:
            raise ValueError("give either ends_round or lasts_s")
        elif self.ends_round < self.from_round + (self.ends_after_s is None):
            raise ValueError("ends_round must come after from_round; for a short one give lasts_s")
        if self.mote == BASE_NAME and self.new_battery_mah:
            raise ValueError("the base station is on the mains, so new_battery_mah does not apply")
        return self


class Scenario(Section):
    name: str = "scenario"
    seed: Seed = 0
    tolerance: int = Field(default=1, ge=0, le=MAX_SENSORS)  # sensors between damage and its report
    structure: StructureSettings = StructureSettings()
    excitation: ExcitationSettings = ExcitationSettings()
    recording: RecordingSettings | None = None
    schedule: ScheduleSettings = ScheduleSettings()
    baseline: BaselineSettings = BaselineSettings()
    motes: MoteSettings = MoteSettings()
    radio: RadioSettings = RadioSettings()
    faults: list[Fault] = Field(default=[], max_length=10_000)
    damage: list[Damage] = Field(default=[], max_length=1000)
    weather: list[Weather] = Field(default=[], max_length=10_000)
    seasons: SeasonSettings | None = None
    deaths: list[Death] = Field(default=[], max_length=MAX_SENSORS)
    outages: list[Outage] = Field(default=[], max_length=10_000)

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        for key in ("structure", "excitation", "damage", "weather", "seasons"):
            if self.recording and getattr(self, key) != Scenario.model_fields[key].default:
                raise ValueError(f"{key}: it needs a simulated structure, not a recording")
        return self

    @model_validator(mode="after")
    def _check_motes(self) -> Self:
        if self.seasons and self.motes.solar.start_day is not None:
            raise ValueError("motes.solar.start_day: leave it out; seasons.start_day sets the day")
        for number, own in enumerate(self.motes.each, 1):
            if own.node is not None and not self.radio.gain_file:
                raise ValueError(f"motes.each.{number}.node: it needs radio.gain_file")
            if own.mote == BASE_NAME and own.position and self.motes.base_station:
                raise ValueError(f"motes.each.{number}.position: motes.base_station gives it too")
        return self

    def identity(self) -> dict[str, Any]:
        """All that decides a run. Later keys count only where used, so stored studies resume."""
        table, defaults = self.model_dump(exclude={"name"}), Scenario().model_dump()
        for section, keys in _LATER_KEYS.items():
            given, usual = table.get(section, table), defaults.get(section, defaults)
            for key in keys:
                if given[key] == usual[key]:
                    del given[key]
        return table

    @property
    def files(self) -> list[str]:
        """Every file that a run reads."""
        files = [self.motes.hardware, self.radio.noise_trace, self.radio.gain_file]
        if recording := self.recording:
            files += [*recording.healthy, *(recording.monitored or ()), recording.layout]
        return [file for file in files if file]
