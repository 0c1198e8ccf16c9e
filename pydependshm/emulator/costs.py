"""What a kernel call costs in processor cycles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pydependshm.emulator.tables import near_match, read_table
from pydependshm.errors import InputError
from pydependshm.files import PathLike

DEFAULT_FILE = Path(__file__).with_name("kernel_cycles.toml")


@dataclass(frozen=True)
class KernelCosts:
    """For each kernel, a `constant` and the cycles for each unit of every named size."""

    kernels: Mapping[str, Mapping[str, float]]

    def cycles(self, kernel: str, sizes: Mapping[str, float]) -> float:
        if kernel not in self.kernels:
            raise InputError(f"kernel {kernel} has no cost; {near_match(kernel, self.kernels)}")
        terms = self.kernels[kernel]
        expected = terms.keys() - {"constant"}
        if sizes.keys() != expected:
            raise InputError(f"kernel {kernel} takes sizes {sorted(expected)}, not {sorted(sizes)}")
        return terms.get("constant", 0) + sum(terms[name] * size for name, size in sizes.items())


def load_kernel_costs(path: PathLike | None = None) -> KernelCosts:
    """The built-in table, with the kernels in `path` added or in place of its own."""
    kernels = _read_kernels(DEFAULT_FILE)
    return KernelCosts(kernels if path is None else kernels | _read_kernels(path))


def _read_kernels(path: PathLike) -> dict[str, dict[str, float]]:
    kernels = read_table(path)
    for kernel, terms in kernels.items():
        if not isinstance(terms, dict):
            raise InputError(f"{path}: {kernel}: must be a table of cycle counts")
        for name, cycles in terms.items():
            if type(cycles) not in (int, float) or not 0 <= cycles < math.inf:
                raise InputError(f"{path}: {kernel}.{name}: must be a number of cycles, 0 or more")
    return kernels
