"""Dates on one scale, whether they are stored as text or as numbers."""

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.expressions.values import Numbers, Text, Value
from crct_core.tables.dates import as_dates, date_text

DAY = 86_400_000


def moments(value: Value) -> Array | None:
    """Milliseconds from 1970, each on its own clock. None unless the value holds dates and nothing else."""
    found = as_dates(value.series(""), value.coding.codebook(""))
    return None if found is None else (found - np.datetime64(0, "us")) / np.timedelta64(1, "ms")


def written(times: Array) -> Text:
    codes, distinct = pd.factorize(times, sort=True)
    text = Text(codes, list(map(date_text, np.round(distinct).astype("datetime64[ms]"))))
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
