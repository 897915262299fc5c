"""Dates as people and programs write them. A moment is a count of microseconds from 1970."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array

Order = Literal["day first", "month first"]
ORDERS: tuple[Order, ...] = ("day first", "month first")

SECOND = 1_000_000
DAY = 86_400 * SECOND
PARTS_OF_YEAR = {"year": 1, "half": 2, "quarter": 4, "month": 12, "week": 52}
"""Weeks are Stata's: the first starts on 1 January, and the last has the days that are left over."""

_FIRST_SHORT_YEAR = 1940
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_UNITS = {unit[0]: unit for unit in PARTS_OF_YEAR}

_ISO = r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?"
_TIME = re.compile(
    r"(?:,? +|[t:_])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY_NUMBER = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[a-z]{3,9})\.?"
_DAYS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3,9})[-/.](?P<day>\d\d?)",
        rf"{_WEEKDAY}{_DAY_NUMBER}\.?[-/ ]?{_NAME},?[-/ ]?(?P<year>\d\d|\d{{4}})",
        rf"{_WEEKDAY}{_NAME}[-/ ]{_DAY_NUMBER},?[-/ ](?P<year>\d\d|\d{{4}})",
    )
]
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})", re.ASCII)
_PARTS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/](?P<month>\d\d)",
        r"(?P<month>\d\d?)/(?P<year>(?:19|20)\d\d)",
        rf"{_NAME}[-/ ]?(?P<year>\d{{4}})",
        r"(?P<year>\d{4})[- ]?(?P<unit>[hqm])(?P<month>\d\d?)",
        r"(?P<year>\d{4})(?P<unit>w)(?P<month>\d\d?)",
    )
]


class Period(NamedTuple):
    """The moments from `start` up to, but not including, `end`."""

    start: int
    end: int


class Written(NamedTuple):
    """What a text could mean."""

    periods: dict[Order | None, Period]
    """Under None if day and month cannot be mixed up, and else under each order that gives a real date."""
    short_year: int | None = None
    """The year, if just its last two digits are written."""
    opening: int | None = None
    """The first of three numbers of two digits, which could be a year as well."""

    def period(self, order: Order | None) -> Period | None:
        """What it means in this order, or else the only thing that it can mean."""
        if order in self.periods:
            return self.periods[order]
        meanings = set(self.periods.values())
        return meanings.pop() if len(meanings) == 1 else None


def read_dates(texts: Iterable[str]) -> list[Written | None]:
    """Days, with any time on its own clock, and months, quarters, halves or weeks. None for other text."""
    read_period = cache(_read_period)  # Many times share a day.
    return [_read_date(text.strip().lower(), read_period) for text in texts]


def _read_date(text: str, read_period: Callable[[str], Written | None]) -> Written | None:
    if ":" not in text:
        return read_period(text)
    time = _TIME.search(text)
    day = read_period(text[: time.start()]) if time else None
    if time is None or day is None:
        return None
    hour, minute, second = int(time[1]), int(time[2]), float((time[3] or "0").replace(",", "."))
    if hour > (12 if time[4] else 23) or minute > 59 or second >= 61:
        return None
    if time[4]:
        hour = hour % 12 + (12 if time[4] == "pm" else 0)
    since = (hour * 60 + minute) * 60 * SECOND + math.floor(round(second * SECOND, 3))
    moments = {order: Period(start + since, start + since + 1) for order, (start, _) in day.periods.items()}
    return Written(moments, day.short_year, day.opening)


def iso_moments(texts: list[str]) -> Array | None:
    """The quick way, for a column written throughout as 2020-03-31 or 2020-03-31 14:05:00. Else None."""
    cells = pd.Series(texts, dtype="str")
    if not len(cells) or not cells.str.fullmatch(_ISO).all():
        return None
    local = cells.str.replace(r"(Z|[-+]\d\d:?\d\d)$", "", regex=True)
    moments = pd.to_datetime(local, format="ISO8601", errors="coerce")
    return None if moments.hasnans else moments.to_numpy().astype("datetime64[us]")


def read_year(text: str) -> Period | None:
    """A bare number as a year, if it is a plausible one."""
    return _part_of_year(int(text), 1, "year") if re.fullmatch(r"(1[89]|2[01])[0-9]{2}", text) else None


def start_of_part(count: Array, unit: str) -> Array:
    """The moment at which each of these months, quarters or the like starts, counted from the year 0."""
    year, part = np.divmod(count, PARTS_OF_YEAR[unit])
    months, days = (0, 7 * part) if unit == "week" else (part * (12 // PARTS_OF_YEAR[unit]), 0)
    first = ((year - 1970) * 12 + months).astype("datetime64[M]")
    return np.asarray(first.astype("datetime64[us]").astype(np.int64) + days * DAY)


def _part_of_year(year: int, part: int, unit: str) -> Period | None:
    if not 1 <= part <= PARTS_OF_YEAR[unit]:
        return None
    return Period(*start_of_part(year * PARTS_OF_YEAR[unit] + np.array([part - 1, part]), unit).tolist())


def _read_period(text: str) -> Written | None:
    periods: dict[Order | None, Period | None] = {}
    year, opening = "", None
    if found := _YEAR_LAST.fullmatch(text):
        first, _, second, year = found.groups()
        periods = {"day first": _day(year, second, first), "month first": _day(year, first, second)}
        opening = int(first) if len(first) == len(year) else None
    elif found := _first_match(_DAYS, text):
        year = found["year"]
        periods = {None: _day(year, found["month"], found["day"])}
    elif found := _first_match(_PARTS, text):
        unit = _UNITS[found.groupdict().get("unit", "m")]
        periods = {None: _part_of_year(int(found["year"]), _month(found["month"]), unit)}
    real = {order: period for order, period in periods.items() if period}
    return Written(real, _year(year) if len(year) == 2 else None, opening) if real else None


def _first_match(patterns: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else _FIRST_SHORT_YEAR + (int(digits) - _FIRST_SHORT_YEAR) % 100


def _month(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS.get(text, 0)


def _day(year: str, month: str, day: str) -> Period | None:
    try:
        start = int(
            np.datetime64(f"{_year(year):04}-{_month(month):02}-{int(day):02}", "us").astype(np.int64)
        )
    except ValueError:
        return None
    return Period(start, start + DAY)
