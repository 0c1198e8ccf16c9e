"""Settings: changed by dotted key, and validated with one plain message."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from pydependshm.core.arguments import near_match
from pydependshm.errors import InputError
from pydependshm.toml_files import Table, parse_toml


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


SectionT = TypeVar("SectionT", bound=Section)


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE from a command line. What is not a TOML value is taken as text."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text}: write KEY=VALUE, as in radio.extra_loss=0.2")
    try:
        return key.strip(), parse_toml(f"value = {value}", "--set")["value"]
    except InputError:
        return key.strip(), value.strip()


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted keys. Lists stay whole."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def with_settings(table: Table, settings: Mapping[str, Any], origin: str) -> Table:
    """A changed copy. In a list, `faults.2.size` is the second entry's and `faults.size` all's."""
    changed = copy.deepcopy(table)
    for key, value in flattened(settings):
        try:
            _assign(changed, key.split("."), value)
        except LookupError as error:
            raise InputError(f"{origin}: {key}: {error.args[0]}") from None
    return changed


def _assign(node: Any, steps: Sequence[str], value: Any) -> None:
    step, *rest = steps
    if isinstance(node, list):
        node.extend([] if node else [{}])
        if not step.isdecimal():
            for entry in node:
                _assign(entry, steps, value)
        elif not rest or not 1 <= int(step) <= len(node):
            raise LookupError(f"name a key of an entry from 1 to {len(node)}")
        else:
            _assign(node[int(step) - 1], rest, value)
    elif not isinstance(node, dict):
        raise LookupError(f"{step} lies under a value, not under a table")
    elif rest:
        if node.get(step) is None:
            node[step] = {}
        _assign(node[step], rest, value)
    elif value != {} or step not in node:
        node[step] = copy.deepcopy(value)


def validated(model: type[SectionT], table: Table, origin: str) -> SectionT:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        # A misspelt key also leaves a needed one missing; the spelling is the cause.
        mistake = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(f"{origin}: {_explain(model, mistake)}") from None


def _explain(model: type[Section], mistake: Any) -> str:
    steps: list[str] = []
    section, annotation = model, None
    for step in mistake["loc"]:
        if isinstance(step, int):
            steps.append(str(step + 1))
        elif step in section.model_fields:
            annotation = section.model_fields[step].annotation
            inner = [part for part in _parts(annotation) if _is_section(part)]
            section = inner[0] if inner else Section
            steps.append(step)
    given, kind = mistake["input"], mistake["type"]
    if kind == "extra_forbidden":
        steps.append(key := str(mistake["loc"][-1]))
        cause = f"unknown key; {_key_hint(key, section, model)}"
    elif kind == "literal_error":
        choices = [part for part in _parts(annotation) if isinstance(part, str)]
        cause = f"unknown value {given!r}; {near_match(str(given).lower(), choices)}"
    elif kind == "missing":
        cause = "this key is needed"
    elif kind == "value_error":
        cause = str(mistake["ctx"]["error"])
    elif kind == "list_type" and isinstance(given, dict):
        cause = f"write each entry under [[{'.'.join(steps)}]], with double brackets"
    else:
        wanted = "should be a table" if kind == "model_type" else mistake["msg"].split(" ", 1)[1]
        cause = f"{wanted.split(' after validation')[0]}; it is {given!r:.60}"
    return f"{'.'.join(steps)}: {cause}" if steps else cause


def _key_hint(key: str, section: type[Section], model: type[Section]) -> str:
    """The same key in another table is a likelier meaning than a similar one in this."""
    if f"from_{key}" in section.model_fields:
        return f"did you mean from_{key}?"
    tables = list(_tables(model))
    inner = [(f"{name}.{last}", held) for name, outer in tables for last, held in _tables(outer)]
    for name, table in (*tables, *inner):
        if key in table.model_fields:
            return f"did you mean {name}.{key}?"
    if key in model.model_fields or key == "format":
        return "it belongs at the top of the file, before the first table"
    return near_match(key, section.model_fields)


def _tables(section: type[Section]) -> Iterator[tuple[str, type[Section]]]:
    for name, field in section.model_fields.items():
        yield from ((name, part) for part in _parts(field.annotation) if _is_section(part))


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _is_section(part: Any) -> bool:
    return isinstance(part, type) and not get_args(part) and issubclass(part, Section)
