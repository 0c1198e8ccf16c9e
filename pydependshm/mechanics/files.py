"""A model's files."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter
from scipy import io, sparse

from pydependshm.errors import InputError
from pydependshm.files import PathLike, atomic_write
from pydependshm.mechanics.frame import assemble
from pydependshm.mechanics.model import Matrix, Model
from pydependshm.recordings.formats.text import read_text
from pydependshm.recordings.site.layout import Layout, Point
from pydependshm.toml_files import FORMAT, read_toml, without_format

_MOST_UNPACKED_BYTES = 2**32
_DAMAGED_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_UNREADABLE = (
    *_DAMAGED_ZIP,
    OSError,
    ValueError,
    LookupError,
    TypeError,
    OverflowError,
    MemoryError,
)
_POINTS = TypeAdapter(tuple[Point, ...])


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
    for name, part in parts.items():
        if part.shape != mass.shape:
            own, wanted = (" x ".join(map(str, each.shape)) for each in (part, mass))
            raise InputError(
                f"{path}: parts.{name}: {keys['parts'][name]} is {own}, but {keys['mass']} is "
                f"{wanted}; every matrix spans all the degrees of freedom"
            )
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
        if path.suffix.lower() != ".npz":
            path.open("rb").close()  # SciPy gives no true cause for a file that will not open.
            return io.mmread(path)
        _check_archive(path)
        matrix = sparse.load_npz(path)
        if matrix.format in ("csr", "csc", "bsr"):
            matrix.check_format()  # SciPy would follow a wrong index out of its arrays.
        return matrix
    except _UNREADABLE as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{listing}: {key}: cannot read {path}: {cause}") from None


def _check_archive(path: PathLike) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise ValueError("it would unpack to over 4 GiB")


def _read_row(where: str, given: object, size: int) -> Matrix:
    weights = given if isinstance(given, dict) else {str(given): 1}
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
    if Path(path).suffix.lower() != ".npz":
        raise InputError(f"{path}: the name of a saved model must end in .npz")
    matrices = [model.mass, *model.parts.values(), *model.sensors.values()]
    arrays: dict[str, Any] = {
        f"matrix{number}": np.column_stack([each.row, each.col, each.data])
        for number, each in enumerate(matrices)
    }
    arrays |= {"format": FORMAT, "size": model.mass.shape[0]}
    if model.layout:
        arrays["layout"] = _POINTS.dump_json(model.layout.points).decode()
    arrays["drawn"] = [*model.members]
    arrays |= {f"members{number}": ends for number, ends in enumerate(model.members.values())}
    with atomic_write(path) as file:
        np.savez_compressed(file, parts=[*model.parts], sensors=[*model.sensors], **arrays)


def _read_saved(path: PathLike) -> Model:
    def matrix(number: int, rows: int) -> Matrix:
        entries = saved[f"matrix{number}"]
        return sparse.coo_array((entries[:, 2], entries[:, :2].T.astype(int)), shape=(rows, size))

    try:
        _check_archive(path)
        with np.load(path, allow_pickle=False) as saved:
            # SciPy's own files have a `format` too, which is a word.
            if "format" not in saved or saved["format"].dtype.kind != "i":
                raise InputError(
                    f"{path}: Model.save did not write it; list single matrices in a .toml file"
                )
            without_format({"format": int(saved["format"])}, path)
            size, names = int(saved["size"]), saved["parts"].tolist()
            parts = {name: matrix(number, size) for number, name in enumerate(names, 1)}
            channels = enumerate(saved["sensors"].tolist(), 1 + len(names))
            rows = {name: matrix(number, 1) for number, name in channels}
            drawn = enumerate(saved["drawn"].tolist())
            members = {name: saved[f"members{number}"] for number, name in drawn}
            points = _POINTS.validate_json(str(saved.get("layout", "[]")))
            layout = Layout(points, str(path)) if points else None
            mass = matrix(0, size)
            return Model(mass, parts, rows, layout=layout, members=members, source=str(path))
    except InputError:
        raise
    except _UNREADABLE as error:
        cause = getattr(error, "strerror", None) or f"it is damaged, or is no model ({error})"
        raise InputError(f"{path}: cannot read: {cause}") from None
