"""Repeats on XScale each call that Python makes into the C core, and compares the bits.

Arguments are copied across by their C types, so a new kernel needs no code here.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import Any
from unittest import mock

from nesc_port.xscale.machine import Machine
from pydependshm.core import binding
from pydependshm.core.binding import ffi, lib
from pydependshm.core.imote2 import WORD, Count

CType = Any
CData = Any


class MismatchError(AssertionError):
    """XScale and the PC gave different bits."""


@cache
def _is_portable(ctype: CType) -> bool:
    """Whether it is laid out alike with 32-bit and 64-bit pointers."""
    if ctype.kind == "array":
        return _is_portable(ctype.item)
    if ctype.kind == "struct":
        return all(_is_portable(field.type) for _, field in ctype.fields)
    return ctype.kind not in ("pointer", "function") and ctype.cname != "size_t"


@cache
def _layout(ctype: CType) -> tuple[int, int, tuple[tuple[int, int, CType], ...]]:
    """Size and alignment on XScale, and the leaves: (offset on the PC, on XScale, type)."""
    if _is_portable(ctype):
        return ffi.sizeof(ctype), ffi.alignof(ctype), ((0, 0, ctype),)
    if ctype.kind == "array":
        members = [(index * ffi.sizeof(ctype.item), ctype.item) for index in range(ctype.length)]
    elif ctype.kind == "struct":
        members = [(field.offset, field.type) for _, field in ctype.fields]
    else:
        return 4, 4, ((0, 0, ctype),)
    size, widest, leaves = 0, 1, []
    for offset, member in members:
        member_size, alignment, inner = _layout(member)
        size += -size % alignment
        leaves += [(offset + on_pc, size + on_xscale, leaf) for on_pc, on_xscale, leaf in inner]
        size, widest = size + member_size, max(widest, alignment)
    return size + -size % widest, widest, tuple(leaves)


def _address(data: CData) -> int:
    return int(ffi.cast("uintptr_t", data))


def _extent(data: CData) -> int:
    return ffi.sizeof(data if ffi.typeof(data).kind == "array" else ffi.typeof(data).item)


def _bytes_at(address: int, size: int) -> bytes:
    return ffi.buffer(ffi.cast("char *", address), size)[:]


class _Call:
    """The XScale copy of all that one call's arguments reach."""

    def __init__(self, machine: Machine, buffers: dict[int, CData], functions: dict[int, bytes]):
        self._machine, self._buffers, self._functions = machine, buffers, functions
        self._function_slots: dict[int, int] = {}  # address on the PC: on XScale
        self._free = machine.SCRATCH
        self._copies: list[tuple[int, int, int]] = []  # address on the PC, on XScale, size

    def words(self, types: list[CType], arguments: tuple[Any, ...]) -> list[int]:
        words: list[int] = []
        for ctype, argument in zip(types, arguments, strict=True):
            if ctype.kind == "pointer":
                words.append(self._argument(ctype, argument))
            elif _layout(ctype)[0] == 8:  # goes in an even pair of registers
                words += [0] * (len(words) % 2) + [int(argument), int(argument) >> 32]
            else:
                words.append(int(argument))
        return words

    def _argument(self, ctype: CType, argument: Any) -> int:
        if not isinstance(argument, ffi.CData):
            argument = ffi.new(ffi.getctype(ctype.item, "[]"), argument)
            self._buffers[_address(argument)] = argument
        return self._copy(_address(argument), ctype.item, _extent(argument))

    def _copy(self, address: int, item: CType, least_size: int) -> int:
        """Copies from `address` to the end of the buffer that it points into."""
        if not address:
            return 0
        ends = (start + _extent(data) for start, data in self._buffers.items() if start <= address)
        size = max(max(ends, default=0) - address, least_size)
        if item.kind != "void" and not _is_portable(item):
            return self._convert(address, item, size // ffi.sizeof(item))
        for on_pc, on_xscale, copied in self._copies:
            if on_pc <= address and address + size <= on_pc + copied:
                return on_xscale + address - on_pc
        target = self._allocate(size) + address % 8
        self._place(address, target, size)
        return target

    def _convert(self, address: int, item: CType, count: int) -> int:
        stride, _, leaves = _layout(item)
        start = self._allocate(stride * count)
        for index in range(count):
            for on_pc, on_xscale, leaf in leaves:
                source = address + index * ffi.sizeof(item) + on_pc
                target = start + index * stride + on_xscale
                if leaf.kind == "pointer":
                    value = int.from_bytes(_bytes_at(source, ffi.sizeof(leaf)), "little")
                    copy = self._copy(value, leaf.item, _extent(ffi.cast(leaf, value)))
                    self._machine.write(target, copy.to_bytes(4, "little"))
                elif leaf.kind == "function":
                    self._machine.write(target, self._functions.get(source, bytes(4)))
                    self._function_slots[source] = target
                else:
                    self._place(source, target, _layout(leaf)[0])
        return start

    def _allocate(self, size: int) -> int:
        start = self._free
        self._free += size + 16 + -size % 8
        return start

    def _place(self, source: int, target: int, size: int) -> None:
        self._machine.write(target, _bytes_at(source, size))
        self._copies.append((source, target, size))

    def keep_functions(self) -> None:
        """A function pointer cannot be translated, so XScale's own is kept for the next call."""
        for on_pc, on_xscale in self._function_slots.items():
            self._functions[on_pc] = self._machine.read(on_xscale, 4)

    def memory_agrees(self) -> bool:
        return all(
            _bytes_at(on_pc, size) == self._machine.read(on_xscale, size)
            for on_pc, on_xscale, size in self._copies
        )


class _Overlay:
    """`base` with some attributes replaced."""

    def __init__(self, base: object, **replaced: object) -> None:
        self.__dict__.update(replaced, _base=base)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._base, name)


class Shadow:
    """`lib`, `ffi` and `pointer` stand in for those of pydependshm.core.binding.

    A buffer that a struct points to must be made through them, or its size is unknown.
    """

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.counts: dict[str, list[Count]] = defaultdict(list)
        self._buffers: dict[int, CData] = {}
        self._functions: dict[int, bytes] = {}
        shared = [name for name in dir(lib) if name in machine.image.functions]
        self.lib = _Overlay(lib, **{name: partial(self._call, name) for name in shared})
        self.ffi = _Overlay(
            ffi,
            new=partial(self._remember, ffi.new),
            from_buffer=partial(self._remember, ffi.from_buffer),
        )
        self.pointer = partial(self._remember, binding.pointer)

    def _remember(self, make: Any, *arguments: Any, **options: Any) -> CData:
        data = make(*arguments, **options)
        known = self._buffers.get(_address(data))
        if known is None or _extent(known) < _extent(data):
            self._buffers[_address(data)] = data
        return data

    def _call(self, name: str, *arguments: Any) -> Any:
        function = getattr(lib, name)
        signature = ffi.typeof(function)
        call = _Call(self.machine, self._buffers, self._functions)
        words = call.words(signature.args, arguments)
        before = self.machine.count
        on_xscale = self.machine.call(name, *words)
        self.counts[name].append(self.machine.count - before)
        call.keep_functions()
        on_pc = function(*arguments)
        if signature.result.kind in ("primitive", "enum"):
            mask = WORD << 32 | WORD if _layout(signature.result)[0] == 8 else WORD
            if on_pc & mask != on_xscale & mask:
                raise MismatchError(f"{name}: {on_pc} on the PC, {on_xscale & mask} on XScale")
        if not call.memory_agrees():
            raise MismatchError(f"{name} wrote different bytes on the PC and on XScale")
        return on_pc

    @contextmanager
    def installed(self) -> Iterator["Shadow"]:
        """Within this, the imported modules of pydependshm.core call through the shadow."""
        modules = [m for name, m in sys.modules.items() if name.startswith("pydependshm.core.")]
        with ExitStack() as patches:
            patches.callback(self._buffers.clear)
            patches.enter_context(mock.patch("pydependshm.core.cpu.use_vectors", False))
            for module in modules:
                if module is not binding and not module.__name__.endswith("._native"):
                    for name in vars(module).keys() & {"lib", "ffi", "pointer"}:
                        patches.enter_context(mock.patch.object(module, name, getattr(self, name)))
            yield self
