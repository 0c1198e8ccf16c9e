"""HDF5, and MATLAB 7.3, which is built on it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import h5py
import numpy as np

from pydependshm.errors import InputError
from pydependshm.recordings.discover.containers import InputFile, check_unpacked, natural_order
from pydependshm.recordings.formats.metadata import nearest_first
from pydependshm.recordings.formats.variables import Variable, assemble, from_shape
from pydependshm.recordings.limits import MAX_CHANNELS
from pydependshm.recordings.tables.table import RawTable

_CHUNK_CACHE_BYTES = 32 * 2**20


@contextmanager
def opened(file: InputFile) -> Iterator[h5py.File]:
    with file.open() as raw, h5py.File(raw, "r", rdcc_nbytes=_CHUNK_CACHE_BYTES) as root:
        yield root


def contents(root: h5py.File) -> dict[str, Any]:
    """Groups and datasets by path. Data that lives in other files is not followed."""
    found: dict[str, Any] = {}
    root.visititems(found.__setitem__)
    return {
        path: found[path]
        for path in sorted(found, key=natural_order)
        if not path.startswith("#")
        and not (
            getattr(found[path], "external", None) or getattr(found[path], "is_virtual", False)
        )
    }


def _matlab_text(dataset: h5py.Dataset) -> list[str]:
    """Characters are stored as numbers, and cells as references."""
    kind = dataset.attrs.get("MATLAB_class")
    if kind == b"cell" and h5py.check_ref_dtype(dataset.dtype):
        items = [dataset.file[reference] for reference in np.ravel(dataset[()])]
        chars = [item for item in items if item.attrs.get("MATLAB_class") == b"char"]
        return [text for item in chars for text in _matlab_text(item)]
    if kind != b"char":
        return []
    return ["".join(map(chr, row)) for row in np.atleast_2d(dataset[()]).T]


def _is_attribute(dataset: h5py.Dataset) -> bool:
    is_text = dataset.dtype.kind in "SO" or dataset.attrs.get("MATLAB_class") in (b"char", b"cell")
    return dataset.size == 1 or (is_text and dataset.size <= 100 * MAX_CHANNELS)


def _attributes(path: str, node: Any) -> Iterator[tuple[str, Any]]:
    for key in node.attrs:
        try:
            yield f"{path}/{key}".lstrip("/"), node.attrs[key]
        except (OSError, TypeError):  # of a type that numpy has no match for
            continue


def _fetch(path: str, root: h5py.File, index: tuple[Any, ...]) -> Any:
    return root[path][index]


def read_tables(file: InputFile) -> list[RawTable]:
    with opened(file) as root:
        nodes = contents(root)
        if any("pandas_type" in node.attrs for node in nodes.values()):
            raise InputError(
                f"{file.source}: pandas wrote it, in a form that relies on pickles; "
                "save the frame as Parquet, or pass the frame itself from Python"
            )
        datasets = {
            p: n for p, n in nodes.items() if isinstance(n, h5py.Dataset) and n.shape is not None
        }
        shared = dict(_attributes("", root))
        for path, node in nodes.items():
            if isinstance(node, h5py.Group):
                shared.update(_attributes(path, node))
            elif path in datasets and _is_attribute(node):
                shared[path] = _matlab_text(node) or node[()]
        variables: list[Variable] = []
        for path, dataset in datasets.items():
            if path not in shared and "MATLAB_empty" not in dataset.attrs:
                check_unpacked(dataset.nbytes, file.stored_bytes, file.source)
                attributes = {**dict(_attributes(path, dataset)), **nearest_first(path, shared)}
                is_matlab = "MATLAB_class" in dataset.attrs  # which stores its arrays transposed
                shape = dataset.shape[::-1] if is_matlab else dataset.shape
                fetch = partial(_fetch_transposed if is_matlab else _fetch, path)
                variables += from_shape(path, shape, dataset.dtype, fetch, attributes)
    return assemble(variables, file.notes, file.patterns, partial(opened, file))


def _fetch_transposed(path: str, root: h5py.File, index: tuple[Any, ...]) -> Any:
    return _fetch(path, root, index[::-1]).T
