"""Time zones as files state them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from pydependshm.recordings.tables.table import RawTable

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
# Services whose tables do not state their zone, by their headings, or else their first row.
_SERVICES = {
    r"MESSDATUM|PRODUKTCODE,SDOID": "UTC",  # DWD
    r"^YEAR,MONTH,DAY,HOUR,TEMP,TEMPSOURCE": "UTC",  # Meteostat's bulk files
    r"^\d{4}-\d\d-\d\d,\d\d(,[-.\d]*){11}$": "UTC",  # their older form, with no heading
    r"^YY,MM,DD,HH,MM,WDIR": "UTC",  # NOAA's buoys
    r"HOURLYDRYBULBTEMP": "LST",  # NOAA's Local Climatological Data
}
_STANDARD_TIME = re.compile(r"\bLST\b(?!/)|(?i:(^|\(|local[ _])standard)")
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


def local_zone(table: RawTable, used: Sequence[int], given: tzinfo | None) -> tzinfo | None:
    """Of the times in the `used` columns: by their heading, the title, the service, or as given."""
    headings = re.sub("[ _]", "", ",".join(c.name or c.first for c in table.columns).upper())
    said = [*(table.columns[index].heading for index in used), *table.zone_texts]
    said += [zone for service, zone in _SERVICES.items() if re.search(service, headings)]
    if zone := next(filter(None, map(stated_zone, said)), None):
        return zone
    if given and any(map(_STANDARD_TIME.search, said)):
        seasons = (datetime(2024, month, 1, tzinfo=given).utcoffset() for month in (1, 7))
        return timezone(min(offset or timedelta() for offset in seasons))
    return given
