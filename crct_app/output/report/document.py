"""A document as blocks, which say nothing of the format that they will be written in."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal

from matplotlib.figure import Figure as Drawing

from crct_app.output.sheet import Sheet
from crct_core.wording import Format, Scaled


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False
    series: str = ""
    """A letter that the tables and figures from here on have before their numbers, which start again."""


@dataclass(frozen=True)
class Paragraph:
    """A `prompt` asks the authors for what crct cannot know."""

    text: str
    kind: Literal["body", "answer", "code", "prompt"] = "body"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    kind: Literal["body", "warning", "references"] = "body"


class Figures(str):
    """A cell's text that is one number, or an estimate with its limits. Spreadsheets get numbers."""

    shown: tuple[str, ...]
    """Each as it is in the text."""
    value: float | None
    """A lone one, unrounded."""

    def __new__(cls, text: str, *shown: str, value: float | None = None) -> "Figures":
        cell = super().__new__(cls, text)
        cell.shown, cell.value = shown, value
        return cell

    @property
    def lines(self) -> list[str]:
        """Where it may break: between an estimate and its interval."""
        return self.split(" ", 1) if len(self.shown) > 1 else [self]

    @classmethod
    def of(cls, value: float | None, show: Format, brackets: bool = False) -> str:
        """A dash where it is unknown."""
        if value is None or math.isnan(value):
            return "–"
        text, factor = show(value), show.factor if isinstance(show, Scaled) else 1
        return cls(f"({text})" if brackets else text, text, value=value * factor)


@dataclass(frozen=True)
class Row:
    """A `heading` has one cell, across the table. A `continued` row belongs with the one above."""

    cells: Sequence[str]
    kind: Literal["plain", "heading", "indented", "continued", "strong"] = "plain"

    @property
    def lines(self) -> int:
        """Roughly how many it takes on a page."""
        across = 100 // min(len(self.cells), 4)
        return max(sum(len(line) // across + 1 for line in cell.split("\n")) for cell in self.cells)


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    words: tuple[int, ...] = (0,)
    """The columns that hold words, which may wrap. The others hold figures."""
    centred: bool = False
    sideways: bool = False
    """Whether it is too wide for an upright page of a Word file."""
    continued: bool = False
    """Whether it has more columns of the table before it, and so shares its number."""

    @property
    def is_short(self) -> bool:
        """Whether to keep it on one page."""
        return sum(row.lines for row in self.rows) <= 32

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
    banner: str = ""
    """For the head of every page."""

    def numbered(self) -> Iterator[tuple[Block, str, int]]:
        """Each block with what stands before its number, such as 'Table ' or 'Figure A', and that number.

        They mean nothing for other blocks.
        """
        counts: Counter[str] = Counter()
        letter = ""
        for block in self.blocks:
            if isinstance(block, Heading):
                letter = block.series or letter
            series = f"Table {letter}" if isinstance(block, Table) else f"Figure {letter}"
            if isinstance(block, Figure | Diagram) or (isinstance(block, Table) and not block.continued):
                counts[series] += 1
            yield block, series, counts[series]
