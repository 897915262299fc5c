"""Read Excel and OpenDocument workbooks."""

import datetime
import io
from dataclasses import replace

import numpy as np
import pyarrow as pa
import python_calamine as calamine

from crct_app.reading.cells.column import Column, Integers, text_column
from crct_app.reading.contents import Contents
from crct_app.reading.formats.detect import ODS, XLS, XLSB, XLSX, Format
from crct_app.reading.formats.isolation import too_large
from crct_app.reading.formats.merged_cells import Range, merged_in_ods, merged_in_xlsb
from crct_app.reading.formats.xlsx_cells import cells_without_values
from crct_app.reading.layout.body import find_table
from crct_app.reading.layout.grid import Grid
from crct_app.reading.limits import SHRINK, check_shape
from crct_app.reading.names import find_sheet
from crct_app.reading.notices import sheet_warning
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.wording import quoted

_MERGED = {ODS: merged_in_ods, XLSB: merged_in_xlsb}


def read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """The table on the chosen sheet, or on the first that holds one."""
    if kind == XLS and "EncryptedPackage".encode("utf-16-le") in content:
        raise _protected()
    try:
        return _read_book(content, kind, options)
    except calamine.PasswordError:
        raise _protected() from None
    except calamine.CalamineError as error:
        if "limit" in str(error):
            raise too_large(kind) from None
        # Of an OpenDocument file, calamine says only that it failed, and not whether at its limit on cells.
        if kind == ODS:
            raise InputError(
                f"The file ({kind.name}) is damaged, or has more cells than the limit, as it can with a "
                f"stray cell far from the data. {SHRINK}"
            ) from None
        raise


def _read_book(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
    sheets = tuple(sheet.name for sheet in worksheets)
    if options.sheet is not None:
        candidates = [find_sheet(str(options.sheet), sheets)]
    else:
        worksheets.sort(key=lambda sheet: sheet.visible != calamine.SheetVisibleEnum.Visible)
        candidates = [sheet.name for sheet in worksheets]

    occupied: list[str] = []
    table: Contents | None = None
    refusal: InputError | None = None
    for name in candidates:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            continue
        occupied.append(name)
        if table is not None and _could_be_a_trial(table):
            continue
        check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
        lost = cells_without_values(content, name) if kind == XLSX else {}
        merged = _MERGED[kind](content, name) if kind in _MERGED else sheet.merged_cell_ranges or []
        try:
            found = _read_sheet(
                sheet, lost, merged, replace(options, sheet=name, encoding=None, separator=None)
            )
        except InputError as error:
            refusal = refusal or InputError(f"Sheet {quoted(name)}: {error}")
        else:
            is_better = table is None or _could_be_a_trial(found) or _width(table) == 1 < _width(found)
            table = found if is_better else table
    if table is None:
        empty = "The workbook" if options.sheet is None else f"The sheet {quoted(candidates[0])}"
        raise refusal or InputError(f"{empty} is empty. Check the file, or set another sheet (--sheet).")
    if others := [name for name in occupied if name != table.options.sheet]:
        table.notes.insert(0, sheet_warning(str(table.options.sheet), others))
    return replace(table, sheets=sheets)


def _protected() -> InputError:
    return InputError("The workbook is protected by a password. Save a copy without one.")


def _could_be_a_trial(table: Contents) -> bool:
    """A trial has a cluster, an arm and an outcome, which a cover sheet of keys and values has not."""
    return _width(table) >= 3 and len(table.row_numbers) >= 2


def _width(table: Contents) -> int:
    return sum(map(bool, table.names))


def _read_sheet(
    sheet: calamine.CalamineSheet, lost: dict[tuple[int, int], str], merged: list[Range], options: ReadOptions
) -> Contents:
    rows: list[list] = sheet.to_python(skip_empty_area=False)
    for (row, position), text in lost.items():
        if row < len(rows) and position < len(rows[row]):
            rows[row][position] = text
    found = find_table(_grid(rows), options)
    notes: list[Notice] = []
    if _fill_merged(rows, merged, found.body.row_numbers):
        found = find_table(_grid(rows), options)
        message = "A cell that is merged down several rows was read as the value of each of them."
        notes.append(Notice("merged_cells", message, ADVICE, sheet=options.sheet))
    return found.contents(options, notes)


def _fill_merged(rows: list[list], ranges: list[Range], data_rows: Integers) -> bool:
    """Copy each merged cell of the data down its rows. Returns whether there was any."""
    positions = data_rows - 1
    filled = False
    for (top, left), (bottom, _) in ranges:
        first, end = np.searchsorted(positions, [top, bottom + 1])
        if end - first > 1 and positions[first] == top and left < len(rows[top]):
            for row in positions[first:end]:
                rows[row][left] = rows[top][left]
            filled = True
    return filled


def _grid(rows: list[list]) -> Grid:
    return Grid([_column(cells) for cells in zip(*rows, strict=True)], np.arange(1, len(rows) + 1))


def _column(cells: tuple) -> Column:
    text = text_column([cell if type(cell) is str else _as_text(cell) for cell in cells])
    numbers = [float(cell) if type(cell) in (int, float) else None for cell in cells]
    return replace(text, numbers=pa.array(numbers, pa.float64(), from_pandas=True))


def _as_text(cell: object) -> str:
    if type(cell) in (int, float):
        return ""
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell).upper() if isinstance(cell, bool) else str(cell)
