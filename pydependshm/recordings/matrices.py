"""Mass and stiffness matrices."""

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.files import PathLike
from pydependshm.recordings.text import read_text


def read_matrix(path: PathLike) -> FloatArray:
    if str(path).endswith(".npy"):
        return np.asarray(np.load(path), dtype=np.float64)
    return np.loadtxt(read_text(path).replace(",", " ").splitlines(), ndmin=2)
