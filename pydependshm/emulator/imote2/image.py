"""An ELF file for the Imote2: what goes into the flash, and the names in it."""

import io
import re
from bisect import bisect_right
from collections import Counter
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pydependshm.core.arguments import near_match
from pydependshm.core.imote2 import FLASH_BYTES, Calculator
from pydependshm.emulator.imote2.timing import timing
from pydependshm.errors import InputError
from pydependshm.files import PathLike

MOST_FILE_BYTES = 256 << 20
# TinyOS's tools give a mote its address by changing these variables' first values.
_ADDRESS_VARIABLE = re.compile(r"TOS_NODE_ID|ActiveMessageAddressC(__|\$)addr")
_ERASED = b"\xff"
_IS_CODE = 4  # among a section's flags


class Image:
    """`symbols` has the address of every function and variable, and `functions` of those alone."""

    def __init__(self, content: bytes, name: str) -> None:
        try:
            from elftools.common.exceptions import ELFError
            from elftools.elf.elffile import ELFFile
        except ImportError as error:
            raise InputError(
                "reading an image needs an extra: pip install 'pydependshm[xscale]'"
            ) from error

        self.name = name
        try:
            elf = ELFFile(io.BytesIO(content))
            if (elf["e_machine"], elf["e_type"], elf.little_endian) != ("EM_ARM", "ET_EXEC", True):
                raise InputError(f"{name}: it is no linked program for a little-endian ARM")
            parts = [part for part in elf.iter_segments("PT_LOAD") if part["p_filesz"]]
            if any(part["p_offset"] + part["p_filesz"] > len(content) for part in parts):
                raise InputError(f"{name}: it is no whole ELF file: a segment runs past its end")
            self._parts = [(part["p_paddr"], part["p_vaddr"], part.data()) for part in parts]
            code = [each for each in elf.iter_sections() if each["sh_flags"] & _IS_CODE]
            self._code_end = max((each["sh_addr"] + each["sh_size"] for each in code), default=0)
            tables = elf.iter_sections("SHT_SYMTAB")
            symbols = [symbol for table in tables for symbol in table.iter_symbols()]
        except (ELFError, ValueError, OverflowError) as error:
            raise InputError(f"{name}: it is no whole ELF file: {error}") from None
        named = [each for each in symbols if each.name[:1] not in ("", "$", ".")]
        self.symbols: dict[str, int] = {symbol.name: symbol["st_value"] for symbol in named}
        self.functions: dict[str, int] = {
            symbol.name: symbol["st_value"]
            for symbol in named
            if symbol["st_info"]["type"] == "STT_FUNC"
        }
        # Assembly code has plain labels. A function's own name wins at the same address.
        labels = [each for each in named if each["st_info"]["type"] == "STT_NOTYPE"]
        self._names: dict[int, str] = {
            symbol["st_value"]: symbol.name
            for symbol in labels
            if symbol["st_shndx"] != "SHN_ABS" and symbol["st_value"] < self._code_end
        } | {address: function for function, address in self.functions.items()}
        self._starts = sorted({0, *self._names})
        self._flash_end = max((at + len(data) for at, _, data in self._parts), default=0)
        self._check()

    def _check(self) -> None:
        if not self.symbols:
            raise InputError(
                f"{self.name}: it has no symbols, by which each mote gets its own address; "
                "give the file as it was before `strip`"
            )
        if self._code_end < 4 or not any(start == 0 for start, _, _ in self._parts):
            raise InputError(f"{self.name}: it has no code at address 0, where an Imote2 starts")
        if max(self._code_end, self._flash_end) > FLASH_BYTES:
            raise InputError(f"{self.name}: some of it lies beyond the Imote2's 32 MB of flash")
        if self._code_end > self._flash_end:
            raise InputError(f"{self.name}: some of its code is in no segment that is loaded")
        if thumb := [function for function, address in self.functions.items() if address & 1]:
            raise InputError(f"{self.name}: {thumb[0]} is Thumb code; compile it with -marm")

    def flash(self, address: int | None = None) -> bytes:
        """The binary image, for the mote with that address."""
        flash = bytearray(_ERASED * self._flash_end)
        for start, in_memory, data in self._parts:
            flash[start : start + len(data)] = data
            if address is None:
                continue
            for name, variable in self.symbols.items():
                offset = variable - in_memory
                if 0 <= offset < len(data) and _ADDRESS_VARIABLE.fullmatch(name):
                    flash[start + offset : start + offset + 2] = address.to_bytes(2, "little")
        return bytes(flash)

    @cached_property
    def timings(self) -> NDArray[np.uint32]:
        """A row for each word of code."""
        words = np.frombuffer(self.flash()[: self._code_end // 4 * 4], "<u4")
        kinds, places = np.unique(words, return_inverse=True)
        return np.array([timing(word) for word in kinds.tolist()], np.uint32)[places]

    @cached_property
    def calculator(self) -> Calculator:
        """Runs its functions away from any mote."""
        return Calculator(self.flash(), self.timings)

    def address_of(self, symbol: str) -> int:
        if symbol not in self.symbols:
            hint = near_match(symbol, self.symbols)
            raise InputError(f"{self.name}: it has no symbol {symbol}; {hint}")
        return self.symbols[symbol]

    def address_of_function(self, symbol: str) -> int:
        if (address := self.address_of(symbol)) >= self._code_end:
            raise InputError(f"{self.name}: {symbol} is no function")
        return address

    def function_at(self, address: int) -> str:
        start = self._starts[bisect_right(self._starts, address) - 1]
        # The compiler marks its copies of a function with a suffix.
        return self._names.get(start, f"{address:#010x}").split(".")[0]

    def profile(self, cycles_at: NDArray[np.uint64]) -> Counter[str]:
        """From the cycles at each word, those in each function without its callees."""
        profile: Counter[str] = Counter()
        for word in np.flatnonzero(cycles_at).tolist():
            profile[self.function_at(4 * word)] += int(cycles_at[word])
        return profile


def load_image(path: PathLike) -> Image:
    try:
        if Path(path).stat().st_size > MOST_FILE_BYTES:
            raise InputError(f"{path}: an image can have at most {MOST_FILE_BYTES >> 20} MB")
        return _parse(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from error


@lru_cache(8)
def _parse(content: bytes, name: str) -> Image:
    return Image(content, name)
