"""Tables as LaTeX, in a file that compiles by itself and can also be input into a document."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from crct_app.output.report.document import Figures, Row, Table
from crct_app.output.report.widths import column_widths
from crct_app.text import escape

_WIDTH, _PADDING, _DIGITS = 9400, 120, (97, 90)  # in twentieths of a point
_MOST_LINES, _MOST_LINES_SIDEWAYS = 44, 28
_START = r"""% Compile this by itself, or \input it into a document that has \usepackage{booktabs}.
% A wide table is best inside pdflscape's landscape environment there.
% XeLaTeX and LuaLaTeX print any characters that pdfLaTeX lacks.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\crctend{}\else
\documentclass[a4paper]{article}
\usepackage[margin=2.2cm,ORIENTATION]{geometry}
\usepackage{booktabs}
\def\crctend{\end{document}}
\begin{document}
\fi"""


def as_latex(tables: Sequence[Table]) -> bytes:
    floats = (_float(part) for table in tables for part in _by_page(table))
    start = _START.replace(
        "ORIENTATION", "landscape" if any(each.sideways for each in tables) else "portrait"
    )
    return "\n\n".join([start, *floats, "\\crctend\n"]).encode()


def _by_page(table: Table) -> Iterator[Table]:
    """A float cannot break over pages, so a long table becomes several. The last has the notes."""
    pages: list[list[Row]] = [[]]
    room = (_MOST_LINES_SIDEWAYS if table.sideways else _MOST_LINES) - sum(map(len, table.notes)) // 130
    if table.sideways:  # Each interval goes under its estimate.
        table = replace(table, rows=[replace(row, cells=[*map(_stacked, row.cells)]) for row in table.rows])
    for row in table.rows:
        full = sum(each.lines for each in pages[-1]) > max(room, 8)
        if full and row.kind not in ("continued", "indented") and pages[-1][-1].kind != "heading":
            pages.append([])
        pages[-1].append(row)
    for number, rows in enumerate(pages):
        caption = f"{table.caption}, continued" if number else table.caption
        notes = table.notes if rows is pages[-1] else ()
        yield replace(table, caption=caption, rows=rows, notes=notes, continued=table.continued or number > 0)


def _float(table: Table) -> str:
    widths, small = column_widths(table, _WIDTH, _PADDING, _DIGITS)

    def box(column: int, text: str, place: str = "t", start: str = "") -> str:
        side = "raggedright" if column in table.words else "centering" if table.centred else "raggedleft"
        share = widths[column] / _WIDTH
        lines = r"\\{}".join(map(_text, text.split("\n")))
        return rf"\parbox[{place}]{{\dimexpr{share:.4f}\linewidth-6pt}}{{\{side}\strut {start}{lines}\strut}}"

    body = []
    for number, row in enumerate(table.rows):
        if number and row.kind not in ("continued", "indented"):
            body.append(r"\addlinespace[3pt]")
        if row.kind == "heading":
            heading = rf"\parbox[t]{{0.95\linewidth}}{{\strut\itshape {_text(row.cells[0])}\strut}}"
            body.append(rf"\multicolumn{{{len(widths)}}}{{l}}{{{heading}}} \\")
            continue
        indent = r"\quad " if row.kind == "indented" else ""
        cells = (box(at, text, start="" if at else indent) for at, text in enumerate(row.cells))
        body.append(" & ".join(cells) + r" \\")
    return "\n".join(
        [
            r"\begin{table}[!htbp]",
            *([r"\addtocounter{table}{-1}"] if table.continued else []),
            rf"\caption{{{_text(table.caption)}}}",
            r"\smallskip\centering\setlength{\tabcolsep}{3pt}" + (r"\footnotesize" if small else r"\small"),
            rf"\begin{{tabular}}{{{'l' * len(widths)}}}",
            r"\toprule",
            " & ".join(box(at, name, "b") for at, name in enumerate(table.columns)) + r" \\",
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            *(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {_text(note)}}}" for note in table.notes),
            r"\end{table}",
        ]
    )


def _stacked(cell: str) -> str:
    return "\n".join(cell.lines) if isinstance(cell, Figures) else cell


def _text(text: str) -> str:
    """With a true minus sign before a number."""
    return escape.latex(re.sub(r"(?<![^\s(\[])-(?=\d)", "−", text).replace("< 0", "<\xa00"))
