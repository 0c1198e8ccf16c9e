"""Builds the cffi module. The declarations are csrc's own headers, so they cannot drift."""

import re
import sys
from pathlib import Path

from cffi import FFI

SOURCE_DIR = Path("csrc")
COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
LOCAL_INCLUDE = re.compile(r'^#include "(.+)"', re.MULTILINE)
CONSTANT = re.compile(r"#define (DSH_\w+) +\S")


def headers_in_include_order() -> list[Path]:
    """Every public header after those it includes. Names ending in _private.h stay in C."""
    ordered: list[Path] = []

    def visit(header: Path) -> None:
        if header in ordered or header.stem.endswith("_private"):
            return
        for name in LOCAL_INCLUDE.findall(header.read_text()):
            beside = header.parent / name
            visit(beside if beside.exists() and ".." not in name else SOURCE_DIR / Path(name).name)
        ordered.append(header)

    for header in sorted(SOURCE_DIR.rglob("*.h")):
        visit(header)
    return ordered


def declarations(header: Path) -> str:
    """The header as cffi reads it: integer constants stay, other directives go."""
    kept = []
    for line in COMMENT.sub("", header.read_text()).replace("\\\n", " ").splitlines():
        if constant := CONSTANT.match(line):
            is_literal = re.fullmatch(r"#define \w+ +-?(0x[0-9a-fA-F]+|\d+)\s*", line)
            kept.append(line if is_literal else f"#define {constant[1]} ...")
        elif not line.startswith("#"):
            kept.append(line)
    return "\n".join(kept)


headers = headers_in_include_order()
builder = FFI()
builder.cdef("\n".join(map(declarations, headers)))
builder.set_source(
    "pydependshm.core._native",
    "\n".join(f'#include "{header.relative_to(SOURCE_DIR).as_posix()}"' for header in headers),
    sources=[str(source) for source in sorted(SOURCE_DIR.rglob("*.c"))],
    depends=[str(header) for header in SOURCE_DIR.rglob("*.h")],
    include_dirs=[str(SOURCE_DIR)],
    extra_compile_args=[] if sys.platform == "win32" else ["-std=c99", "-O3", "-g0"],
)
