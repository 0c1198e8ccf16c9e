"""A model's files."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from pydependshm.errors import InputError
from pydependshm.files import PathLike, atomic_write
from pydependshm.mechanics.frame import assemble
from pydependshm.mechanics.model import Matrix, Model
from pydependshm.recordings.formats.text import read_text
from pydependshm.toml_files import FORMAT, read_toml, without_format

_MOST_UNPACKED_BYTES = 2**32
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile)


def read_model(path: PathLike) -> Model:
    suffix = Path(path).suffix.lower()
    if suffix == ".npz":
        return _read_saved(path)
    if suffix not in (".toml", ".json"):
        raise InputError(
            f"{path}: a model is a .toml or .json file that describes a frame or lists its "
            "matrices, or a .npz file from Model.save"
        )
    keys = read_keys(path)
    return assemble(keys, str(path)).model if "nodes" in keys else _read_listed(keys, Path(path))


def read_keys(path: PathLike) -> dict[str, Any]:
    if Path(path).suffix.lower() != ".json":
        return read_toml(path, may_be_empty=False)
    try:
        keys = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not JSON: {error}") from None
    if not isinstance(keys, dict):
        raise InputError(f"{path}: it must hold one JSON object")
    return without_format(keys, path)


def listed_files(path: PathLike) -> list[Path]:
    """The matrices that a model's file names, so that nothing is written over them."""
    keys = {} if Path(path).suffix.lower() not in (".toml", ".json") else read_keys(path)
    parts = keys.get("parts")
    names = [keys.get("mass"), *(parts.values() if isinstance(parts, dict) else ())]
    return [Path(path).parent / name for name in names if isinstance(name, str)]


def _read_listed(keys: dict[str, Any], path: Path) -> Model:
    kinds = {"mass": str, "parts": dict, "sensors": dict}
    if keys.keys() != kinds.keys() or not all(isinstance(keys[k], kinds[k]) for k in kinds):
        raise InputError(
            f"{path}: it needs mass, [parts] and [sensors], or else a frame's [nodes]; "
            f"it has {', '.join(keys)}"
        )
    mass = _read_matrix(path, "mass", keys["mass"])
    parts = {name: _read_matrix(path, f"parts.{name}", f) for name, f in keys["parts"].items()}
    rows = {
        name: _read_row(f"{path}: sensors.{name}", row, mass.shape[0])
        for name, row in keys["sensors"].items()
    }
    return Model(mass, parts, rows, source=str(path))


def _read_matrix(listing: Path, key: str, name: object) -> Matrix:
    if not isinstance(name, str):
        raise InputError(f"{listing}: {key} must be the name of a .mtx or .npz file")
    path = listing.parent / name
    try:
        return sparse.load_npz(path) if path.suffix.lower() == ".npz" else io.mmread(path)
    except (*_UNREADABLE, OverflowError, MemoryError) as error:
        raise InputError(f"{listing}: {key}: cannot read {path}: {error}") from None


def _read_row(where: str, given: object, size: int) -> Matrix:
    weights = given if isinstance(given, dict) else {given: 1}
    try:
        columns, values = [int(str(key)) - 1 for key in weights], [*map(float, weights.values())]
        return sparse.coo_array((values, ([0] * len(values), columns)), shape=(1, size))
    except (TypeError, ValueError):
        raise InputError(
            f"{where}: give a degree of freedom from 1 to {size}, or a table such as "
            "{ 10 = 1, 12 = -4.5 }"
        ) from None


def save_model(model: Model, path: PathLike) -> None:
    """Each matrix is kept as rows of its row, its column and its value."""
    matrices = [model.mass, *model.parts.values(), *model.sensors.values()]
    arrays: dict[str, Any] = {
        f"matrix{number}": np.column_stack([each.row, each.col, each.data])
        for number, each in enumerate(matrices)
    }
    arrays |= {"format": FORMAT, "size": model.mass.shape[0]}
    with atomic_write(path) as file:
        np.savez_compressed(file, parts=[*model.parts], sensors=[*model.sensors], **arrays)


def _read_saved(path: PathLike) -> Model:
    def matrix(number: int, rows: int) -> Matrix:
        entries = saved[f"matrix{number}"]
        return sparse.coo_array((entries[:, 2], entries[:, :2].T.astype(int)), shape=(rows, size))

    try:
        with np.load(path, allow_pickle=False) as saved:
            if sum(member.file_size for member in saved.zip.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(f"{path}: a model may unpack to 4 GiB at most")
            size, names = int(saved["size"]), saved["parts"].tolist()
            without_format({"format": int(saved["format"])}, path)
            parts = {name: matrix(number, size) for number, name in enumerate(names, 1)}
            channels = enumerate(saved["sensors"].tolist(), 1 + len(names))
            rows = {name: matrix(number, 1) for number, name in channels}
            return Model(matrix(0, size), parts, rows, source=str(path))
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(
            f"{path}: not a file that Model.save wrote ({error}); single matrices are listed in a "
            ".toml file"
        ) from None
