"""Tables as Excel and CSV files, with the figures that the page and the manuscript show."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from crct_app.output.report.document import Figures, Row, Table
from crct_app.text import escape

_PLAIN_NUMBER = re.compile(r"-?[\d,]+(\.\d+)?")
_LINE = 15  # points
_OF_AN_INTERVAL = ("estimate", "low", "high")


def as_csv(tables: Sequence[Table]) -> bytes:
    """One table under another, each over its notes. Brackets are left off, since Excel reads (1) as −1."""
    lines: list[list[str]] = []
    for table in tables:
        if lines:
            lines += [[], [escape.spreadsheet(escape.one_line(table.caption))]]
        lines += _csv_lines(table)
        lines += [[escape.spreadsheet(escape.one_line(note))] for note in table.notes]
    out, width = io.StringIO(), max(map(len, lines))
    csv.writer(out).writerows(line + [""] * (width - len(line)) for line in lines)
    return out.getvalue().encode("utf-8-sig")


def _csv_lines(table: Table) -> Iterator[list[str]]:
    """A column of estimates with their intervals becomes three."""
    body = [row.cells for row in table.rows if row.kind != "heading"]
    split = [
        any(isinstance(cell, Figures) and len(cell.shown) > 1 for cell in column)
        for column in zip(*body, strict=True)
    ]

    def cells(cell: str, three: bool) -> list[str]:
        parts = [escape.spreadsheet(escape.one_line(cell.replace("\n", "; ")))]
        if isinstance(cell, Figures):
            parts = [each.replace(",", "") for each in cell.shown]
        return parts + [""] * (len(_OF_AN_INTERVAL) - len(parts) if three else 0)

    yield [
        cells(f"{name}, {part}" if three else name, False)[0]
        for name, three in zip((each.replace("\n", " ") for each in table.columns), split, strict=True)
        for part in (_OF_AN_INTERVAL if three else [""])
    ]
    for row in table.rows:
        yield [each for cell, three in zip(row.cells, split, strict=False) for each in cells(cell, three)]


def as_excel(tables: Sequence[Table]) -> bytes:
    """A sheet for each table. A lone number is unrounded, and formatted to look as it does elsewhere."""
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:

        def style(**how: object) -> object:
            return book.add_format({"valign": "top", "text_wrap": True, **how})

        for number, table in enumerate(tables, 1):
            page, last = book.add_worksheet(f"Table {number}"), len(table.columns) - 1
            page.set_column(0, 0, 34)
            page.set_column(1, last, 24)
            page.fit_to_pages(1, 0)
            page.set_landscape()
            page.write_string(0, 0, escape.one_line(table.caption), style(bold=True, text_wrap=False))
            for column, name in enumerate(table.columns):
                side = "left" if column in table.words else "center"
                page.write_string(1, column, escape.printable(name), style(bold=True, bottom=1, align=side))
            page.set_row(1, _LINE * Row(table.columns).lines)
            for line, row in enumerate(table.rows, 2):
                page.set_row(line, _LINE * row.lines)
                for column, cell in enumerate(row.cells):
                    how = {
                        "align": "left" if column in table.words else "center",
                        "bold": row.kind == "heading",
                        "text_wrap": row.kind != "heading",
                    }
                    if isinstance(cell, Figures) and (shown := _number_format(cell)) is not None:
                        page.write_number(line, column, cell.value, style(**how, num_format=shown))
                    else:
                        page.write_string(line, column, escape.printable(cell), style(**how))
            for line, note in enumerate(table.notes, len(table.rows) + 3):
                page.merge_range(line, 0, line, last, "", style())
                page.write_string(line, 0, escape.printable(note), style())
                page.set_row(line, _LINE * (2 + len(note) // (34 + 24 * last)))
    return out.getvalue()


def _number_format(cell: Figures) -> str | None:
    if cell.value is None or not (plain := _PLAIN_NUMBER.fullmatch(cell.shown[0])):
        return None
    digits = "#,##0" + ("." + "0" * (len(plain[1]) - 1) if plain[1] else "")
    return f'"("{digits}")"' if cell.startswith("(") else digits
