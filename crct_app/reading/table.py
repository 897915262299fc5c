"""A file that has been read, whose columns are converted when their role is known."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from crct_app.reading.cells.column import Floats, Integers, spread
from crct_app.reading.cells.decimal_mark import find_decimal_mark
from crct_app.reading.cells.labels import Kind, natural_order, read_labels
from crct_app.reading.cells.missing import Declared
from crct_app.reading.cells.numbers import NEARLY_ALL, Numbers, read_numbers
from crct_app.reading.cells.value_labels import apply_labels, fitting_labels, labels_of_numbers
from crct_app.reading.contents import Contents
from crct_app.reading.names import find_column, no_such_column, shared_names, unique_names
from crct_app.reading.notices import Doubt, warnings_among
from crct_core import InputError
from crct_core.wording import Notice, listed, quoted

Role = Literal["number", "either"] | Kind


@dataclass(frozen=True)
class _Converted:
    values: Floats | pd.Categorical
    notes: list[Notice]
    value_labels: dict[str, str]
    recoded: dict[str, float] = field(default_factory=dict)


class Table:
    """The rows of data in a file, and how they were found.

    Every frame that it returns is indexed by the row numbers that the user sees in the file. `warnings` and
    `notes` say how the file was read; a result could depend on the first.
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
        self._converted: dict[tuple[int, Role], _Converted] = {}
        self._values: dict[tuple[int, int], dict[str, str] | None] = {}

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
        self.variable_labels = {
            column: cells.description
            for column, cells in zip(self.columns, self._cells, strict=True)
            if cells.description
        }
        notices = [*contents.notes, *self._column_notes()]
        self.warnings = warnings_among(notices)
        self.notes = tuple(each for each in notices if each not in self.warnings)

    def find(self, name: str) -> str | None:
        """The column that `select` uses for this name, if there is one. An ambiguous name is refused."""
        position = find_column(name, self.columns, self._written)
        return None if position is None else self.columns[position]

    def labels_of(self, name: str) -> dict[str, str]:
        """The value labels of the column that `select` finds under this name."""
        return self.value_labels.get(self.columns[self._position(name)], {})

    def values_of(self, name: str, most: int = 200) -> dict[str, str] | None:
        """A column's distinct values in natural order, each with its label or itself. None past `most`."""
        key = (self._position(name), most)
        if key not in self._values:
            self._values[key] = self._distinct(*key)
        found = self._values[key]
        return None if found is None else dict(found)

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
                data[name] = apply_labels(numbers, self.value_labels.get(name, {}), name).values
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
        categories: Iterable[str] = (),
        rest: bool = False,
    ) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
        """The named columns, converted by role and named as asked, with notes on the conversion.

        `numbers` become float64, `labels`, `arm` and `categories` categories of text, and `either` whichever
        the cells are. A name given in several roles takes the first of arm, labels, categories, numbers and
        either. With `rest`, the other columns follow as they are stored, without a copy.

        The frame's `attrs` describe the named columns: `value_labels` by the text of each returned value,
        `variable_labels`, and in `recoded` the number that each code or word for yes and no became.
        """
        roles: dict[str, Role] = {}
        asked: tuple[tuple[Iterable[str], Role], ...] = (
            (either, "either"),
            (numbers, "number"),
            (categories, "category"),
            (labels, "id"),
            (() if arm is None else (arm,), "arm"),
        )
        for names, role in asked:
            roles.update(dict.fromkeys([names] if isinstance(names, str) else names, role))
        positions = {name: self._position(name) for name in roles}
        found = {name: self._read(positions[name], role) for name, role in roles.items()}
        data: dict[str, Any] = {name: each.values.copy() for name, each in found.items()}
        if rest:
            named = set(positions.values())
            for position, (name, column) in enumerate(zip(self.columns, self._cells, strict=True)):
                if position not in named:
                    data[name] = pd.arrays.ArrowExtensionArray(column.stored)
        frame = pd.DataFrame(data, index=self._index(slice(None)), copy=False)
        frame.attrs = {
            "value_labels": {
                name: {**each.value_labels} for name, each in found.items() if each.value_labels
            },
            "variable_labels": {
                name: text for name in found if (text := self._cells[positions[name]].description)
            },
            "recoded": {name: {**c.recoded} for name, c in found.items() if c.recoded},
        }
        return frame, tuple(dict.fromkeys(note for each in found.values() for note in each.notes))

    def _position(self, name: str) -> int:
        position = find_column(name, self.columns, self._written)
        if position is None:
            other_sheets = (each.message for each in self.warnings if each.code == "sheet")
            raise InputError(" ".join([no_such_column(name, self.columns), *other_sheets]))
        return position

    def _distinct(self, position: int, most: int) -> dict[str, str] | None:
        # Missing values and other spellings of a label do not count, so there is room for them.
        cells, room = self._cells[position].stored, 2 * most + 50
        if len(cells[: 10 * room].unique()) > room or len(cells.unique()) > room:
            return None
        values = self._read(position, "category").values
        assert isinstance(values, pd.Categorical)
        if len(values.categories) > most:
            return None
        labels = self.value_labels.get(self.columns[position], {})
        return {value: labels.get(value, value) for value in sorted(values.categories, key=natural_order)}

    def _read(self, position: int, role: Role) -> _Converted:
        if (position, role) not in self._converted:
            self._converted[position, role] = self._convert(position, role)
        return self._converted[position, role]

    def _convert(self, position: int, role: Role) -> _Converted:
        if role != "number" and role != "either":
            return self._labels(position, role)
        name, column = self.columns[position], self._cells[position]
        numbers = read_numbers(column, name, self._row_numbers, self._mark, self._declared)
        if role == "either" and column.is_factor and not _is_yes_no(numbers):
            return self._labels(position, "category")
        if role == "either" and _is_text(numbers):
            converted = self._labels(position, "category")
            if numbers.share > 0 and not _is_yes_no(numbers):
                message = f"Column {quoted(name)} mixes numbers with text, and was read as categories."
                converted.notes.append(Doubt("mixed_column", message))
            return converted
        if numbers.problem:
            raise InputError(numbers.problem)
        labels = self.value_labels.get(name, {})
        numbers = apply_labels(numbers, labels, name)
        return _Converted(numbers.values, numbers.notes, labels_of_numbers(numbers, labels), numbers.recoded)

    def _labels(self, position: int, kind: Kind) -> _Converted:
        name, column = self.columns[position], self._cells[position]
        values, notes = read_labels(column, name, kind, self._declared, match_case=self.options.match_case)
        return _Converted(values, notes, self.value_labels.get(name, {}))

    def _index(self, which: Integers | slice) -> pd.Index:
        return pd.Index(np.array(self._row_numbers[which]), name="row")

    def _column_notes(self) -> list[Notice]:
        notes = []
        if twins := [self.columns[position] for position in shared_names(self._written)]:
            notes.append(Notice("duplicate_names", f"Columns that share a name are called {listed(twins)}."))
        stale = [
            name
            for name, column in zip(self.columns, self._cells, strict=True)
            if column.value_labels and name not in self.value_labels
        ]
        if stale:
            message = f"The value labels of {listed(stale)} do not match the codes, and were ignored."
            notes.append(Notice("stale_labels", message))
        return notes


def _is_yes_no(numbers: Numbers) -> bool:
    return any(note.code == "yes_no" for note in numbers.notes)


def _is_text(numbers: Numbers) -> bool:
    """Whether a covariate holds categories. Yes, no and a third answer do, however rare the third is."""
    return numbers.unread > 0 and (numbers.share < NEARLY_ALL or _is_yes_no(numbers))
