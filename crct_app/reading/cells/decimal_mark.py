"""What a file says about its decimal mark."""

from dataclasses import dataclass

import pyarrow.compute as pc

from crct_app.reading.cells.column import Column, spread
from crct_app.reading.cells.numerals import read_numerals
from crct_app.reading.options import ReadOptions

_ROWS_EXAMINED = 2000


@dataclass(frozen=True)
class DecimalMark:
    """How to read `1.234` and `1,234` in a column whose own cells do not settle it."""

    given: str | None = None
    """The user's choice, which holds for every cell."""
    shown: str | None = None
    """The mark that the file's other numbers use, where they agree."""
    european: bool = False
    """Whether a point may well separate thousands."""


def find_decimal_mark(columns: list[Column], options: ReadOptions) -> DecimalMark:
    """Look through the columns of numbers for cells that can be read one way only."""
    if options.decimal:
        return DecimalMark(given=options.decimal)
    marks = set()
    for column in columns:
        if column.text is None:
            continue
        texts = column.text.take(spread(len(column), _ROWS_EXAMINED)).unique()
        if not pc.any(pc.match_substring_regex(texts, r"[.,]\d")).as_py():
            continue
        numerals = read_numerals(texts.filter(pc.match_substring_regex(texts, r"\d")))
        marks |= {mark for mark in ".," if numerals.only(mark).any() and numerals.valid[mark].mean() >= 0.9}
    european = "," in marks or options.separator == ";"
    # Between commas, a cell such as "1,2" is as likely to be a list of answers as a number.
    settled = len(marks) == 1 and marks != {options.separator}
    return DecimalMark(shown=marks.pop() if settled else None, european=european)
