"""A table for people to read, in each format that it leaves the app in."""

import csv
import html
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from crct_app.text import escape
from crct_app.text.numbers import Format, p_value
from crct_core.wording import Scaled

_MOST_ON_A_PHONE = 3


@dataclass(frozen=True)
class Cell:
    """A number, and how it is shown. Spreadsheets get it unrounded."""

    value: float | None
    show: Format
    blank: str = ""


@dataclass(frozen=True)
class Span:
    """An interval: one column on screen, two in a spreadsheet."""

    low: float | None
    high: float | None
    show: Format
    blank: str = ""


Entry = str | Cell | Span


def _known(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else float(value)


def _stored(value: float | None, show: Format) -> float | str | None:
    """Unrounded, in the units that the table shows. A spreadsheet has no infinite numbers."""
    if (known := _known(value)) is None:
        return None
    return str(known) if math.isinf(known) else known * (show.factor if isinstance(show, Scaled) else 1)


def _text(entry: Entry) -> str:
    if isinstance(entry, str):
        return entry
    ends = [_known(end) for end in ((entry.value,) if isinstance(entry, Cell) else (entry.low, entry.high))]
    return " to ".join(entry.show(end) for end in ends if end is not None) or entry.blank


@dataclass(frozen=True)
class Sheet:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    highlight: int | None = None
    footnote: str = ""
    """A last line of its files."""

    def numeric(self) -> list[bool]:
        return [
            any(not isinstance(row[index], str) for row in self.rows) for index in range(len(self.columns))
        ]

    def shown(self) -> list[list[str]]:
        return [list(self.columns), *([_text(entry) for entry in row] for row in self.rows)]

    def values(self) -> list[list[Any]]:
        """The header and the rows, with numbers as numbers."""
        spans = [any(isinstance(row[index], Span) for row in self.rows) for index in range(len(self.columns))]

        def cells(entry: Entry, span: bool) -> list[Any]:
            if isinstance(entry, Span):
                return [_stored(entry.low, entry.show), _stored(entry.high, entry.show)]
            first = escape.printable(entry) if isinstance(entry, str) else _stored(entry.value, entry.show)
            return [first, None] if span else [first]

        header = [
            each
            for name, span in zip(map(escape.printable, self.columns), spans, strict=True)
            for each in ([f"{name}, low", f"{name}, high"] if span else [name])
        ]
        return [
            header,
            *([cell for each in zip(row, spans, strict=True) for cell in cells(*each)] for row in self.rows),
            *([[self.footnote]] if self.footnote else []),
        ]

    def text(self) -> str:
        rows = [[escape.one_line(cell) for cell in row] for row in self.shown()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        layout = list(zip(widths, self.numeric(), strict=True))
        return "\n".join(
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, (width, right) in zip(row, layout, strict=True)
            ).rstrip()
            for row in rows
        )

    def html(self) -> str:
        """With p-values, each cell carries its heading, so that a phone can stack the row and lose none."""
        header, *rows = self.shown()
        tested = any(isinstance(entry, Cell) and entry.show is p_value for row in self.rows for entry in row)
        classes = [' class="number"' if numeric else "" for numeric in self.numeric()]
        stacks = tested and len(header) > _MOST_ON_A_PHONE
        headed = [
            f'{kind} data-heading="{html.escape(escape.one_line(name))}"' if stacks else kind
            for kind, name in zip(classes, header, strict=True)
        ]

        def line(row: list[str], tag: str, attributes: list[str], best: bool = False) -> str:
            cells = "".join(
                f"<{tag}{own}>{escape.html_text(cell)}</{tag}>"
                for cell, own in zip(row, attributes, strict=True)
            )
            return f'<tr class="best">{cells}</tr>' if best else f"<tr>{cells}</tr>"

        body = "".join(line(row, "td", headed, index == self.highlight) for index, row in enumerate(rows))
        return (
            f'<div class="sheet"><table aria-label="{html.escape(self.title)}">'
            f"<thead>{line(header, 'th', classes)}</thead><tbody>{body}</tbody></table></div>"
        )

    def csv(self) -> bytes:
        """UTF-8 with the byte-order mark that Excel needs."""
        out = io.StringIO()
        csv.writer(out).writerows(
            [escape.spreadsheet(c) if isinstance(c, str) else c for c in row] for row in self.values()
        )
        return out.getvalue().encode("utf-8-sig")

    def latex(self) -> bytes:
        """A tabular that needs the booktabs package."""
        header, *rows = (" & ".join(escape.latex(cell) for cell in row) + r" \\" for row in self.shown())
        alignment = "".join("r" if numeric else "l" for numeric in self.numeric())
        lines = [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            header,
            r"\midrule",
            *rows,
            r"\bottomrule",
            *(
                [rf"\multicolumn{{{len(alignment)}}}{{l}}{{{escape.latex(self.footnote)}}}"]
                if self.footnote
                else []
            ),
            r"\end{tabular}",
        ]
        needs = [r"% Needs \usepackage{booktabs}"]
        if any(r"\Umathchar" in line for line in lines):
            needs.append("% pdfLaTeX lacks some of these characters. XeLaTeX or LuaLaTeX can print them.")
        return "\n".join([*needs, *lines, ""]).encode()

    def excel(self) -> bytes:
        import xlsxwriter

        out = io.BytesIO()
        plain_text = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        with xlsxwriter.Workbook(out, plain_text) as book:
            page = book.add_worksheet(re.sub(r"[][:*?/\\']", " ", escape.one_line(self.title))[:31])
            bold = book.add_format({"bold": True})
            for row, cells in enumerate(self.values()):
                for column, cell in enumerate(cells):
                    write = page.write_string if isinstance(cell, str) else page.write
                    write(row, column, cell, None if row else bold)
            page.autofit()
        return out.getvalue()
