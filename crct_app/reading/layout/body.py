"""Find the table among a grid's titles, empty rows, footnotes and totals."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from crct_app.reading.cells.column import Integers, as_mask
from crct_app.reading.contents import Contents
from crct_app.reading.layout.grid import Grid
from crct_app.reading.layout.header import ROWS_NEEDED, Row, find_header, is_subheader
from crct_app.reading.layout.single_column import could_be_a_name, find_name, is_numbered_list
from crct_app.reading.layout.totals import without_totals
from crct_app.reading.limits import check_shape
from crct_app.reading.notices import notice, row_fields
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.notices import ADVICE, BOOKKEEPING, Notice
from crct_core.wording import quoted, row_list

_FOOTNOTE = re.compile(
    r"(?i)[#*†]+\s*[^\W\d]|(notes?|sources?) ?\d* ?[:.]|(exported|generated)\b|\(\d+ rows?\b"
)
_MOST_FOOTNOTES = 20
_SURVEY_COLUMNS = {("StartDate", "Start Date"), ("ResponseId", "Response ID"), ("V1", "ResponseID")}


@dataclass(frozen=True)
class FoundTable:
    """A grid's header and its rows of data."""

    header_row: int
    names: list[str]
    body: Grid
    notes: list[Notice]

    def contents(self, options: ReadOptions, notes: list[Notice]) -> Contents:
        """The table, with these notes before the layout's own."""
        options = replace(options, header_row=self.header_row)
        return Contents(self.names, self.body.columns, self.body.row_numbers, options, notes + self.notes)


def find_table(grid: Grid, options: ReadOptions) -> FoundTable:
    """The header and the data rows. Each non-empty row that is left out is named in a note."""
    filled, used = np.zeros(len(grid), dtype=bool), 0
    for column in grid.columns:
        filled |= (own := column.filled())
        used += bool(own.any())
    is_list = used == 1
    occupied = np.flatnonzero(filled)
    if not len(occupied):
        raise InputError("The file is empty. Check that it is the right file and was saved in full.")
    opens_with_names = options.header_row in (None, grid.row_numbers[occupied[0]])
    survey = _survey_header(grid.rows(occupied[:3])) if opens_with_names else 0
    numbered = opens_with_names and used == 2 and is_numbered_list(grid.rows(occupied[:ROWS_NEEDED]))
    header = 0 if survey or numbered else _header_position(grid, occupied, options.header_row, is_list)
    header_row = int(grid.row_numbers[occupied[header]])
    names = list(grid.rows(occupied[header : header + 1])[0])
    is_named_list = (is_list or numbered) and (options.header_row or could_be_a_name(max(names)))
    if sum(map(bool, names)) < 2 and not is_named_list:
        raise InputError(
            f"No table was found: the header (row {header_row}) has one name only, {quoted(max(names))}. "
            "Check the file, or set the separator (--separator) or header row (--header-row)."
        )
    notes = _title_notes(grid.take(occupied[:header]), names, chosen=options.header_row is not None)
    body = grid.take(occupied[header + (survey or 1) :])
    if survey:
        body = _with_questions(body, grid.rows(occupied[1:2])[0])
        rows = grid.row_numbers[occupied[1:survey]]
        message = f"Left out {row_list(rows)} as part of a Qualtrics header."
        notes.append(Notice("survey_header", message, BOOKKEEPING, **row_fields(rows)))
    body, repeated = _without_repeated_headers(body, names)
    body, units = (body, []) if is_list else _without_subheader(body)
    body, footnotes = _without_footnotes(body, is_list)
    if not len(body):
        raise InputError(
            f"There are no rows of data under the header (row {header_row}). "
            "Check that the file is complete, or set the header row (--header-row)."
        )
    body, totals = (body, []) if options.keep_totals else without_totals(body)
    check_shape(len(body), len(names))
    return FoundTable(header_row, names, body, notes + units + repeated + totals + footnotes)


def _survey_header(rows: list[Row]) -> int:
    """How many rows a Qualtrics header takes: names, questions and, in a text file, import ids. Else 0."""
    for position, row in enumerate(rows[1:], 1):
        if _is_import_ids(row):
            return position + 1
    return 2 if len(rows) > 1 and _SURVEY_COLUMNS & set(zip(rows[0], rows[1], strict=True)) else 0


def _is_import_ids(row: Row) -> bool:
    return all(re.match(r"\{\W*ImportId", cell) for cell in row if cell)


def _with_questions(body: Grid, questions: Row) -> Grid:
    if _is_import_ids(questions):
        return body
    described = zip(body.columns, questions, strict=True)
    return replace(body, columns=[replace(column, description=text) for column, text in described])


def _header_position(grid: Grid, occupied: Integers, chosen: int | None, is_list: bool) -> int:
    if chosen is not None:
        found = np.flatnonzero(grid.row_numbers[occupied] == chosen)
        if not len(found):
            raise InputError(f"Row {chosen} holds no column names. Set another header row (--header-row).")
        return int(found[0])
    rows = grid.rows(occupied[:ROWS_NEEDED])
    position = find_name(list(map(max, rows)), grid.row_numbers[occupied]) if is_list else find_header(rows)
    if position is None:
        raise InputError(
            "No row of column names was found above the data. Add one, or set the header row (--header-row)."
        )
    return position


def _title_notes(titles: Grid, names: list[str], *, chosen: bool) -> list[Notice]:
    if not len(titles):
        return []
    rows = titles.rows(slice(ROWS_NEEDED))
    could_be_data = any(sum(map(bool, row)) > max(2, sum(map(bool, names)) / 2) for row in rows)
    message = (
        f"Skipped {row_list(titles.row_numbers)} above the header, starting {quoted(' '.join(rows[0]))}. "
        "If that is wrong, set the header row (--header-row)."
    )
    return [
        notice("title_rows", message, warning=could_be_data and not chosen, **row_fields(titles.row_numbers))
    ]


def _without_repeated_headers(body: Grid, names: list[str]) -> tuple[Grid, list[Notice]]:
    """Joining files leaves the header of each among the data."""
    repeats = np.ones(len(body), dtype=bool)
    for name, column in zip(names, body.columns, strict=True):
        if name and repeats.any():
            repeats &= False if column.text is None else as_mask(pc.equal(column.text, name))
    if not repeats.any():
        return body, []
    message = f"Left out {row_list(body.row_numbers[repeats])}, where the header is repeated."
    note = Notice("repeated_header", message, BOOKKEEPING, **row_fields(body.row_numbers[repeats]))
    return body.without(np.flatnonzero(repeats)), [note]


def _without_subheader(body: Grid) -> tuple[Grid, list[Notice]]:
    rows = body.rows(slice(ROWS_NEEDED))
    if not is_subheader(rows):
        return body, []
    message = f"Left out row {body.row_numbers[0]} as units or descriptions: {quoted(' '.join(rows[0]))}."
    return body.without([0]), [Notice("units_row", message, ADVICE, **row_fields(body.row_numbers[:1]))]


def _without_footnotes(body: Grid, is_list: bool) -> tuple[Grid, list[Notice]]:
    """Leave out closing rows of prose: one cell set apart or worded as a sentence, or marked as a note.

    In a list of one column a long name looks the same, so only a mark counts.
    """
    start = max(0, len(body) - _MOST_FOOTNOTES)
    rows = body.rows(slice(start, None))
    fullest = max((sum(map(bool, row)) for row in rows), default=0)
    first = len(body)
    for position in range(len(body) - 1, max(start - 1, 0), -1):
        row = rows[position - start]
        cells = [cell for cell in row if cell]
        marked = bool(_FOOTNOTE.match(cells[0])) and not any(
            re.fullmatch(r"[-\d.,]+", c) for c in cells[1:-1]
        )
        above = body.columns[row.index(cells[0])].take(slice(position)).text
        if not (len(cells) == 1 or (marked and len(cells) < fullest)) or above is None:
            break
        if pc.any(pc.starts_with(above, cells[0])).as_py():
            break  # A value of the column, or the start of one in a file that is cut off.
        set_apart = body.row_numbers[position] - body.row_numbers[position - 1] > 1
        is_prose = re.search(r"[^\W\d]", cells[0]) and (set_apart or len(cells[0].split()) > 3)
        if is_list and not marked:
            break
        if marked or is_prose:
            first = position
    if first == len(body):
        return body, []
    text = " ".join(rows[first - start])
    message = f"Left out {row_list(body.row_numbers[first:])} as a note below the table: {quoted(text)}."
    return body.take(np.arange(first)), [
        Notice("footnote", message, ADVICE, **row_fields(body.row_numbers[first:]))
    ]
