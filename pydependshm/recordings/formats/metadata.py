"""What attributes and small variables say of the signals beside them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pydependshm.recordings.clock.step import rate_of_step

_RATE = re.compile(r"(fs|sr|sfreq|rate|samp(le|ling)?(rate|freq(uency)?)|fsamp(le|ling)?)(hz)?")
_STEP = re.compile(r"dt|ts|deltat?|timestep|samp(le|ling)(interval|period|time)|wfincrement")
_NAMES = re.compile(r"(ch|chan|channel|sensor|column)?(names|labels)|channels|sensors|columns")
_UNITS = re.compile(r"(ch|chan|channel|sensor)?units?(string)?")

Attributes = Mapping[str, Any]  # scalars and lists of text by path, the most telling first


def nearest_first(path: str, attributes: Attributes) -> Attributes:
    """A rate beside an array counts before one elsewhere in the file."""

    def distance(key: str) -> tuple[bool, int]:
        folder = key[: key.rfind("/") + 1]
        return not f"{path}/".startswith(folder), -len(folder)

    return {key: attributes[key] for key in sorted(attributes, key=distance)}


def stated_rate(attributes: Attributes) -> float | None:
    rate = _number(_find(attributes, _RATE))
    return rate if rate and rate > 0 else rate_of_step(_number(_find(attributes, _STEP)))


def stated_names(attributes: Attributes) -> list[str]:
    return _texts(_find(attributes, _NAMES))


def stated_units(attributes: Attributes) -> list[str]:
    return _texts(_find(attributes, _UNITS))


def _find(attributes: Attributes, pattern: re.Pattern[str]) -> Any:
    keyed = ((re.sub(r"[\W_]", "", key.rpartition("/")[2].lower()), key) for key in attributes)
    return next((attributes[key] for plain, key in keyed if pattern.fullmatch(plain)), None)


def _number(value: Any) -> float | None:
    try:
        text = next(iter(_texts(value)), None) or str(np.asarray(value).reshape(()))
        return float(text.lower().removesuffix("hz"))
    except ValueError:
        return None


def _texts(value: Any) -> list[str]:
    items = np.ravel(np.asarray(value, dtype=object))
    texts = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    return [text.strip() for text in texts if isinstance(text, str)]
