"""The names in docs/public.toml and their descriptions, read from the source by Griffe."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from itertools import takewhile
from pathlib import Path

import griffe

ROOT = Path(__file__).parents[2]
PUBLIC = tomllib.loads((ROOT / "docs/public.toml").read_text())
_FENCE = ":::::"


@cache
def _package() -> griffe.Object:
    return griffe.load("pydependshm", search_paths=[ROOT], allow_inspection=False)


def find(path: str) -> griffe.Object:
    inner = path.removeprefix("pydependshm").strip(".")
    return _resolved(_package()[inner]) if inner else _package()


def _resolved(item: griffe.Object | griffe.Alias) -> griffe.Object:
    return item.final_target if item.is_alias else item


def describe(item: griffe.Object) -> str:
    """Its docstring. A field or a constant may instead have a comment beside it, or above it."""
    if item.docstring:
        return item.docstring.value
    if not item.is_attribute or "property" in item.labels:
        return ""
    lines = item.module.lines
    own = [lines[item.lineno - 1], lines[item.endlineno - 1]]
    beside = [line.partition("  # ")[2] for line in own if "  # " in line][:1]
    above = takewhile(lambda line: line.strip().startswith("# "), lines[item.lineno - 2 :: -1])
    text = " ".join(beside or [line.strip()[2:] for line in above][::-1])
    return f"{text[0].upper()}{text[1:].removesuffix('.')}." if text else ""


def public_names(section: str) -> Iterator[tuple[str, dict[str, griffe.Object]]]:
    for module, listed in PUBLIC[section].items():
        names = import_module(module).__all__ if listed == ["*"] else listed
        items = {name: find(f"{module}.{name}") for name in names}
        yield module, dict(sorted(items.items(), key=lambda pair: not pair[1].is_function))


@cache
def _public_paths() -> set[str]:
    return {item.path for _, items in public_names("modules") for item in items.values()}


def public_members(owner: griffe.Object) -> list[griffe.Object]:
    """Without those that it inherits from a public class, which are described there."""
    if not owner.is_class:
        return []
    members = {name: _resolved(member) for name, member in owner.all_members.items()}
    unlisted = [
        name
        for name, member in members.items()
        if name[0] != "_" and (member.parent is owner or member.parent.path not in _public_paths())
    ]
    names = PUBLIC["members"].get(owner.name, unlisted)
    return [members[name] for name in names if name != "__init__"]


def undescribed() -> Iterator[str]:
    def lacks_words(item: griffe.Object, owner: griffe.Object) -> bool:
        """A field or a constant may be described in the docstring of its class or module."""
        return not (describe(item) or (item.is_attribute and f"`{item.name}`" in describe(owner)))

    for section in ("modules", "returned"):
        for module, items in public_names(section):
            for name, item in items.items():
                if lacks_words(item, find(module)):
                    yield f"{module}.{name}"
                for member in public_members(item):
                    if lacks_words(member, item):
                        yield f"{module}.{name}.{member.name}"


def _signature(function: griffe.Function, name: str) -> str:
    text = function.signature(name=name, return_type=function.name != "__init__")
    return re.sub(r"\((self|cls)(, |(?=\)))", "(", text)


def _entry(item: griffe.Object, fence: str = _FENCE, is_returned: bool = False) -> str:
    kind, head, body = "data", item.name, [describe(item)]
    if item.is_class:
        kind, maker = "class", item.members.get("__init__")
        if maker and not is_returned and "__init__" in PUBLIC["members"].get(head, ["__init__"]):
            head = _signature(maker, item.name)
            body.append(describe(maker))
        bases = [base.name for base in item.resolved_bases if base.path in _public_paths()]
        body += [f"It has all members of {{py:class}}`{base}`." for base in bases]
        body += [_entry(member, fence[1:]) for member in public_members(item)]
    elif item.is_function:
        kind, head = "method" if item.parent.is_class else "function", _signature(item, item.name)
        head += "\n:staticmethod:" * bool(item.labels & {"staticmethod", "classmethod"})
    else:
        kind = "attribute" if item.parent.is_class else "data"
        if item.annotation:
            head += f"\n:type: {item.annotation}"
        elif item.value and "instance-attribute" not in item.labels and len(str(item.value)) < 80:
            head += f"\n:value: {item.value}"
    head += "\n:no-contents-entry:" * item.parent.is_class
    return "\n\n".join([f"{fence}{{py:{kind}}} {head}", *body, fence])


def page() -> Iterator[str]:
    shown = {}
    for module, items in public_names("modules"):
        yield f"## {module}\n\n:::{{py:module}} {module}\n:::\n\n{describe(find(module))}"
        if again := [f"{{py:obj}}`{shown[i.path]}`" for i in items.values() if i.path in shown]:
            yield f"It also exports {', '.join(again)}."
        for name, item in items.items():
            if item.path not in shown:
                shown[item.path] = f"{module}.{name}"
                yield _entry(item)
    yield "## Results and parts"
    yield "A program meets these as results or attributes, and has no need to import them."
    for module, items in public_names("returned"):
        package = max(filter(module.startswith, PUBLIC["modules"]), key=len)  # has their types
        yield f":::{{py:currentmodule}} {package}\n:::"
        yield from (_entry(item, is_returned=True) for item in items.values())
