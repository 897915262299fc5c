"""A column's dates, however it stores them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import as_floats, codes_of, is_numeric, labels, plain_number, text_of
from crct_core.tables.date_text import (
    DAY,
    ORDERS,
    PARTS_OF_YEAR,
    SECOND,
    Order,
    Written,
    iso_moments,
    read_dates,
    read_year,
    start_of_part,
)
from crct_core.wording import quoted

Calendar = tuple[str, int | str]
"""The date that a stored 0 stands for, and what 1 is: milliseconds, `WITH_LEAP_SECONDS` or, say, 'month'."""

WITH_LEAP_SECONDS = "millisecond with leap seconds"

_AFTER_LEAP_SECONDS = (
    "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07 1985-07 "
    "1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 "
    "2017-01"
)
_MOMENT = "datetime64[us]"
_GLANCE = 40
_REWRITE = "Write its dates year first, as in 2020-03-31"


class Dates(NamedTuple):
    """Each row's moment, which is NaT if it is blank. With a `problem`, they cannot be relied on."""

    moments: Array
    problem: str | None = None
    order: Order | None = None
    """Which of day and month comes first, where cells such as 21/12/2019 show it."""


def as_dates(series: pd.Series, codebook: Codebook) -> Array | None:
    """The column as datetime64, with NaT for a blank. None if it holds no dates, or ambiguous ones."""
    found = find_dates(series, codebook)
    return None if found is None or found.problem or _school_years(series) else found.moments


def as_days(series: pd.Series, codebook: Codebook) -> Array | None:
    """A column of dates as days from 1970, with NaN for a blank. None for any other column."""
    dates = as_dates(series, codebook)
    return None if dates is None else (dates - np.datetime64(0, "D")) / np.timedelta64(1, "D")


def day_text(days: float) -> str:
    """The date in which one of `as_days` falls."""
    return str(np.datetime64(int(np.floor(days)), "D"))


def find_dates(series: pd.Series, codebook: Codebook) -> Dates | None:
    """None unless the column's type or its file says that it holds dates, or most of its text is dates."""
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "M":
        return Dates(series.to_numpy().astype(_MOMENT))
    calendar = codebook.calendars.get(series.name)
    if is_numeric(series):
        return Dates(_stored_moments(as_floats(series), calendar)) if calendar else None
    if not calendar and not any(read_dates(_some_cells(series))):
        return None
    codes, names = labels(series)
    if calendar and None not in (numbers := [plain_number(name) for name in names]):
        return Dates(_stored_moments(np.array([*numbers, np.nan]), calendar).take(codes))
    return _from_text(series.name, codes, names)


def stored_date_text(number: float, calendar: Calendar) -> str:
    """A stored number as the date that it stands for, in a form that a condition accepts."""
    epoch, unit = calendar
    (moment,) = _stored_moments(np.array([number]), calendar)
    if np.isnat(moment):
        return text_of(number)
    if isinstance(unit, int) or unit not in PARTS_OF_YEAR:
        return date_text(moment)
    years, part = divmod(int(number // 1), PARTS_OF_YEAR[unit])
    within = {"year": "", "month": f"-{part + 1:02}"}.get(unit, f"{unit[0]}{part + 1}")
    return f"{int(epoch[:4]) + years}{within}"


def date_labels(codes: Iterable[str], calendar: Calendar) -> dict[str, str]:
    """Each stored number's date, by the value that chooses it: itself, unless it would read as a year."""
    dates = {code: stored_date_text(float(code), calendar) for code in codes}
    return {date if read_year(code) else code: date for code, date in dates.items()}


def date_text(moment: np.datetime64) -> str:
    """2020-03-31, with the time of day unless that is midnight."""
    text = str(moment.astype(_MOMENT)).replace("T", " ")
    return text.rstrip("0").removesuffix(".").removesuffix(" 00:00:00")


def _stored_moments(numbers: Array, calendar: Calendar) -> Array:
    epoch, unit = calendar
    if isinstance(unit, str) and unit in PARTS_OF_YEAR:
        known = np.abs(numbers) < 10_000 * PARTS_OF_YEAR[unit]
        count = np.floor(np.where(known, numbers, 0)).astype(np.int64)
        moments = start_of_part(int(epoch[:4]) * PARTS_OF_YEAR[unit] + count, unit)
    else:
        milliseconds = 1 if isinstance(unit, str) else unit
        known = np.abs(numbers) < 10_000 * 366 * (DAY / 1000) / milliseconds
        since = np.round(np.where(known, numbers, 0) * milliseconds).astype(np.int64)
        moments = np.datetime64(epoch, "us").astype(np.int64) + 1000 * since
        if unit == WITH_LEAP_SECONDS:
            leaps = np.array(_AFTER_LEAP_SECONDS.split(), dtype=_MOMENT).astype(np.int64)
            moments -= SECOND * np.searchsorted(leaps + SECOND * np.arange(len(leaps)), moments, "right")
    return np.where(known, moments.astype(_MOMENT), np.datetime64("NaT", "us"))


def _some_cells(series: pd.Series) -> list[str]:
    """A few cells from all along the column that are not blank, if it has any."""

    def spread(cells: pd.Series) -> list[str]:
        return list(filter(None, map(text_of, cells.iloc[:: max(len(cells) // _GLANCE, 1)].dropna())))

    some = spread(series)
    return (
        some if len(some) > _GLANCE / 2 else spread(series.dropna()) or spread(series[codes_of(series) >= 0])
    )


def _school_years(series: pd.Series) -> bool:
    """Whether what reads as November 2010 and December 2011 is likelier to be 2010-11 and 2011-12."""
    found = [re.fullmatch(r"\d\d(\d\d)[-/](\d\d)", text) for text in _some_cells(series)]
    return bool(found) and all(each and int(each[1]) + 1 == int(each[2]) for each in found)


def _from_text(name: object, codes: Array, texts: list[str]) -> Dates | None:
    if (moments := iso_moments(texts)) is not None:
        return Dates(np.append(moments, np.datetime64("NaT", "us")).take(codes))
    written = read_dates(texts)
    dated = {text: each for text, each in zip(texts, written, strict=True) if each}
    counts = np.bincount(codes + 1, minlength=len(texts) + 1)[1:]
    others = [code for code, each in enumerate(written) if each is None and counts[code]]
    if not dated or 2 * counts[others].sum() > counts.sum():
        return None
    order, doubt = _order(dated)
    doubt = doubt or _doubtful_years(dated) or _half_converted(dated, order)
    problem = f"Column '{name}' has {doubt}. {_REWRITE}." if doubt else None
    if others:
        problem = (
            f"Column '{name}' holds dates, but {quoted(texts[others[0]])} is not one. Correct it, or declare "
            "it missing (--missing)."
        )
    periods = [each and each.period(order or ORDERS[0]) for each in written]
    starts = np.array([*(each.start if each else None for each in periods), None], dtype=_MOMENT)
    return Dates(starts.take(codes), problem, order)


def _order(dated: dict[str, Written]) -> tuple[Order | None, str | None]:
    """The order of day and month that the cells show, or why they show none."""
    shown = {
        order: text for text, each in dated.items() for order in ORDERS if each.periods.keys() == {order}
    }
    if len(shown) == 1:
        return next(iter(shown)), None
    if shown:
        one, other = (quoted(shown[order]) for order in ORDERS)
        return None, f"dates with the day first, such as {one}, and with the month first, such as {other}"
    if unclear := next((text for text, each in dated.items() if each.period(None) is None), None):
        return None, (
            f"ambiguous dates: {quoted(unclear)} could have the day or the month first, and no day above 12 "
            "shows which"
        )
    return None, None


def _doubtful_years(dated: dict[str, Written]) -> str | None:
    """Years of two digits may lie on both sides of the turn of their century, or be written first."""
    years = {each.short_year: text for text, each in dated.items() if each.short_year}
    if years and max(years) - min(years) > 85:
        one, other = quoted(years[min(years)]), quoted(years[max(years)])
        return f"ambiguous dates: the century of {one} or {other} cannot be told"
    openings = [each.opening for each in dated.values() if each.opening is not None]
    could_be_days = all(1 <= year % 100 <= 31 for year in years)
    if len(openings) == len(dated) and could_be_days and np.ptp(openings) < max(years) - min(years):
        return f"ambiguous dates: {quoted(years[max(years)])} could have the year first or last"
    return None


def _half_converted(dated: dict[str, Written], order: Order | None) -> str | None:
    """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest."""
    if order is None or any(len(each.periods) > 1 for each in dated.values()):
        return None
    converted = {text: each.periods[None] for text, each in dated.items() if None in each.periods}
    days = pd.DatetimeIndex(np.array([each.start for each in converted.values()], dtype=_MOMENT)).day
    if len(converted) < 3 or days.max() > 12:
        return None
    return (
        f"ambiguous dates: those up to the 12th of a month, such as {quoted(next(iter(converted)))}, are "
        "written unlike the rest, so a spreadsheet may have swapped their day and month. Check them"
    )
