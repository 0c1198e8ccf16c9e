"""An XScale program, loaded and ready to have its functions called."""

import ctypes
import struct
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const
from unicorn.unicorn_py3.unicorn import uclib

from nesc_port.xscale.timing import timing

BUILD = Path(__file__).parents[2] / "build" / "xscale"
RETURN_ADDRESS = 0x00FF_F000
SCRATCH = 0x0100_0000  # for the arguments of a call
STACK_TOP = 0x0400_0000
ARGUMENT_REGISTERS = [arm_const.UC_ARM_REG_R0 + index for index in range(4)]
WORD = 0xFFFF_FFFF


@dataclass(frozen=True)
class Count:
    """Instructions are counted exactly. Cycles are estimated from them."""

    instructions: int = 0
    cycles: int = 0

    def __add__(self, other: "Count") -> "Count":
        return Count(self.instructions + other.instructions, self.cycles + other.cycles)

    def __sub__(self, other: "Count") -> "Count":
        return Count(self.instructions - other.instructions, self.cycles - other.cycles)


class Program:
    """An ELF file whose code starts at address 0."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            elf = ELFFile(file)
            self.segments = [
                (part["p_vaddr"], part.data()) for part in elf.iter_segments("PT_LOAD")
            ]
            code = elf.get_section_by_name(".text").data()
            symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
        functions = [symbol for symbol in symbols if symbol["st_info"]["type"] == "STT_FUNC"]
        self.symbols = {symbol.name: symbol["st_value"] for symbol in symbols}
        self.addresses = {symbol.name: symbol["st_value"] for symbol in functions}
        self.names = {symbol["st_value"]: symbol.name for symbol in functions}
        words = np.frombuffer(code, "<u4", len(code) // 4)
        self.timings = np.array([timing(word) for word in words.tolist()], np.uint32)


@cache
def _pipeline_library() -> ctypes.CDLL:
    return ctypes.CDLL(str(BUILD / "pipeline.so"))


class Machine:
    """One PXA270 with its own memory."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_ARM)
        self._cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_PXA270)
        self._cpu.mem_map(0, STACK_TOP)
        for address, content in program.segments:
            self.write(address, content)
        self._watch_pipeline()

    def _watch_pipeline(self) -> None:
        library, timings = _pipeline_library(), self.program.timings
        self._pipeline = np.zeros(library.pipeline_size() // 8, np.uint64)
        self._cycles_at = np.zeros(len(timings), np.uint64)
        library.pipeline_start(self._pipeline.ctypes, timings.ctypes, self._cycles_at.ctypes)
        # Unicorn's own hook_add takes only Python functions.
        status = uclib.uc_hook_add(
            self._cpu._uch,
            ctypes.byref(ctypes.c_size_t()),
            unicorn.UC_HOOK_BLOCK,
            library.pipeline_run_block,
            self._pipeline.ctypes.data,
            ctypes.c_uint64(0),
            ctypes.c_uint64(4 * len(timings) - 1),
        )
        if status:
            raise unicorn.UcError(status)

    @property
    def count(self) -> Count:
        """All that has run so far."""
        return Count(*self._pipeline[:2].tolist())

    def profile(self) -> Counter[str]:
        """Cycles so far in each function, without those of its callees."""
        starts = sorted(self.program.names)
        totals = np.add.reduceat(self._cycles_at, np.array(starts) // 4)
        profile: Counter[str] = Counter()
        for start, cycles in zip(starts, totals.tolist(), strict=True):
            profile[self.program.names[start].split(".")[0]] += cycles
        return +profile

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def write(self, address: int, content: bytes) -> None:
        self._cpu.mem_write(address, content)

    def call(self, function: str, *words: int) -> int:
        """Arguments are 32-bit words. The result is r1:r0, though most functions set r0 alone."""
        spilled = [word & WORD for word in words[4:]]
        stack = (STACK_TOP - 4 * len(spilled)) & ~7
        self.write(stack, struct.pack(f"<{len(spilled)}I", *spilled))
        for register, word in zip(ARGUMENT_REGISTERS, words, strict=False):
            self._cpu.reg_write(register, word & WORD)
        self._cpu.reg_write(arm_const.UC_ARM_REG_SP, stack)
        self._cpu.reg_write(arm_const.UC_ARM_REG_LR, RETURN_ADDRESS)
        self._cpu.emu_start(self.program.addresses[function], RETURN_ADDRESS)
        low, high = map(self._cpu.reg_read, ARGUMENT_REGISTERS[:2])
        return int(high << 32 | low)

    def on_supervisor_call(self, handler: Callable[[int, int, int, int], int]) -> None:
        """`handler` gets r0 to r3 at each `svc`, and its result goes to r0."""

        def trap(cpu: unicorn.Uc, *_: object) -> None:
            result = handler(*map(cpu.reg_read, ARGUMENT_REGISTERS))
            cpu.reg_write(ARGUMENT_REGISTERS[0], result & WORD)

        self._cpu.hook_add(unicorn.UC_HOOK_INTR, trap)
