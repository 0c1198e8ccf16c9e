"""The engineer's model as a baseline keeps it: the parts' rows one after another."""

from collections.abc import Mapping

import numpy as np

from pydependshm.arrays import FloatArray, NamedArrays, check_forms, require
from pydependshm.monitor.damage.sensitivity import ModalModel, Part, Place

# The axes are modes, sensors, parts, ways in which they deform, and members.
_FORMS = {"eigenvalues": "f:m", "shapes": "f:sm", "names": "U:p", "nearest": "i:p", "ways": "i:p"}
_FORMS |= {"strains": "f:wm", "flexibility": "f:w", "deflections": "f:sw"}
_FORMS |= {"members": "f:e23", "member_parts": "U:e"}


def model_to_arrays(model: ModalModel, members: Mapping[str, FloatArray]) -> NamedArrays:
    parts = model.parts
    return {
        "eigenvalues": model.eigenvalues,
        "shapes": model.shapes,
        "names": np.array([part.places[0].part for part in parts]),
        "nearest": np.array([part.places[0].sensors[0] for part in parts]),
        "ways": np.array([len(part.strains) for part in parts]),
        "strains": np.vstack([part.strains for part in parts]),
        "flexibility": np.concatenate([part.flexibility for part in parts]),
        "deflections": np.hstack([part.deflections for part in parts]),
        "members": np.concatenate([np.zeros((0, 2, 3)), *members.values()]),
        "member_parts": np.array([name for name, ends in members.items() for _ in ends], np.str_),
    }


def model_from_arrays(
    arrays: NamedArrays, modes: int, sensors: int
) -> tuple[ModalModel, dict[str, FloatArray]]:
    """Raises ValueError if they are malformed."""
    sizes, ways = check_forms(arrays, _FORMS, s=sensors), arrays["ways"]
    require(sizes["p"] > 0 and ways.min() > 0 and ways.sum() == sizes["w"], "model's parts")
    require(sizes["m"] >= modes and np.all(arrays["eigenvalues"] > 0), "model's modes")
    require(np.isin(arrays["nearest"], range(sensors)).all(), "model's sensors")
    require(np.all(abs(arrays["flexibility"]) < 1), "model's flexibility")
    parts = tuple(
        Part(
            (Place((int(nearest),), str(name)),),
            arrays["strains"][stop - count : stop],
            arrays["flexibility"][stop - count : stop],
            arrays["deflections"][:, stop - count : stop],
        )
        for name, nearest, count, stop in zip(
            arrays["names"], arrays["nearest"], ways, ways.cumsum(), strict=True
        )
    )
    owners = arrays["member_parts"]
    members = {name: arrays["members"][owners == name] for name in dict.fromkeys(owners.tolist())}
    return ModalModel(arrays["eigenvalues"], arrays["shapes"], parts, modes), members
