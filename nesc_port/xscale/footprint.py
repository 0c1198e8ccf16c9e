"""Prints the code, RAM and worst-case stack of XScale images, and fails if one does not fit a mote.

python -m nesc_port.xscale.footprint IMAGE...
"""

import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

RAM_LIMIT = 192 * 1024
FORBIDDEN = {
    "floating point": re.compile(r"__aeabi_(c?[df]\w+|u?[il]2[df])|__\w+[sd]f\d"),
    "libm": re.compile(r"(sqrt|log|log2|log10|exp|exp2|pow|sin|cos|tan|atan2?|hypot|fabs|floor)f?"),
    "the heap": re.compile(r"_?(malloc|calloc|realloc|free|sbrk)(_r)?"),
}
# The linker drops what nothing calls, so these show that the mote really runs the paper's kernels.
REQUIRED = {
    "DependShmMoteAppC": (
        "dsh_histogram_add",
        "dsh_mutual_information",
        "dsh_kalman_fixed_run",
        "dsh_kalman_fixed_propagate",
    )
}
LABEL = re.compile(r"([0-9a-f]+) <(.+)>:")
CONDITION = r"(?:eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
PUSH = re.compile(rf"\t(?:push|stmdb|stmfd){CONDITION}\t(?:sp!, )?{{(.+)}}")
RESERVE = re.compile(rf"\tsub{CONDITION}\tsp, sp, #(\d+)|\[sp, #-(\d+)\]!")
RESERVE_VARIABLE = re.compile(rf"\tsub{CONDITION}\tsp, sp, [a-z]")
BRANCH = re.compile(rf"\tb(l?){CONDITION}\t[0-9a-f]+ <([^+>]+)(\+?)")
COMPUTED_BRANCH = re.compile(rf"\tbl?x{CONDITION}\t(?!lr)")


class DoesNotFitError(Exception):
    """The image breaks a rule of the mote."""


@dataclass
class Function:
    address: int
    frame: int = 0  # bytes; those of all its paths together
    callees: set[str] = field(default_factory=set)
    calls_a_pointer: bool = False


@dataclass(frozen=True)
class Footprint:
    code: int
    variables: int
    stack: int

    @property
    def ram(self) -> int:
        return self.variables + self.stack


def _binutils(tool: str, *arguments: object) -> str:
    command = [f"arm-none-eabi-{tool}", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def _functions(image: Path) -> dict[str, Function]:
    """Static functions that share a name count as one, which can only overstate the stack."""
    functions: dict[str, Function] = {}
    name, function = "", Function(0)
    for line in _binutils("objdump", "-d", "--no-show-raw-insn", image).splitlines():
        if label := LABEL.fullmatch(line):
            name = label[2]
            function = functions.setdefault(name, Function(int(label[1], 16)))
        elif push := PUSH.search(line):
            function.frame += 4 * len(push[1].split(","))
        elif reserve := RESERVE.search(line):
            function.frame += int(reserve[1] or reserve[2])
        elif RESERVE_VARIABLE.search(line):
            raise DoesNotFitError(f"{name} has a stack frame of variable size")
        elif branch := BRANCH.search(line):
            is_call, target, is_inside = branch.groups()
            if target != name or (is_call and not is_inside):
                function.callees.add(target)
        elif COMPUTED_BRANCH.search(line):
            function.calls_a_pointer = True
    return functions


def _pointed_at(image: Path) -> set[int]:
    """The words that the linker filled with an address. The image must keep its relocations."""
    from elftools.elf.elffile import ELFFile

    absolute = 2  # R_ARM_ABS32
    values = set()
    with image.open("rb") as file:
        elf = ELFFile(file)
        for relocations in elf.iter_sections("SHT_REL"):
            section = elf.get_section(relocations["sh_info"])
            if section.name in (".text", ".rodata", ".data"):
                content = section.data()
                for relocation in relocations.iter_relocations():
                    if relocation["r_info_type"] == absolute:
                        offset = relocation["r_offset"] - section["sh_addr"]
                        values.add(int.from_bytes(content[offset : offset + 4], "little"))
    return values


def worst_stack(image: Path) -> int:
    """Bytes along the deepest chain of calls. A pointer may lead to any function pointed at."""
    functions, pointed_at = _functions(image), _pointed_at(image)
    targets = {name for name, function in functions.items() if function.address in pointed_at}
    depths: dict[str, int] = {}

    def depth(name: str, callers: tuple[str, ...]) -> int:
        if name in callers:
            raise DoesNotFitError(f"recursion leaves the stack unbounded: {' > '.join(callers)}")
        if name not in depths:
            function = functions[name]
            callees = function.callees | (targets if function.calls_a_pointer else set())
            below = (depth(callee, (*callers, name)) for callee in callees)
            depths[name] = function.frame + max(below, default=0)
        return depths[name]

    return max(depth(name, ()) for name in functions)


def measure(image: Path) -> Footprint:
    """Raises DoesNotFitError for what a mote must or must not link, and for too much RAM."""
    symbols = _binutils("nm", "--just-symbols", image).split()
    for what, pattern in FORBIDDEN.items():
        if found := sorted(filter(pattern.fullmatch, symbols)):
            raise DoesNotFitError(f"it links {what}: {', '.join(found[:4])}")
    if absent := [name for name in REQUIRED.get(image.stem, ()) if name not in symbols]:
        raise DoesNotFitError(f"it does not link {', '.join(absent)}")
    text, data, zeroed = map(int, _binutils("size", image).splitlines()[1].split()[:3])
    footprint = Footprint(text + data, data + zeroed, worst_stack(image))
    if footprint.ram > RAM_LIMIT:
        raise DoesNotFitError(
            f"it needs {footprint.ram:,} bytes of RAM; the limit is {RAM_LIMIT:,}"
        )
    return footprint


def main(images: list[Path]) -> None:
    print(f"{'bytes':24}{'code':>10}{'variables':>11}{'worst stack':>13}{'RAM':>10}")
    for image in images:
        try:
            size = measure(image)
        except DoesNotFitError as error:
            sys.exit(f"{image}: {error}")
        print(f"{image.stem:24}{size.code:10,}{size.variables:11,}{size.stack:13,}{size.ram:10,}")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
