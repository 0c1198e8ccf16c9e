"""The variables of a Makefile, as make would have them. Nothing in it is run."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydependshm.errors import InputError

_ASSIGNMENT = re.compile(r"(?:(?:export|override)\s+)*([\w.-]+)\s*(\+|\?|::?|)=\s*(.*)")
_DIRECTIVE = re.compile(r"(ifn?def|ifn?eq|else|endif|[-s]?include)\b\s*(.*)")
_COMPARISON = re.compile(r"""\((.*),(.*)\)|["'](.*)["']\s+["'](.*)["']""")
_REFERENCE = re.compile(r"\$(?:\(([^()]*)\)|\{([^{}]*)\})")  # the innermost of nested ones
_COMMENT = re.compile(r"(?<!\\)#.*")
# The build system that a Makefile includes last. Its paths are those of a real mote's drivers.
_TINYOS_RULES = ("Makefile.include", "Makerules")
_DEEPEST = 30
_LONGEST = 1_000_000
# Stands around each reference that came to nothing, so that a message can name it.
_MARK = "\0"


class Makefile:
    """Follows assignments, conditions and includes. The only function is `$(shell pwd)`.

    A variable that is not set expands to nothing, and so does any other function.
    """

    def __init__(self, path: Path, environment: Mapping[str, str]) -> None:
        self._path = path
        folder = str(path.parent.absolute())
        self._values = {**environment, "CURDIR": folder, "PWD": folder, "shell pwd": folder}
        if path.is_file():
            self._read(path, depth=0)

    def value(self, name: str) -> str:
        return without_marks(self.marked_value(name))

    def marked_value(self, name: str) -> str:
        """For `without_marks` and `unset_names`."""
        return self._expand(self._values.get(name, ""), depth=0)

    def set_default(self, name: str, value: str) -> None:
        self._values.setdefault(name, value)

    def _expand(self, text: str, depth: int) -> str:
        if depth > _DEEPEST or len(text) > _LONGEST:
            raise InputError(f"{self._path}: a variable refers to itself, or is far too long")

        def look_up(reference: re.Match[str]) -> str:
            name = without_marks(reference[1] or reference[2] or "").strip()
            if name not in self._values:
                return _MARK + re.sub(r"\W.*", "", name) + _MARK
            return self._expand(self._values[name], depth + 1)

        expanded, references = _REFERENCE.subn(look_up, text)
        return self._expand(expanded, depth + 1) if references else expanded

    def _read(self, path: Path, depth: int) -> None:
        if depth > _DEEPEST:
            raise InputError(f"{path}: it includes itself")
        for line in self._active_lines(path):
            if assignment := _ASSIGNMENT.fullmatch(line):
                self._assign(*assignment.groups())
            elif directive := _DIRECTIVE.fullmatch(line):
                for name in without_marks(self._expand(directive[2], 0)).split():
                    included = self._path.parent / name
                    if included.name not in _TINYOS_RULES and included.is_file():
                        self._read(included, depth + 1)

    def _assign(self, name: str, operator: str, text: str) -> None:
        if operator == "?":
            self.set_default(name, text)
        elif operator == "+":
            self._values[name] = f"{self._values.get(name, '')} {text}"
        else:
            self._values[name] = self._expand(text, 0) if operator else text

    def _active_lines(self, path: Path) -> Iterator[str]:
        """Without comments, recipes, conditions and the branches that are not taken."""
        # For each open condition: whether its present branch is taken, and whether any has been.
        conditions: list[tuple[bool, bool]] = []
        is_in_rule = False
        for raw in path.read_text(errors="replace").replace("\\\n", " ").split("\n"):
            line = _COMMENT.sub("", raw).strip()
            if not line or (is_in_rule and raw.startswith("\t")):
                continue
            directive = _DIRECTIVE.fullmatch(line)
            word, rest = directive.groups() if directive else ("", "")
            if word.startswith("if"):
                conditions.append((holds := self._holds(line), holds))
            elif word == "else" and conditions:
                was_taken = conditions[-1][1]
                holds = not was_taken and (not rest or self._holds(rest))
                conditions[-1] = holds, was_taken or holds
            elif word == "endif":
                del conditions[-1:]
            elif all(is_taken for is_taken, _ in conditions):
                is_in_rule = ":" in line and not directive and not _ASSIGNMENT.fullmatch(line)
                yield line

    def _holds(self, condition: str) -> bool:
        directive = _DIRECTIVE.fullmatch(without_marks(self._expand(condition, 0)))
        word, rest = directive.groups() if directive else ("", "")
        if word.endswith("def"):
            holds = bool(without_marks(self._values.get(rest.strip(), "")))
        elif sides := _COMPARISON.fullmatch(rest.strip()):
            left, right = (side.strip() for side in sides.groups() if side is not None)
            holds = left == right
        else:
            raise InputError(f"{self._path}: cannot read the condition {condition!r}")
        return holds != word.startswith("ifn")


def without_marks(text: str) -> str:
    return "".join(text.split(_MARK)[::2])


def unset_names(text: str) -> list[str]:
    return text.split(_MARK)[1::2]
