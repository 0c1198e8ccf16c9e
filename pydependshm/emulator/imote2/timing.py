"""What one ARMv5TE instruction costs on an XScale core, when every access hits the cache.

From the XScale manuals: ALU 1 cycle, 2 with a register shift; a load's result after 3; a multiply's
after 2 to 4; load or store multiple 2 + n; a branch 1 if predicted and 5 if not. The timings of
long multiplies and double loads are recalled. A multiply ends early on a small operand, which is
not followed here: it is charged the middle case.
"""

from enum import IntEnum
from typing import NamedTuple

PC = 15
LOAD_LATENCY = 3


class Flow(IntEnum):
    STRAIGHT = 0
    BRANCH = 1  # to a fixed address, which the branch target buffer can learn
    JUMP = 2  # to a computed address, which is never predicted


class InstructionCost(NamedTuple):
    """The row that pipeline.c reads. Sets of registers are bit masks."""

    reads: int = 0
    writes: int = 0
    issue: int = 1  # cycles until the next instruction can start
    latency: int = 1  # cycles until `writes` can be read
    multiplier: int = 0  # cycles for which it holds the multiplier
    flow: int = Flow.STRAIGHT


def timing(word: int) -> InstructionCost:
    group = word >> 25 & 7
    if word >> 28 == 15:  # preload
        return InstructionCost(_register(word, 16))
    if group == 5:
        return InstructionCost(flow=Flow.BRANCH)
    if group == 4:
        return _load_store_multiple(word)
    if group in (2, 3):
        return _load_store(word, offset_register=group == 3)
    if group > 5:  # coprocessor, supervisor call
        return InstructionCost()
    if word & 0x0F0000F0 == 0x00000090:
        return _multiply(word)
    if word & 0x0E000090 == 0x00000090:
        return _load_store_half_or_double(word)
    if word & 0x0F900000 == 0x01000000:
        return _miscellaneous(word)
    return _arithmetic(word)


def _register(word: int, position: int) -> int:
    return 1 << (word >> position & 15)


def _bit(word: int, position: int) -> bool:
    return bool(word >> position & 1)


def _flow(writes: int) -> Flow:
    return Flow.JUMP if writes >> PC else Flow.STRAIGHT


def _arithmetic(word: int) -> InstructionCost:
    opcode = word >> 21 & 15
    is_move, is_comparison = opcode in (13, 15), 8 <= opcode <= 11
    reads = 0 if is_move else _register(word, 16)
    writes = 0 if is_comparison else _register(word, 12)
    cycles = 1
    if not _bit(word, 25):
        reads |= _register(word, 0)
        if _bit(word, 4):
            reads |= _register(word, 8)
            cycles = 2
    return InstructionCost(reads, writes, cycles, cycles, flow=_flow(writes))


def _multiply(word: int) -> InstructionCost:
    factors = _register(word, 0) | _register(word, 8)
    high, low = _register(word, 16), _register(word, 12)
    accumulates = _bit(word, 21)
    if not _bit(word, 23):
        return InstructionCost(factors | low * accumulates, high, latency=3, multiplier=2)
    sums = (high | low) * accumulates
    return InstructionCost(factors | sums, high | low, 1 + accumulates, latency=4, multiplier=3)


def _miscellaneous(word: int) -> InstructionCost:
    if _bit(word, 7):
        return _multiply_halves(word)
    if word & 0x0FFFFFD0 == 0x012FFF10:  # bx, blx
        return InstructionCost(_register(word, 0), flow=Flow.JUMP)
    if word & 0xF0 == 0x50:  # saturating sums
        return InstructionCost(
            _register(word, 0) | _register(word, 16), _register(word, 12), latency=2
        )
    return InstructionCost(_register(word, 0), _register(word, 12))  # clz


def _multiply_halves(word: int) -> InstructionCost:
    factors = _register(word, 0) | _register(word, 8)
    high, low = _register(word, 16), _register(word, 12)
    match word >> 21 & 3:
        case 0:  # smlaxy
            return InstructionCost(factors | low, high, latency=2, multiplier=1)
        case 1:  # smlawy, smulwy
            return InstructionCost(
                factors | low * (not _bit(word, 5)), high, latency=3, multiplier=2
            )
        case 2:  # smlalxy
            return InstructionCost(
                factors | high | low, high | low, issue=2, latency=3, multiplier=2
            )
        case _:  # smulxy
            return InstructionCost(factors, high, latency=2, multiplier=1)


def _load_store(word: int, offset_register: bool) -> InstructionCost:
    address = _register(word, 16) | _register(word, 0) * offset_register
    value = _register(word, 12)
    if _bit(word, 20):
        return InstructionCost(address, value, latency=LOAD_LATENCY, flow=_flow(value))
    return InstructionCost(address | value)


def _load_store_half_or_double(word: int) -> InstructionCost:
    offset_register = not _bit(word, 22)
    if _bit(word, 20) or not _bit(word, 6):
        return _load_store(word, offset_register)
    address = _register(word, 16) | _register(word, 0) * offset_register
    pair = 3 * _register(word, 12) & 0xFFFF
    if _bit(word, 5):
        return InstructionCost(address | pair, issue=2)
    return InstructionCost(address, pair, latency=LOAD_LATENCY + 1)


def _load_store_multiple(word: int) -> InstructionCost:
    base, registers = _register(word, 16), word & 0xFFFF
    cycles = 2 + registers.bit_count()
    if _bit(word, 20):
        return InstructionCost(base, registers, cycles, cycles, flow=_flow(registers))
    return InstructionCost(base | registers, issue=cycles)
