"""Compare a column's cells with a value as a user gives it: a code or its label. Nothing is evaluated."""

import operator
import re
from typing import Any

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import as_floats, is_numeric, labels, parse_number, plain_number, text_of
from crct_core.wording import listed, quoted
from crct_core.words import fold

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T][\d:.]+(Z|[-+][\d:]+)?)?)?")
_ZONE = r"(?<=:\d\d)(\.\d+)?(?:Z|[-+][\d:]+)$"


def _seconds(texts: list[str]) -> Array:
    """Dates and times as seconds from 1970, each on its own clock. NaN for any other text."""
    local = [re.sub(_ZONE, r"\1", text) if _ISO_DATE.fullmatch(text) else "" for text in texts]
    times = pd.to_datetime(local, format="ISO8601", errors="coerce").as_unit("us").to_numpy()
    return np.asarray((times - np.datetime64(0, "us")) / np.timedelta64(1, "s"))


class Cells:
    """One column. `known` marks the cells that are not missing."""

    def __init__(self, series: pd.Series, codebook: Codebook) -> None:
        self.name, self._codebook = series.name, codebook
        self._numbers = as_floats(series) if is_numeric(series) else None
        self._text = labels(series) if self._numbers is None else None
        self._recoded = {fold(code): value for code, value in codebook.recoded.get(self.name, {}).items()}
        self.known: Array = ~np.isnan(self._numbers) if self._text is None else self._text.codes >= 0  # type: ignore[arg-type]

    def equal(self, value: Any) -> Array:
        """Which cells hold the value. A code that occurs comes before a label that reads the same."""
        text = text_of(value)
        if (number := plain_number(text)) is not None and (codes := self._file_codes()):
            return np.isin(np.asarray(self._numbers), [each for each in codes if codes[each] == number])
        found = self._holding(text, self._recoded.get(fold(text), self._stored_date(text)))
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
        bound = plain_number(text)
        if bound is None:
            bound = next(map(plain_number, self._codes_labelled(text)), self._stored_date(text))
            bound = bound if bound is None else self._file_codes().get(bound, bound)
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
        return text if label == code else label

    def values(self) -> list[str]:
        """The distinct values, as codes."""
        if self._text is not None:
            return sorted(self._text.names[code] for code in np.unique(self._text.codes[self.known]))
        assert self._numbers is not None
        return [text_of(each) for each in np.unique(self._numbers[self.known])]

    def choices(self) -> str:
        """A sentence that lists the values."""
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

    def _holding(self, text: str, number: float | None = None) -> Array:
        if self._text is None:
            assert self._numbers is not None
            number = parse_number(text) if number is None else number
            return self._numbers == (np.nan if number is None else self._as_stored(number))
        names, number = self._text.names, plain_number(text)
        if text not in names and len(text) >= len("2020-03-31") and _ISO_DATE.fullmatch(text):
            times = _seconds([*names, text])
            return np.append(times[:-1] == times[-1], False).take(self._text.codes)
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
        names = self._text.names
        places: list[Any] = [plain_number(name) for name in names]
        if bound is None or None in places:
            if not all(_ISO_DATE.fullmatch(each) for each in (*names, text)):
                raise InputError(
                    f"Column '{self.name}' holds text, or {quoted(text)} is text, and text has no order. Use "
                    f"'==', '!=' or 'in', or a number or a date such as 2020-03-31. {self.choices()}"
                )
            *places, bound = _seconds([*names, text])
        return np.array([*places, np.nan], dtype=float).take(self._text.codes), bound

    def _stored_date(self, text: str) -> float | None:
        """The number that stands for a date, in a column that its file says holds dates."""
        if self.name not in self._codebook.calendars or not _ISO_DATE.fullmatch(text):
            return None
        epoch, tick = self._codebook.calendars[self.name]
        start, moment = _seconds([epoch, text])
        return None if np.isnan(moment) else float((moment - start) * 1000 / tick)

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
