"""Reads an application's variables by name, with the types in its debugging information."""

import difflib
import math
import re
import struct
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydependshm.errors import InputError

_NETWORK_INTEGER = re.compile(r"nx(le)?_(u?)int\d+_t")
_FLOATS = {4: "<f", 8: "<d"}
_DW_OP_ADDR = 0x03
_DW_ATE_FLOAT, _DW_ATE_SIGNED = 4, (5, 6)

Entry = Any  # one of pyelftools's DIEs


class Variables:
    """Those of one library. Its copies differ only in where they were loaded."""

    def __init__(self, library: Path) -> None:
        try:
            from elftools.elf.elffile import ELFFile
        except ImportError:
            raise InputError("read_variable needs pyelftools: pip install pyelftools") from None
        self._library = library
        with library.open("rb") as file:
            image: Any = ELFFile(file)
            [start] = image.get_section_by_name(".dynsym").get_symbol_by_name("host_variables")
            units = list(image.get_dwarf_info().iter_CUs())
        self._start: int = start["st_value"]
        self._entries = {
            _name(_declaration(entry)).replace("__", "."): entry
            for unit in units
            for entry in unit.get_top_DIE().iter_children()
            if entry.tag == "DW_TAG_variable" and _address(entry)
        }
        if not self._entries:
            raise InputError(f"{library}: it has no types; compile it with build_application")

    def read(self, name: str, variables_at: int, read: Callable[[int, int], bytes]) -> Any:
        if name not in self._entries:
            close = difflib.get_close_matches(name, self._entries, n=1)
            close += [known for known in self._entries if known.endswith(f".{name}")]
            hint = f"did you mean {close[-1]}?" if close else "a name is Module.variable"
            raise InputError(f"{self._library.stem} has no variable {name}; {hint}")
        entry = self._entries[name]
        kind = _type(entry if "DW_AT_type" in entry.attributes else _declaration(entry))
        return _decode(kind, read(variables_at + _address(entry) - self._start, _size(kind)))


@lru_cache(maxsize=16)
def variables_of(library: Path, _modified_ns: int) -> Variables:
    return Variables(library)


def _number(entry: Entry, attribute: str) -> int:
    found = entry.attributes.get(f"DW_AT_{attribute}")
    return int(found.value) if found else 0


def _name(entry: Entry) -> str:
    found = entry.attributes.get("DW_AT_name")
    return str(found.value.decode()) if found else ""


def _type(entry: Entry) -> Entry:
    return entry.get_DIE_from_attribute("DW_AT_type")


def _declaration(entry: Entry) -> Entry:
    is_apart = "DW_AT_specification" in entry.attributes
    return entry.get_DIE_from_attribute("DW_AT_specification") if is_apart else entry


def _address(entry: Entry) -> int:
    """0 for a variable that the linker left out."""
    location = entry.attributes.get("DW_AT_location")
    operations = location.value if location else None
    if not isinstance(operations, list) or operations[:1] != [_DW_OP_ADDR] or len(operations) != 9:
        return 0
    return int.from_bytes(operations[1:], "little")


def _shape(array: Entry) -> list[int]:
    return [
        _number(axis, "upper_bound") + 1
        if "DW_AT_upper_bound" in axis.attributes
        else _number(axis, "count")
        for axis in array.iter_children()
    ]


def _size(kind: Entry) -> int:
    if kind.tag == "DW_TAG_array_type":
        return math.prod(_shape(kind)) * _size(_type(kind))
    if "DW_AT_byte_size" in kind.attributes:
        return _number(kind, "byte_size")
    return _size(_type(kind))


def _decode(kind: Entry, raw: bytes) -> Any:
    """`raw` starts with the value, and may go on past it."""
    raw, name = raw[: _size(kind)], _name(kind)
    if network := _NETWORK_INTEGER.fullmatch(name):
        return int.from_bytes(raw, "little" if network[1] else "big", signed=not network[2])
    encoding = _number(kind, "encoding")
    if name == "nx_float" or (encoding == _DW_ATE_FLOAT and len(raw) in _FLOATS):
        return struct.unpack(_FLOATS[len(raw)], raw)[0]
    if kind.tag == "DW_TAG_array_type":
        return _decode_array(_type(kind), _shape(kind), raw)
    if kind.tag in ("DW_TAG_structure_type", "DW_TAG_union_type"):
        return {_name(member): _decode_member(member, raw) for member in kind.iter_children()}
    if "DW_AT_byte_size" not in kind.attributes:  # a typedef or a qualifier
        return _decode(_type(kind), raw)
    return int.from_bytes(raw, "little", signed=encoding in _DW_ATE_SIGNED)


def _decode_array(element: Entry, shape: list[int], raw: bytes) -> Any:
    if not shape:
        return _decode(element, raw)
    step = math.prod(shape[1:]) * _size(element)
    items = (raw[index * step : (index + 1) * step] for index in range(shape[0]))
    return [_decode_array(element, shape[1:], item) for item in items]


def _decode_member(member: Entry, raw: bytes) -> Any:
    kind, start = _type(member), _number(member, "data_member_location")
    if not (bits := _number(member, "bit_size")):
        return _decode(kind, raw[start:])
    field = int.from_bytes(raw, "little") >> _number(member, "data_bit_offset") & (1 << bits) - 1
    is_signed = _decode(kind, b"\xff" * _size(kind)) < 0
    return field - (1 << bits) if is_signed and field >> bits - 1 else field
