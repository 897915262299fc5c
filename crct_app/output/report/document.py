"""A document as blocks, which say nothing of the format that they will be written in."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal

from matplotlib.figure import Figure as Drawing

from crct_app.output.sheet import Sheet


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    kind: Literal["body", "answer", "code"] = "body"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    kind: Literal["body", "warning", "references"] = "body"


@dataclass(frozen=True)
class Row:
    """A `heading` has one cell, across the table. A `continued` row belongs with the one above."""

    cells: Sequence[str]
    kind: Literal["plain", "heading", "indented", "continued", "strong"] = "plain"


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    words: tuple[int, ...] = (0,)
    """The columns that hold words, which may wrap. The others hold figures."""
    centred: bool = False

    @property
    def is_short(self) -> bool:
        """Whether to keep it on one page."""
        return sum(max(cell.count("\n") for cell in row.cells) + 1 for row in self.rows) <= 32

    def cells(self, number: int) -> Iterator[tuple[int, str, int]]:
        """A row's cells as column, text and rows spanned. Each takes in continued rows' blanks below it."""

        def taken_in(below: int, column: int) -> bool:
            return (
                below < len(self.rows)
                and self.rows[below].kind == "continued"
                and not self.rows[below].cells[column]
            )

        for column, text in enumerate(self.rows[number].cells):
            if not taken_in(number, column):
                yield column, text, next(down for down in count(1) if not taken_in(number + down, column))

    @classmethod
    def of(cls, sheet: Sheet, caption: str, notes: Sequence[str] = ()) -> "Table":
        columns, *cells = sheet.shown()
        rows = [
            Row(row, "strong" if index == sheet.highlight else "plain") for index, row in enumerate(cells)
        ]
        words = tuple(index for index, numeric in enumerate(sheet.numeric()) if not numeric)
        return cls(caption, columns, rows, notes, words)


@dataclass(frozen=True)
class Figure:
    caption: str
    draw: Callable[[], Drawing]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Box:
    title: str
    lines: Sequence[str] = ()
    unknown: bool = False
    """Whether it is for the authors to fill in."""


@dataclass(frozen=True)
class Diagram:
    """Rows of boxes, each with an arrow from the row above. A row of one box spans the columns.

    It is text in both formats, so that authors can add what the data do not know.
    """

    caption: str
    parts: Sequence[Sequence[Sequence[Box]]]
    """Its rows, in several parts where the arms are too many for the page's width."""
    notes: Sequence[str] = ()


Block = Heading | Paragraph | Bullets | Table | Figure | Diagram


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: Sequence[Block]

    def numbered(self) -> Iterator[tuple[Block, str, int]]:
        """Each block with 'Table' or 'Figure' and its number, which mean nothing for other blocks."""
        counts: Counter[str] = Counter()
        for block in self.blocks:
            series = "Table" if isinstance(block, Table) else "Figure" * isinstance(block, Figure | Diagram)
            counts[series] += 1
            yield block, series, counts[series]
