"""Tell rows of totals from rows of data."""

import re

import numpy as np

from crct_app.reading.cells.column import Column, Floats, Mask, matches
from crct_app.reading.cells.decimal_mark import DecimalMark
from crct_app.reading.cells.missing import Declared
from crct_app.reading.cells.numbers import read_numbers
from crct_app.reading.layout.grid import Grid
from crct_app.reading.notices import row_fields
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.wording import row_list

_TOTAL = r"(?:grand |sub-? ?)?(?:totals?|totale|totaal|totalt|totaux|gesamt\w*|summe)"
_SUMMARY = (
    r"sum|mean|average|avg|median|overall|all(?-i: [a-z]+s)?|count|n|sd|std\.? ?dev\.?|(?:min|max)(?:imum)?|"
    r"summa|somme|suma|soma|mittelwert|moyenne|media|promedio|итого|всего|合计|合計"
)
_CLOSING_LABEL = re.compile(rf"(?i){_TOTAL}\b.*|.* {_TOTAL}|(?:{_SUMMARY})(?: ?[:(=].*| of .*)?")
_SUBTOTAL_LABEL = rf"(?i:(?:.* )?{_TOTAL}:?)"
_MOST_CLOSING_ROWS = 8
_MOST_SUBTOTALS = 2000
_MOST_COLUMNS = 60


def without_totals(body: Grid) -> tuple[Grid, list[Notice]]:
    """The grid without its totals and subtotals.

    A label is not enough, since a cluster can be called Total or Mean. Nor is one needed, since no list
    has the word of every language.
    """
    if len(body) < 3:
        return body, []
    labelled = _labelled_rows(body)
    totals = _confirmed(body, labelled) if labelled else []
    if not labelled and _ends_in_sums(body):
        totals = [len(body) - 1]
    notes: list[Notice] = []
    if totals:
        message = (
            f"Left out {row_list(body.row_numbers[totals])} as totals. "
            "If that is wrong, keep totals rows (--keep-totals)."
        )
        notes.append(Notice("totals_row", message, ADVICE, **row_fields(body.row_numbers[totals])))
    if doubtful := sorted(set(labelled) - set(totals)):
        message = (
            f"Kept {row_list(body.row_numbers[doubtful])} as data: the label suggests totals, but the "
            "numbers do not add up. If they are totals, remove them from the file."
        )
        notes.append(Notice("possible_totals", message, THREAT, **row_fields(body.row_numbers[doubtful])))
    return body.without(totals), notes


def _confirmed(body: Grid, labelled: dict[int, str]) -> list[int]:
    """The rows of each label that all summarise other rows, or have gaps where all data rows are filled."""
    is_data = np.ones(len(body), dtype=bool)
    is_data[list(labelled)] = False
    columns = body.columns[:_MOST_COLUMNS]
    filled = np.column_stack([column.filled() for column in columns])
    has_gap = np.any(~filled & filled[is_data].all(axis=0), axis=1)
    values = np.column_stack([_numbers(column) for column in columns])
    data = values[is_data]
    starts = [0, *(position + 1 for position in labelled)]
    doubted = {
        label
        for start, (position, label) in zip(starts, labelled.items(), strict=False)
        if not has_gap[position]
        and not _summarises(values[position], values[start:position]).any()
        and not _summarises(values[position], data).any()
    }
    return [position for position, label in labelled.items() if label not in doubted]


def _ends_in_sums(body: Grid) -> bool:
    """Whether every number of the last row is its column's sum. A single one counts only beside a gap."""
    last = list(zip(body.rows(slice(-1, None))[0], body.columns, strict=True))
    numeric = [column for cell, column in last if re.fullmatch(r"\W*\d[\d\W]*", cell)]
    has_gap = any(not cell and column.filled()[:-1].all() for cell, column in last)
    return len(numeric) + has_gap > 1 and all(map(_ends_in_its_sum, numeric))


def _ends_in_its_sum(column: Column) -> bool:
    # The decimal mark is not settled yet, so a total such as 5.387 is tried both ways.
    marks = (
        ".," if re.fullmatch(r"[^.,]*[.,]\d{3}", column.take(slice(-1, None)).shown()[0].as_py()) else [None]
    )
    readings = (_numbers(column, mark) for mark in marks)
    return any(_adds_up(values[-1:], values[:-1, None])[0] for values in readings)


def _numbers(column: Column, mark: str | None = None) -> Floats:
    """A column's numbers, with NaN for all else and for what would overflow a sum."""
    values = read_numbers(column, "", np.arange(len(column)), DecimalMark(given=mark), Declared(())).values
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _labelled_rows(body: Grid) -> dict[int, str]:
    """Closing rows that open with the name of a summary, and lone rows anywhere that are called a total."""
    found: dict[int, str] = {}
    for text in (column.text for column in body.columns[:2] if column.text is not None):
        called = matches(text, _SUBTOTAL_LABEL)
        alone = called & ~np.append(called[1:], False) & ~np.append(False, called[:-1])
        # Such a word in a large share of the rows is a category.
        if called.sum() <= min(len(body) / 3, _MOST_SUBTOTALS):
            found |= {position: text[position].as_py() for position in np.flatnonzero(alone).tolist()}
    start = max(1, len(body) - _MOST_CLOSING_ROWS)
    for position, row in reversed(list(enumerate(body.rows(slice(start, None)), start))):
        label = next((cell for cell in row if cell[:1].isalpha()), "")
        if not _CLOSING_LABEL.fullmatch(label):
            break
        if position not in found and body.columns[row.index(label)].shown().index(label).as_py() < position:
            break
        found[position] = label
    return dict(sorted(found.items()))


def _adds_up(row: Floats, others: Floats) -> Mask:
    """In which columns a row is the sum of two or more numbers, to the precision of a rounded total."""
    several = (np.nan_to_num(others) != 0).sum(axis=0) > 1
    return several & np.isclose(row, np.nansum(others, axis=0), rtol=1e-3, atol=0)


def _summarises(row: Floats, others: Floats) -> Mask:
    """In which columns a row is the sum of the others, or a mean that is not also one of their values."""
    counts = np.maximum(1, (~np.isnan(others)).sum(axis=0))
    is_mean = np.isclose(row, np.nansum(others, axis=0) / counts, rtol=1e-3, atol=0)
    return _adds_up(row, others) | (is_mean & (counts > 1) & ~(others == row).any(axis=0))
