"""Tell rows of totals from rows of data."""

import re

import numpy as np

from crct_app.reading.column import Floats, Mask, matches
from crct_app.reading.grid import Grid
from crct_app.reading.notes import Note, row_list
from crct_app.reading.numbers import likely_numbers

_TOTAL = r"(?:grand |sub-? ?)?(?:totals?|totale|totaal|totalt|totaux|gesamt\w*|summe)"
_SUMMARY = (
    r"sum|mean|average|avg|median|overall|all|count|n|sd|std\.? ?dev\.?|min|max|minimum|maximum|"
    r"summa|somme|suma|soma|mittelwert|moyenne|media|promedio|итого|всего|合计|合計"
)
_CLOSING_LABEL = re.compile(rf"(?i){_TOTAL}\b.*|.* {_TOTAL}|(?:{_SUMMARY})(?: ?[:(=].*| of .*)?")
_SUBTOTAL_LABEL = rf"(?i:(?:.* )?{_TOTAL}:?)"
_MOST_CLOSING_ROWS = 8
_MOST_SUBTOTALS = 2000
_MOST_COLUMNS = 60


def without_totals(body: Grid) -> tuple[Grid, list[Note]]:
    """The grid without its totals and subtotals.

    A label is not enough, since a cluster can be called Total or Mean: the row must also add up other rows,
    or have gaps where all the data rows are filled. So must every other row with that label. A last row
    without a label must do both.
    """
    labelled = _labelled_rows(body)
    last = len(body) - 1
    if last < 2 or (not labelled and all(body.rows(slice(last, None))[0][:_MOST_COLUMNS])):
        return body, []
    is_data = np.ones(len(body), dtype=bool)
    is_data[list(labelled) or [last]] = False
    filled = np.column_stack([column.filled() for column in body.columns[:_MOST_COLUMNS]])
    has_gap = np.any(~filled & filled[is_data].all(axis=0), axis=1)
    if not is_data.any() or not (labelled or has_gap[last]):
        return body, []
    values = np.column_stack([likely_numbers(column) for column in body.columns[:_MOST_COLUMNS]])
    values[~np.isfinite(values) | (np.abs(values) > 1e100)] = np.nan
    data = values[is_data]

    if labelled:
        starts = [0, *(position + 1 for position in labelled)]
        doubted = {
            label
            for start, (position, label) in zip(starts, labelled.items(), strict=False)
            if not has_gap[position]
            and not _summarises(values[position], values[start:position]).any()
            and not _summarises(values[position], data).any()
        }
        totals = [position for position, label in labelled.items() if label not in doubted]
    else:
        given = ~np.isnan(values[last])
        totals = [last] if given.any() and _adds_up(values[last], data)[given].all() else []

    notes = []
    if totals:
        message = (
            f"Left out {row_list(body.row_numbers[totals])} as totals. "
            "If that is wrong, keep totals rows (--keep-totals)."
        )
        notes.append(Note("totals_row", message, warning=True))
    if doubtful := sorted(set(labelled) - set(totals)):
        message = (
            f"Kept {row_list(body.row_numbers[doubtful])} as data: the label suggests totals, but the "
            "numbers do not add up. If they are totals, remove them from the file."
        )
        notes.append(Note("possible_totals", message, warning=True))
    return body.without(totals), notes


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
