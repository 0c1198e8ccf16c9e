"""An XScale core in Unicorn, and the Imote2's chips around it (csrc/host/imote2/board.h)."""

import ctypes
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.errors import InputError

try:
    import unicorn
    from unicorn import arm_const
    from unicorn.unicorn_py3.unicorn import uclib

    from pydependshm.core._imote2 import ffi, lib
except ImportError as error:
    raise InputError(
        "running an image needs Linux or macOS, and an extra: pip install 'pydependshm[xscale]'"
    ) from error

NEVER: int = lib.IM2_NEVER
SRAM: int = lib.IM2_SRAM
SRAM_BYTES: int = lib.IM2_SRAM_BYTES
FLASH_BYTES = 32 << 20
MOST_CONVERSIONS: int = lib.IM2_MOST_CONVERSIONS
REGISTERS = (
    *range(arm_const.UC_ARM_REG_R0, arm_const.UC_ARM_REG_R12 + 1),
    arm_const.UC_ARM_REG_SP,
    arm_const.UC_ARM_REG_LR,
    arm_const.UC_ARM_REG_PC,
)
STACK_POINTER, LINK_REGISTER = 13, 14
WORD = 0xFFFF_FFFF
RADIO_STATES = ("off", "power_down", "idle", "listen")  # in the order of im2_radio_power
_TRANSLATED_BYTES = 16 << 20  # Unicorn would otherwise reserve a gigabyte for each mote.
# To set the flash's read configuration, to confirm that, and to go back to reading.
_FLASH_COMMANDS = (0x60, 0x03, 0xFF)


class Report(IntEnum):
    CLOCK = lib.IM2_CLOCK
    SLEEP = lib.IM2_SLEEP
    WAKE = lib.IM2_WAKE
    RESET = lib.IM2_RESET
    LEDS = lib.IM2_LEDS
    RADIO = lib.IM2_RADIO
    TRANSMIT = lib.IM2_TRANSMIT
    TRANSMIT_CUT = lib.IM2_TRANSMIT_CUT
    SENSOR = lib.IM2_SENSOR
    CONVERSIONS = lib.IM2_CONVERSIONS
    SERIAL = lib.IM2_SERIAL
    PROBE = lib.IM2_PROBE
    FAULT = lib.IM2_FAULT


@dataclass(frozen=True)
class Count:
    """Instructions are counted exactly. Cycles are estimated from them."""

    instructions: int = 0
    cycles: int = 0

    def __add__(self, other: "Count") -> "Count":
        return Count(self.instructions + other.instructions, self.cycles + other.cycles)

    def __sub__(self, other: "Count") -> "Count":
        return Count(self.instructions - other.instructions, self.cycles - other.cycles)


def _address(pointer: Any) -> ctypes.c_void_p:
    return ctypes.c_void_p(int(ffi.cast("uintptr_t", pointer)))


def _function(name: str) -> ctypes.c_void_p:
    return _address(ffi.addressof(lib, name))


def _check(status: int) -> None:
    if status:
        raise unicorn.UcError(status)


class Xscale:
    """A PXA270's core with no memory yet. `timings` has a row for each word of code from 0."""

    def __init__(self, timings: NDArray[np.uint32]) -> None:
        self.engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_ARM)
        self.engine.ctl_set_cpu_model(arm_const.UC_CPU_ARM_PXA270)
        self.engine.ctl_set_tcg_buffer_size(_TRANSLATED_BYTES)
        self.cycles_at = np.zeros(len(timings), np.uint64)
        self._timings = timings
        self._pipeline = ffi.new("im2_pipeline *")
        self._pipeline.code = ffi.from_buffer("im2_timing[]", timings)
        self._pipeline.cycles_at = ffi.from_buffer("uint64_t[]", self.cycles_at)

    @property
    def count(self) -> Count:
        """All that has run so far."""
        return Count(self._pipeline.instructions, self._pipeline.cycles)

    def register(self, number: int) -> int:
        return int(self.engine.reg_read(REGISTERS[number]))

    def read(self, address: int, size: int) -> bytes:
        return bytes(self.engine.mem_read(address, size))

    def _hook_blocks(self, function: str, data: Any, first: int, last: int) -> None:
        """Unicorn's own `hook_add` takes only Python functions."""
        hook = unicorn.UC_HOOK_BLOCK, _function(function), _address(data)
        span = ctypes.c_uint64(first), ctypes.c_uint64(last)
        _check(uclib.uc_hook_add(self.engine._uch, ctypes.byref(ctypes.c_size_t()), *hook, *span))


class Calculator(Xscale):
    """A core with plain memory and no board, whose functions can be called one by one."""

    SCRATCH = 0x0100_0000  # free for the arguments of a call
    _RETURN_ADDRESS, _STACK_TOP = 0x00FF_F000, 0x0400_0000

    def __init__(self, flash: bytes, timings: NDArray[np.uint32]) -> None:
        super().__init__(timings)
        self.engine.mem_map(0, self._STACK_TOP)
        self.engine.mem_map(SRAM, SRAM_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        self.write(0, flash)
        self._hook_blocks("im2_pipeline_run_block", self._pipeline, 0, 4 * len(timings) - 1)

    def write(self, address: int, content: bytes) -> None:
        self.engine.mem_write(address, content)

    def run(self, function: int, *words: int) -> int:
        """Arguments are 32-bit words. The result is r1:r0, though most functions set r0 alone."""
        words = tuple(word & WORD for word in words)
        stack = (self._STACK_TOP - 4 * len(words[4:])) & ~7
        self.write(stack, struct.pack(f"<{len(words[4:])}I", *words[4:]))
        for register, word in zip(REGISTERS, words[:4], strict=False):
            self.engine.reg_write(register, word)
        self.engine.reg_write(REGISTERS[STACK_POINTER], stack)
        self.engine.reg_write(REGISTERS[LINK_REGISTER], self._RETURN_ADDRESS)
        self.engine.emu_start(function, self._RETURN_ADDRESS)
        return self.register(1) << 32 | self.register(0)


class Board(Xscale):
    """`figures` are the times and the baud rate in im2_config. It starts without power."""

    def __init__(self, flash: bytes, timings: NDArray[np.uint32], **figures: int) -> None:
        super().__init__(timings)
        self.probes = np.zeros(len(timings), np.uint8)
        self._flash = np.frombuffer(flash, np.uint8)
        self._sram = np.zeros(SRAM_BYTES, np.uint8)
        self._memory = ffi.new("int64_t[]", lib.im2_board_size() // 8 + 1)
        self._board = ffi.cast("im2_board *", self._memory)
        self._outcome = ffi.new("im2_outcome *")
        self._signal = ffi.new("im2_signal *")
        self._bad_access = ""
        self._config = config = ffi.new("im2_config *", figures)
        config.pipeline, config.code_words = self._pipeline, len(timings)
        config.probes = ffi.from_buffer("uint8_t[]", self.probes)
        config.flash, config.flash_bytes = ffi.from_buffer("uint8_t[]", self._flash), len(flash)
        config.sram = ffi.from_buffer("uint8_t[]", self._sram)
        self._lend_engine(config.engine)
        self._map_memory(flash)
        self._hook_blocks("im2_on_block", self._board, 1, 0)
        self.engine.ctl_exits_enabled(True)  # or it would stop at address 0
        self._core_at_reset = self.engine.context_save()

    def _lend_engine(self, lent: Any) -> None:
        lent.handle = ffi.cast("void *", self.engine._uch.value)
        functions = {"start": "emu_start", "stop": "emu_stop"}
        for field, name in (functions | {"read": "reg_read", "write": "reg_write"}).items():
            address = ctypes.cast(getattr(uclib, f"uc_{name}"), ctypes.c_void_p).value
            setattr(lent, field, ffi.cast("void *", address))
        lent.registers = REGISTERS
        lent.cpsr, lent.spsr = arm_const.UC_ARM_REG_CPSR, arm_const.UC_ARM_REG_SPSR
        lent.undefined_instruction = unicorn.UC_ERR_INSN_INVALID

    def _map_memory(self, flash: bytes) -> None:
        engine, board = self.engine, _address(self._board)
        engine.mem_map(0, FLASH_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        engine.mem_write(0, flash)
        changeable = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        engine.mem_map_ptr(SRAM, SRAM_BYTES, changeable, self._sram.ctypes.data)
        span = lib.IM2_PERIPHERALS, lib.IM2_PERIPHERAL_BYTES
        hooks = _function("im2_on_read"), board, _function("im2_on_write"), board
        _check(uclib.uc_mmio_map(engine._uch, *span, *hooks))
        engine.hook_add(unicorn.UC_HOOK_MEM_INVALID, self._judge_access)

    def _judge_access(
        self, _engine: object, kind: int, address: int, size: int, value: int, _data: object
    ) -> bool:
        if kind == unicorn.UC_MEM_WRITE_PROT and size == 2 and value in _FLASH_COMMANDS:
            return True
        self._bad_access = {
            unicorn.UC_MEM_WRITE_PROT: "writes to the flash at {:#010x}",
            unicorn.UC_MEM_WRITE_UNMAPPED: "writes to {:#010x}, where there is no memory",
            unicorn.UC_MEM_READ_UNMAPPED: "reads {:#010x}, where there is no memory",
        }.get(kind, "jumps to {:#010x}, where it has no function").format(address)
        return False

    def read(self, address: int, size: int) -> bytes:
        """Not from a register, since reading one takes time and can change it."""
        spans = (0, FLASH_BYTES), (SRAM, SRAM + SRAM_BYTES)
        if not any(start <= address <= address + size <= end for start, end in spans):
            raise InputError(f"{size} bytes at {address:#010x} are not in the flash or the SRAM")
        return super().read(address, size)

    def power_on(self, now: int, local_ns: int) -> None:
        lib.im2_power_on(self._memory, self._config, self._outcome, now, local_ns)

    def copy_memory_to(self, calculator: Calculator) -> None:
        calculator.write(SRAM, self._sram.tobytes())

    def reset_core(self) -> None:
        self.engine.context_restore(self._core_at_reset)
        self.engine.ctl(unicorn.UC_CTL_TLB_FLUSH, unicorn.UC_CTL_IO_WRITE)

    def set_crystal(self, true_ns: int, local_ns: int, rate: float) -> None:
        lib.im2_set_crystal(self._board, true_ns, local_ns, rate)

    def run(self, horizon: int) -> tuple[int, int]:
        """Returns when the processor first ran, and for how long in all."""
        lib.im2_run(self._board, horizon)
        return self._outcome.busy_from, self._outcome.busy_ns

    def next_time(self) -> int:
        return int(lib.im2_next_time(self._board))

    def take_reports(self) -> list[tuple[int, int, int]]:
        """Each is a Report and its two values."""
        outcome = self._outcome
        if not (count := outcome.reports):
            return []
        outcome.reports = 0
        return [(report.kind, report.a, report.b) for report in outcome.report[0:count]]

    def probed_address(self) -> int | None:
        """Where it has stopped, if that is at a probe. The report stays."""
        outcome = self._outcome
        is_probe = outcome.reports and outcome.report[0].kind == lib.IM2_PROBE
        return int(outcome.report[0].a) if is_probe else None

    def describe_fault(self, engine_error: int) -> str:
        if not engine_error:
            return str(ffi.string(lib.im2_fault_text(self._board)).decode())
        return self._bad_access or "raises a software interrupt or an abort"

    def set_noise(self, milliwatts: float) -> None:
        lib.im2_radio_set_noise(self._board, milliwatts)

    def _as_signal(self, number: int, data: bytes) -> Any:
        signal = self._signal
        signal.number, signal.length = number & WORD, len(data)
        ffi.memmove(signal.bytes, data, len(data))
        return signal

    def signal_begins(
        self, number: int, start: int, end: int, milliwatts: float, is_audible: bool, data: bytes
    ) -> None:
        signal = self._as_signal(number, data)
        signal.start, signal.end, signal.milliwatts = start, end, milliwatts
        signal.is_audible = is_audible
        lib.im2_radio_signal_begins(self._board, signal)

    def follows(self, number: int) -> bool:
        return bool(lib.im2_radio_follows(self._board, self._as_signal(number, b"")))

    def signal_ends(self, number: int, data: bytes, is_intact: bool) -> bool:
        signal = self._as_signal(number, data)
        return bool(lib.im2_radio_signal_ends(self._board, signal, is_intact))

    def sent_frame(self) -> tuple[bytes, bool]:
        """The radio's latest, and whether its last two bytes only hold the checksum's place."""
        adds_checksum = lib.im2_radio_sent(self._board, self._signal)
        return ffi.buffer(self._signal.bytes, self._signal.length)[:], bool(adds_checksum)

    def supply_conversions(self, times: NDArray[np.int64], codes: NDArray[np.int16]) -> None:
        arrays = ffi.from_buffer("int64_t[]", times), ffi.from_buffer("int16_t[]", codes)
        lib.im2_sensor_supply(self._board, *arrays, len(times))

    def write_serial(self, now: int, data: bytes) -> None:
        lib.im2_serial_write(self._board, now, data, len(data))
