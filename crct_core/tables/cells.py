"""Compare a column's cells with a value as a user gives it: a code or its label. Nothing is evaluated."""

import operator
import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import (
    EXACT_BELOW,
    as_floats,
    is_numeric,
    labels,
    parse_number,
    plain_number,
    text_of,
)
from crct_core.tables.date_text import DAY, Period, read_dates, read_year
from crct_core.tables.dates import Calendar, Dates, date_text, find_dates, stored_date_text
from crct_core.wording import listed, quoted
from crct_core.words import fold, is_no_answer, yes_or_no

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _is_long_id(text: str) -> bool:
    """Whether this is a whole number that floats would not tell from its neighbours."""
    return re.fullmatch(r"-?[0-9]{16,20}", text) is not None and abs(int(text)) >= EXACT_BELOW


class Cells:
    """One column. `known` marks the cells that are not missing."""

    def __init__(self, series: pd.Series, codebook: Codebook) -> None:
        self.name, self._series, self._codebook = series.name, series, codebook
        self._numbers = as_floats(series) if is_numeric(series) else None
        self._text = labels(series) if self._numbers is None else None
        self._recoded = {fold(code): value for code, value in codebook.recoded.get(self.name, {}).items()}
        self.known: Array = ~np.isnan(self._numbers) if self._text is None else self._text.codes >= 0  # type: ignore[arg-type]

    def equal(self, value: Any) -> Array:
        """Which cells hold the value. A code that occurs comes before a label that reads the same.

        Among dates, a year, a month or a day stands for all of that period.
        """
        text = text_of(value)
        if not self._matched_as_written(text) and (found := self._beside_period(text)) is not None:
            return np.asarray(found == 0)
        if (number := plain_number(text)) is not None and (codes := self._file_codes()):
            return np.isin(np.asarray(self._numbers), [each for each in codes if codes[each] == number])
        found = self._holding(text, self._recoded.get(fold(text)))
        for code in () if found.any() else self._codes_labelled(text) or self._as_a_file_writes(text):
            found = found | self._holding(code)
        return found

    def any_of(self, values: tuple[Any, ...]) -> tuple[Array, list[Any]]:
        """Which cells hold one of the values, and the values that no cell holds."""
        each = [self.equal(value) for value in values]
        absent = [value for value, found in zip(values, each, strict=True) if not found.any()]
        return np.logical_or.reduce(each), absent

    def compare(self, ordering: str, value: Any) -> Array:
        """Which cells are below or above the value, by one of `ORDERINGS`. A missing cell is neither."""
        return ORDERINGS[ordering](*self._ordered(value))

    def _ordered(self, value: Any) -> tuple[Array, Any]:
        """The cells and the value, on one scale that can be ordered. Missing cells are NaN."""
        text = text_of(value)
        if (sides := self._beside_period(text)) is not None:
            return sides, 0
        bound = plain_number(text)
        if bound is None:
            bound = next(map(plain_number, self._codes_labelled(text)), None)
            bound = bound if bound is None else self._file_codes().get(bound, bound)
        if self._dates is not None and (bound is None or self._calendar is None):
            raise InputError(
                f"Column '{self.name}' holds dates, and {quoted(text)} is not one. Give a year, a month or a "
                f"day, as in 2020, 2020-03 or 2020-03-31. {self.choices()}"
            )
        if self._text is not None:
            return self._ordered_text(text, bound)
        assert self._numbers is not None
        if bound is None:
            raise InputError(
                f"Column '{self.name}' holds numbers, and {quoted(text)} is not one. {self.choices()}"
            )
        if codes := self._file_codes():
            return np.select([self._numbers == each for each in codes], list(codes.values()), np.nan), bound
        return self._numbers, self._as_stored(bound)

    def shown(self, value: Any) -> str:
        """A value as it reads best: by its label, if it has one."""
        text = text_of(value)
        code = text_of(self._recoded.get(fold(text), text))
        label = self._codebook.label(self.name, code)
        if label != code:
            return label
        number = None if read_year(text) else plain_number(text)
        return text if number is None or self._calendar is None else stored_date_text(number, self._calendar)

    def values(self) -> list[str]:
        """The distinct values, as codes."""
        if self._text is not None:
            return sorted(self._text.names[code] for code in np.unique(self._text.codes[self.known]))
        assert self._numbers is not None
        return [text_of(each) for each in np.unique(self._numbers[self.known])]

    def choices(self) -> str:
        """A sentence that lists the values."""
        if dates := self._date_choices():
            return dates
        values, own = (
            self.values(),
            {text_of(value): text_of(code) for value, code in self._file_codes().items()},
        )
        if self._numbers is not None and len(values) > 12:
            return f"Its values run from {values[0]} to {values[-1]}."

        def show(value: str) -> str:
            label, code = self._codebook.label(self.name, value), own.get(value, value)
            return quoted(code) if label == value else f"{code} ({quoted(label)})"

        return f"Its values are {listed(values, 12, show=show)}." if values else "It is blank throughout."

    def require_no_stray_codes(self) -> None:
        """Refuse codes labelled yes and no beside codes that give no answer: their mean is no result."""
        known = self._codebook.value_labels.get(self.name, {})
        answers = yes_or_no(known.values())
        if len(set(answers.values())) < 2:
            return
        values = self.values()
        strays = [code for code in values if known.get(code) not in answers]
        if 0 < len(strays) < len(values) and all(is_no_answer(known.get(code, "missing")) for code in strays):
            shown = listed((self._codebook.described(self.name, code) for code in strays), show=str)
            raise InputError(
                f"Column '{self.name}' has {shown} beside its codes for yes and no, and a mean of codes is "
                "no result. Declare what is no answer missing (--missing), or for an outcome say which value "
                "is the event (--event)."
            ).about(self.name)

    @property
    def holds_dates(self) -> bool:
        return self._dates is not None

    @cached_property
    def _dates(self) -> Dates | None:
        return find_dates(self._series, self._codebook)

    @property
    def _calendar(self) -> Calendar | None:
        return self._codebook.calendars.get(self.name)

    def _beside_period(self, text: str) -> Array | None:
        """−1, 0 or 1 for each date before, in or after the period, and NaN for a blank. None if either the
        column or the text is not of dates.
        """
        (written,), year = read_dates([text]), read_year(text)
        if not (written or year) or self._dates is None:
            return None
        if self._dates.problem:
            raise InputError(self._dates.problem)
        period: Period | None = written.period(self._dates.order) if written else year
        if period is None:
            raise InputError(
                f"The date {quoted(text)} could have the day or the month first. Write it year first, as in "
                "2020-03-31."
            )
        start, end = np.array(period, dtype=self._dates.moments.dtype)
        moments = self._dates.moments
        return np.select([moments < start, moments < end, moments >= end], [-1, 0, 1], np.nan)

    def _matched_as_written(self, text: str) -> bool:
        """Whether a value can be looked for as it stands, among dates without times that cannot be read."""
        if self._text is None or self._dates is None or not self._dates.problem:
            return False
        moments = self._dates.moments
        if (moments[~np.isnat(moments)].astype(np.int64) % DAY).any():
            return False
        (written,) = read_dates([text])
        return text in self._text.names or (written is not None and None not in written.periods)

    def _date_choices(self) -> str | None:
        if self._dates is None or self._dates.problem:
            return None
        distinct, rows = np.unique(self._dates.moments[self.known], return_index=True)
        some = slice(None) if len(rows) <= 12 else [0, -1]
        cells = map(text_of, self._series.iloc[np.flatnonzero(self.known)[rows[some]]])
        shown = [self._date_text(*each) for each in zip(cells, distinct[some], strict=True)]
        if len(rows) > 12:
            return f"Its dates run from {shown[0]} to {shown[1]}."
        return f"Its values are {listed(shown, 12)}." if shown else None

    def _date_text(self, cell: str, moment: np.datetime64) -> str:
        """A month or a quarter as it is written, and any other date year first."""
        if self._calendar and (number := plain_number(cell)) is not None:
            return stored_date_text(number, self._calendar)
        (written,) = read_dates([cell])
        period = written and written.period(None)
        return cell if period and period.end - period.start > DAY else date_text(moment)

    def _holding(self, text: str, number: float | None = None) -> Array:
        if self._text is None:
            assert self._numbers is not None
            if self._series.dtype.kind in "iu" and _is_long_id(text):
                return (self._series == int(text)).to_numpy(dtype=bool, na_value=False)
            number = parse_number(text) if number is None else number
            return self._numbers == (np.nan if number is None else self._as_stored(number))
        names, number = self._text.names, None if _is_long_id(text) else plain_number(text)
        for same in (
            lambda name: name == text,
            lambda name: fold(name) == fold(text),
            lambda name: number is not None and plain_number(name) == number,
            lambda name: fold(name) in ("true", "false") and parse_number(name) == parse_number(text),
        ):
            if any(hits := [same(name) for name in names]):
                break
        return np.array([*hits, False]).take(self._text.codes)

    def _ordered_text(self, text: str, bound: float | None) -> tuple[Array, Any]:
        assert self._text is not None
        places = [plain_number(name) for name in self._text.names]
        if bound is None or None in places:
            raise InputError(
                f"Column '{self.name}' holds text, or {quoted(text)} is text, and text has no order. Use "
                f"'==', '!=' or 'in', or a number or a date such as 2020-03-31. {self.choices()}"
            )
        return np.array([*places, np.nan], dtype=float).take(self._text.codes), bound

    def _codes_labelled(self, text: str) -> list[str]:
        known = self._codebook.value_labels.get(self.name, {})
        return [code for code, label in known.items() if fold(label) == fold(text)]

    def _as_a_file_writes(self, text: str) -> list[str]:
        """The number that '1,5', '1,200' or '12%' stands for, if just one reading of it is in the column."""
        if plain_number(text) is not None or not re.fullmatch(r"[^\w<>]*[\d,. ]+[^\w<>]*", text):
            return []
        bare = re.sub(r"[^\d,.+-]", "", text)
        readings = {bare.replace(",", ""), bare.replace(".", "").replace(",", ".")}
        held = [each for each in readings if self._numbers is not None and self._holding(each).any()]
        return held if len(held) == 1 else []

    def _file_codes(self) -> dict[float, float]:
        """For a column whose numeric codes were read as yes and no, the code behind each number."""
        return {
            value: number
            for code, value in self._recoded.items()
            if (number := plain_number(code)) is not None
        }

    def _as_stored(self, number: float) -> float:
        """Stata keeps most numbers in single precision, where 0.1 is not the 0.1 that a user types.

        A file exported from there has them too, to 15 digits or so.
        """
        assert self._numbers is not None
        if not abs(number) < 2**24:
            return number
        single = np.float32(number)
        if float(single) == number or float(str(single)) != number or (self._numbers == number).any():
            return number
        near = self._numbers[np.abs(self._numbers - float(single)) <= 1e-14 * abs(number)]
        return float(near[0]) if len(near) else number
