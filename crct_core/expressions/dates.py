"""Dates on one scale, whether they are stored as text or as numbers."""

import re

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.expressions.values import Numbers, Text, Value

DAY = 86_400_000
_DATE = re.compile(r"(\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d[\d:.]*)?)(?:Z|[-+]\d\d:?\d*)?")


def moments(value: Value) -> Array | None:
    """Milliseconds from 1970, each on its own clock. None unless the value holds dates and nothing else."""
    if isinstance(value, Text):
        found = _parsed(value.names) if value.names and _DATE.fullmatch(value.names[0]) else None
        return None if found is None or np.isnan(found).any() else value.spread(found)
    if value.coding.calendar is None:
        return None
    epoch, tick = value.coding.calendar
    return _parsed([epoch])[0] + value.values * tick


def written(times: Array) -> Text:
    """Moments as text, with the time of day if any has one."""
    codes, distinct = pd.factorize(times, sort=True)
    stamps = np.round(distinct).astype("datetime64[ms]")
    if (distinct % DAY == 0).all():
        stamps = stamps.astype("datetime64[D]")
    elif (distinct % 1000 == 0).all():
        stamps = stamps.astype("datetime64[s]")
    text = Text(codes, [str(stamp).replace("T", " ") for stamp in stamps])
    return text.only(text.known)


def all_moments(values: list[Value]) -> list[Array] | None:
    """The moments of each, if some hold dates and the rest are blank."""
    found = [moments(value) for value in values]
    pairs = list(zip(values, found, strict=True))
    if all(times is None for times in found) or any(times is None and v.known.any() for v, times in pairs):
        return None
    return [np.full(len(value.known), np.nan) if times is None else times for value, times in pairs]


def is_stored_date(value: Value) -> bool:
    return isinstance(value, Numbers) and value.coding.calendar is not None


def _parsed(texts: list[str]) -> Array:
    local = [found[1] if (found := _DATE.fullmatch(text)) else "" for text in texts]
    times = pd.to_datetime(local, format="ISO8601", errors="coerce").as_unit("ms").to_numpy()
    return np.asarray((times - np.datetime64(0, "ms")) / np.timedelta64(1, "ms"))
