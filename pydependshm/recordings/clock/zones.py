"""Time zones as files state them."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

# Hours east of Greenwich. CST, IST and the like each stand for several zones, so they are not here.
_LETTERS = {
    letters: hours
    for hours, names in (
        (0, "Z UT UTC GMT WET"),
        (1, "CET MEZ BST WEST"),
        (2, "CEST MESZ EET"),
        (3, "EEST"),
        (9, "JST KST"),
        (-4, "EDT"),
        (-5, "EST"),
        (-6, "MDT"),
        (-7, "MST PDT"),
        (-8, "PST"),
    )
    for letters in names.split()
}
_OFFSET = re.compile(r"(?:^|(?<=utc|gmt))[ (]*([-+])(\d\d?)(?::?(\d\d))?(?![\d.])", re.IGNORECASE)


@lru_cache(256)
def stated_zone(text: str) -> tzinfo | None:
    """The zone in `+0200`, `Date Time, GMT+02:00`, `time_utc`, `PDT` or `time (Europe/Rome)`."""
    for name in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][-+\w]+)+", text):
        with suppress(KeyError, OSError, ValueError):
            return ZoneInfo(name)
    if (offset := _OFFSET.search(text)) and int(offset[2]) < 16:
        east = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(east if offset[1] == "+" else -east)
    found = (word.upper() for word in re.findall(r"[A-Z]+(?![a-z])|(?<![a-z])(?:utc|gmt)", text))
    hours = next((_LETTERS[word] for word in found if word in _LETTERS), None)
    return None if hours is None else timezone(timedelta(hours=hours))
