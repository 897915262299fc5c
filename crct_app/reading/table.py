"""A file that has been read, whose columns are converted when their role is known."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from crct_app.reading.column import Floats, Integers, spread
from crct_app.reading.contents import Contents
from crct_app.reading.decimal_mark import find_decimal_mark
from crct_app.reading.labels import Kind, read_labels
from crct_app.reading.missing import Declared
from crct_app.reading.names import find_column, shared_names, unique_names
from crct_app.reading.notes import Note, listed, quoted
from crct_app.reading.numbers import NEARLY_ALL, Numbers, read_numbers
from crct_app.reading.value_labels import apply_labels, coded_category_notes, fitting_labels
from crct_core import InputError

Role = Literal["number", "either", "id", "arm"]
Converted = tuple[Floats | pd.Categorical, list[Note]]


class Table:
    """The rows of data in a file, and how they were found.

    Every frame that it returns is indexed by the row numbers that the user sees in the file.
    """

    def __init__(self, contents: Contents, *, name: str, sha256: str, format: str) -> None:
        kept = {
            number: (written, column)
            for number, (written, column) in enumerate(zip(contents.names, contents.columns, strict=True), 1)
            if written or column.filled().any()
        }
        self._written = [written for written, _ in kept.values()]
        self._cells = [column for _, column in kept.values()]
        self._row_numbers = contents.row_numbers
        self._mark = find_decimal_mark(self._cells, contents.options)
        self._declared = Declared(contents.options.missing)
        self._converted: dict[tuple[int, Role], Converted] = {}

        self.name, self.sha256, self.format = name, sha256, format
        self.rows = len(contents.row_numbers)
        self.columns = tuple(unique_names(dict(zip(kept, self._written, strict=True))))
        self.sheets = contents.sheets
        self.options = replace(contents.options, decimal=self._mark.given or self._mark.shown)
        self.value_labels = {
            column: labels
            for column, cells in zip(self.columns, self._cells, strict=True)
            if (labels := fitting_labels(cells))
        }
        self.notes = (*contents.notes, *self._column_notes())

    def labels_of(self, name: str) -> dict[str, str]:
        """The value labels of the column that `select` finds under this name."""
        return self.value_labels.get(self.columns[find_column(name, self.columns, self._written)], {})

    def preview(self, rows: int = 20) -> pd.DataFrame:
        """The first rows as text, as they were read."""
        first = slice(max(0, rows))
        cells = [column.take(first).shown().to_pylist() for column in self._cells]
        return pd.DataFrame(
            dict(zip(self.columns, cells, strict=True)), index=self._index(first), dtype="str"
        )

    def sample(self, rows: int = 20_000) -> pd.DataFrame:
        """Evenly spaced rows. A column is float64 if nearly all cells are numbers or yes/no, else text."""
        positions = spread(self.rows, rows)
        data: dict[str, Floats | pd.api.extensions.ExtensionArray] = {}
        for name, whole in zip(self.columns, self._cells, strict=True):
            column = whole.take(positions)
            numbers = read_numbers(column, name, positions, self._mark, self._declared)
            if numbers.share >= NEARLY_ALL:
                data[name] = apply_labels(numbers.values, column, name)[0]
            else:
                labels, _ = read_labels(
                    column, name, "category", self._declared, match_case=self.options.match_case
                )
                data[name] = labels.categories.array.take(labels.codes, allow_fill=True)
        return pd.DataFrame(data, index=self._index(positions))

    def select(
        self,
        *,
        numbers: Iterable[str] = (),
        labels: Iterable[str] = (),
        arm: str | None = None,
        either: Iterable[str] = (),
    ) -> tuple[pd.DataFrame, tuple[Note, ...]]:
        """The named columns, converted by role and named as asked, with notes on the conversion.

        `numbers` become float64, `labels` and `arm` categories of text, and `either` whichever the cells
        are. A name given in several roles takes the first of arm, labels, numbers and either.
        """
        roles: dict[str, Role] = {}
        asked: tuple[tuple[Iterable[str], Role], ...] = (
            (either, "either"),
            (numbers, "number"),
            (labels, "id"),
            (() if arm is None else (arm,), "arm"),
        )
        for names, role in asked:
            roles.update(dict.fromkeys([names] if isinstance(names, str) else names, role))
        keys = {name: (self._position(name), role) for name, role in roles.items()}
        for key in keys.values():
            if key not in self._converted:
                self._converted[key] = self._convert(*key)
        data = {name: self._converted[key][0] for name, key in keys.items()}
        notes = dict.fromkeys(note for key in keys.values() for note in self._converted[key][1])
        return pd.DataFrame(data, index=self._index(slice(None)), copy=True), tuple(notes)

    def _position(self, name: str) -> int:
        try:
            return find_column(name, self.columns, self._written)
        except InputError as error:
            raise InputError(
                " ".join([str(error), *(n.message for n in self.notes if n.code == "sheet")])
            ) from None

    def _convert(self, position: int, role: Role) -> Converted:
        if role == "id" or role == "arm":
            return self._labels(position, role)
        name, column = self.columns[position], self._cells[position]
        numbers = read_numbers(column, name, self._row_numbers, self._mark, self._declared)
        if role == "either" and column.is_factor and not _is_yes_no(numbers):
            return self._labels(position, "category")
        if role == "either" and _is_text(numbers):
            labels, notes = self._labels(position, "category")
            if numbers.share > 0 and not _is_yes_no(numbers):
                message = f"Column {quoted(name)} mixes numbers with text, and was read as categories."
                notes.append(Note("mixed_column", message, warning=True))
            return labels, notes
        if numbers.problem:
            raise InputError(numbers.problem)
        values, notes = apply_labels(numbers.values, column, name)
        if name in self.value_labels:
            notes += coded_category_notes(values, column, name, is_covariate=role == "either")
        return values, numbers.notes + notes

    def _labels(self, position: int, kind: Kind) -> tuple[pd.Categorical, list[Note]]:
        name, column = self.columns[position], self._cells[position]
        return read_labels(column, name, kind, self._declared, match_case=self.options.match_case)

    def _index(self, which: Integers | slice) -> pd.Index:
        return pd.Index(np.array(self._row_numbers[which]), name="row")

    def _column_notes(self) -> list[Note]:
        notes = []
        if twins := [self.columns[position] for position in shared_names(self._written)]:
            notes.append(Note("duplicate_names", f"Columns that share a name are called {listed(twins)}."))
        stale = [
            name
            for name, column in zip(self.columns, self._cells, strict=True)
            if column.value_labels and name not in self.value_labels
        ]
        if stale:
            message = f"The value labels of {listed(stale)} do not match the codes, and were ignored."
            notes.append(Note("stale_labels", message))
        return notes


def _is_yes_no(numbers: Numbers) -> bool:
    return any(note.code == "yes_no" for note in numbers.notes)


def _is_text(numbers: Numbers) -> bool:
    """Whether a covariate holds categories. Yes, no and a third answer do, however rare the third is."""
    return numbers.unread > 0 and (numbers.share < NEARLY_ALL or _is_yes_no(numbers))
