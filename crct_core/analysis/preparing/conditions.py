"""Conditions on rows, written COLUMN OP VALUE. The text is split, and never evaluated."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.hints import suggests
from crct_core.notices import THREAT, Notice
from crct_core.tables.cells import ORDERINGS, Cells
from crct_core.wording import listed, quoted

OPERATORS = {
    "==": "is",
    "!=": "is not",
    "<": "is below",
    "<=": "is at most",
    ">": "is above",
    ">=": "is at least",
    "in": "is one of",
}
_OPERATOR = re.compile(r"==|!=|<=|>=|<|>|=|(?<=\s)in(?=[\s(\[])")
_OR_BLANK = re.compile(r"\s+or\s+blank\s*$", re.IGNORECASE)
_JOINED = re.compile(r"(\s(and|or)\s|[&|]).*[=<>]", re.IGNORECASE)


class Condition(NamedTuple):
    column: str
    operator: str
    value: str
    """As written. For `in` it is a list, parted by commas."""
    keeps_blanks: bool = False
    """Whether a missing cell meets it too, which is written 'or blank' at the end."""

    @classmethod
    def parse(cls, text: str, is_column: Callable[[str], object]) -> "Condition":
        """A column's name may itself hold an operator, so the split is the first that leaves a
        real column.
        """
        text, keeps_blanks = _OR_BLANK.subn("", str(text))
        splits = [
            cls(
                text[: found.start()].strip(),
                "==" if found[0] == "=" else found[0],
                text[found.end() :].strip(),
                bool(keeps_blanks),
            )
            for found in _OPERATOR.finditer(text)
        ]
        splits = [each for each in splits if each.column and each.value]
        if not splits:
            raise InputError(
                f"The condition {quoted(text)} is not of the form COLUMN OP VALUE (--where), such as 'year "
                f"== 1998'. OP is {listed(OPERATORS, 7, 'or')}."
            )
        options = [
            each._replace(column=name) for each in splits for name in (each.column, _unquoted(each.column))
        ]
        return next((each for each in options if is_column(each.column)), splits[0])

    @classmethod
    def of(cls, column: str, operator: str, values: list[str], keeps_blanks: bool = False) -> "Condition":
        """The condition on these values, quoted where they would otherwise be misread."""

        def written(value: str) -> str:
            marked = re.search(r"""^[(\[{'=]|"|[)\]}]$""", value) or _OR_BLANK.search(value)
            plain = not marked and not (operator == "in" and "," in value)
            return value if plain else '"' + value.replace('"', '""') + '"'

        return cls(column, operator, ", ".join(map(written, values)), keeps_blanks)

    @property
    def orders(self) -> bool:
        return self.operator in ORDERINGS

    def __str__(self) -> str:
        return f"{self.column} {self.operator} {self.value}{' or blank' if self.keeps_blanks else ''}"

    def values(self) -> list[str]:
        if self.operator != "in":
            return [_unquoted(self.value)]
        bare = self.value[1:-1] if self.value[0] + self.value[-1] in ("()", "[]", "{}") else self.value
        parts = next(csv.reader([" ".join(bare.splitlines())], skipinitialspace=True), [])
        return [_unquoted(part.strip(), "'") for part in parts if part.strip()] or [self.value]

    def apply(self, cells: Cells) -> tuple[Array, str, list[Notice]]:
        """The rows that meet it, its test in words ('is at least 15'), and any warning."""
        if self.keeps_blanks and not self.orders:  # A value may itself end so.
            whole = self._replace(value=f"{self.value} or blank", keeps_blanks=False)
            if not cells.any_of(tuple(whole.values()))[1]:
                return whole.apply(cells)
        values, notices = self.values(), []
        if self.orders:
            met = cells.compare(self.operator, values[0])
            notices += _undeclared_date_notices(cells, values[0])
        else:
            met, absent = cells.any_of(tuple(values))
            # A label may hold commas, quotes or brackets of its own, and a list may be parted by spaces.
            for other in ([self.value], self.value.split()) if absent else ():
                found, lacking = cells.any_of(tuple(other))
                if not lacking and (len(other) == 1 or self.operator == "in"):
                    values, met, absent = other, found, []
                    break
            if absent and _JOINED.search(self.value):
                raise InputError(
                    f"{quoted(self)} reads like two conditions. Give each by itself (--where), and a row "
                    "must then meet both; for one value or another, use 'in'."
                )
            if absent:
                message = f"No row has {listed(absent, last='or')} in '{self.column}'. {cells.choices()}"
                if not met.any() and self.operator != "!=":
                    raise InputError(f"{message} Correct the condition (--where).")
                notices.append(
                    Notice("value_not_found", message, THREAT, column=self.column, values=tuple(absent))
                )
            met = cells.known & ~met if self.operator == "!=" else met
        shown = listed(map(cells.shown, values), 8, "or", str)
        test = f"{'is' if self.operator == 'in' else OPERATORS[self.operator]} {shown}"
        return (
            (met | ~cells.known, f"{test} or is blank", notices)
            if self.keeps_blanks
            else (met, test, notices)
        )


def _undeclared_date_notices(cells: Cells, value: str) -> list[Notice]:
    """Warn where a year is set against dates that their file stores as plain numbers, such as 20200331."""
    if not re.fullmatch(r"(19|20)\d\d", value) or not suggests(cells.name, "period", "bookkeeping"):
        return []
    if cells.holds_dates or cells.compare("<", "9999").any():
        return []
    message = (
        f"Column '{cells.name}' holds plain numbers, none of them under 9999, and was compared with {value} "
        "as a number. If they are dates, write the limit as they are written (--where)."
    )
    return [Notice("dates_as_numbers", message, THREAT, column=cells.name)]


def _unquoted(text: str, marks: str = "\"'`") -> str:
    if len(text) > 2 and text[0] == text[-1] and text[0] in marks:
        return text[1:-1].replace('""', '"')
    return text
