"""The keys of a frame's description. Nodes are named, and units are metres, newtons and kg."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveFloat, ValidationError

from pydependshm.errors import InputError

Freedom = Literal["x", "y", "z", "rx", "ry", "rz"]
Vector = Annotated[list[float], Field(min_length=3, max_length=3)]
Six = Annotated[list[NonNegativeFloat], Field(min_length=6, max_length=6)]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class CrossSection(_Keys):
    """A material and a cross-section, under a name that members refer to."""

    E: PositiveFloat  # Young's modulus
    A: PositiveFloat  # the area
    Iy: NonNegativeFloat = 0  # resists bending towards the member's `up`; 0 for a bar
    Iz: NonNegativeFloat = 0  # resists bending across that
    J: NonNegativeFloat = 0  # the torsion constant
    poisson: float = Field(0.3, gt=-1, le=0.5)  # gives the shear modulus
    mass_per_metre: NonNegativeFloat = 0  # half of a member's mass goes to each end


class Member(_Keys):
    """A straight beam with rigid joints, or a bar if its section resists no bending."""

    nodes: list[str] = Field(min_length=2)  # its ends; more nodes make a run of members
    section: str  # one of `sections`
    part: str = Field(min_length=1)  # the name under which its damage is reported
    up: Vector | None = None  # orients the section: z by default, and x for a column


class Spring(_Keys):
    """A bearing, a joint or a footing."""

    nodes: list[str] = Field(min_length=1, max_length=2)  # with one node, it goes to the ground
    stiffness: Six  # six numbers: along x, y and z, and about them
    part: str = Field(min_length=1)  # the name under which its damage is reported


class Floor(_Keys):
    """Nodes that move as one rigid body in plan."""

    nodes: list[str] = Field(min_length=2)  # the first leads the others


class Sensor(_Keys):
    """A channel, under its name in the recordings."""

    node: str  # where it is mounted
    direction: Literal["x", "y", "z", "+x", "+y", "+z", "-x", "-y", "-z"]  # in which it measures


class FrameDescription(_Keys):
    """A frame in three dimensions. A rotation that nothing resists is left out."""

    nodes: dict[str, Vector]  # the x, y and z of each, under its name
    sections: dict[str, CrossSection] = {}
    members: list[Member] = []
    springs: list[Spring] = []
    floors: list[Floor] = []
    # What is held at each named node: "fixed", "pinned", or a list such as ["y", "z"].
    supports: dict[str, list[Freedom] | Literal["fixed", "pinned"]] = {}
    # What is added at each named node: one mass, or three along x, y and z and three about them.
    masses: dict[str, NonNegativeFloat | Six] = {}
    sensors: dict[str, Sensor]


def describe_frame(keys: Mapping[str, Any], source: str) -> FrameDescription:
    try:
        return FrameDescription.model_validate(keys)
    except ValidationError as error:
        # A key with two forms fails in both, and the form that was meant has the right type.
        first = min(error.errors(), key=lambda each: each["type"].endswith("_type"))
    place = ""
    value: Any = keys
    for step in first["loc"]:
        if isinstance(value, Mapping) and step in value:
            place, value = f"{place}.{step}", value[step]
        elif isinstance(value, list | tuple) and isinstance(step, int):
            place, value = f"{place}[{step + 1}]", value[step]
    if first["type"] == "missing":
        place += f".{first['loc'][-1]}"
    causes = {"missing": "it is required", "extra_forbidden": "there is no such key"}
    cause = causes.get(first["type"], first["msg"][0].lower() + first["msg"][1:])
    raise InputError(f"{source}: {place[1:]}: {cause}")
