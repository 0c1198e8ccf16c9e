"""The user's word on which files belong together, such as `{sensor}_{time}.csv`."""

import re
from datetime import datetime
from typing import NamedTuple

from pydependshm.errors import InputError, option
from pydependshm.recordings.clock.dates import PathDate, date_in_path

_ANY_TIME = r"(?:(?:19|20)\d\d|\d\d[-_.]\d\d[-_.]\d{4}|\d{6}[-_T]\d{6}|1\d{9})[-\d_:./TZhm ]*"
_DIRECTIVES = {
    "Y": r"\d{4}",
    "j": r"\d{3}",
    "f": r"\d+",
    "b": r"[A-Za-z]{3}",
    "z": r"(?:Z|[-+]\d{4})",
}
_FIELDS = {"*": "[^/]*?", "{sensor}": "[^/]+?", "{run}": "[^/]+?", "{time}": _ANY_TIME}


class PathFields(NamedTuple):
    sensor: str
    run: str
    date: PathDate  # its rest is equal for the files of one sensor


class PathPattern:
    def __init__(self, text: str) -> None:
        self.text, parts = text, re.split(r"(\{[^{}]*\}|\*)", text.replace("\\", "/"))
        self._fields = parts[1::2]
        self._form = " ".join(field[6:-1] for field in self._fields if field.startswith("{time:"))
        is_known = all(field in _FIELDS or field.startswith("{time:") for field in self._fields)
        if not is_known or not 0 < len(self._fields) <= 6 or re.search("[{}]", "".join(parts[::2])):
            raise InputError(
                f"{option('pattern')} takes up to six of *, {{sensor}}, {{run}}, {{time}} and "
                f"{{time:%d%m%Y}}, as in '{{sensor}}_{{time}}.csv', not {text[:60]!r}"
            )
        regex = "".join(f"({_regex(p)})" if at % 2 else re.escape(p) for at, p in enumerate(parts))
        self._regex = re.compile(rf"(?i)(?:^|/){regex}(?:\.[a-z]\w{{0,6}}){{0,2}}$")

    def fields_of(self, path: str) -> PathFields | None:
        """None if the end of this path, with forward slashes, does not match."""
        if not (match := self._regex.search(path)):
            return None
        found = list(zip(self._fields, match.groups(), strict=True))
        sensor, run, other, time = (
            [text for field, text in found if field.startswith(name)]
            for name in ("{sensor", "{run", "*", "{time")
        )
        rest = ".".join(dict.fromkeys(sensor))
        if not time:  # with no field at all, each file is a recording
            return PathFields(rest, "/".join(run) if run or rest else path, PathDate(None, rest))
        try:
            date = date_in_path(time[0])
            if self._form:
                date = PathDate(datetime.strptime(" ".join(time), self._form), "")
        except (ValueError, re.error):
            return None
        if not date.time or not date.is_sure or re.search(r"\d", date.rest):
            raise InputError(
                f"{path}: {time[0]} is no clear time; give its form in {option('pattern')}, as in "
                "{time:%d-%m-%Y_%H%M}"
            )
        return PathFields(rest, "/".join(run), PathDate(date.time, rest or "/".join(other)))


def _regex(field: str) -> str:
    if field in _FIELDS:
        return _FIELDS[field]
    return re.sub("%(.)", lambda m: _DIRECTIVES.get(m[1], r"\d\d?"), re.escape(field[6:-1]))
