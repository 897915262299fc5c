"""A file that has been read, whose columns are converted when their role is known."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from crct_app.reading.cells.column import Integers, spread, text_column
from crct_app.reading.cells.conversion import Converted, Role, Variable
from crct_app.reading.cells.decimal_mark import find_decimal_mark
from crct_app.reading.cells.missing import Declared
from crct_app.reading.cells.value_labels import fitting_labels, with_key_as_labels
from crct_app.reading.contents import Contents
from crct_app.reading.missing_codes import MissingCodes
from crct_app.reading.names import find_column, no_such_column, shared_names, unique_names
from crct_app.reading.notices import warnings_among
from crct_core import InputError
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.wording import listed
from crct_core.words import fold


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
        self.columns = tuple(unique_names(dict(zip(kept, self._written, strict=True))))
        cells = dict(
            zip(self.columns, (with_key_as_labels(column) for _, column in kept.values()), strict=True)
        )
        self._row_numbers = rows = contents.row_numbers
        options = contents.options
        mark = find_decimal_mark(list(cells.values()), options)
        # Two words a line could as well be one column of names, and are if the whole header is asked for.
        self._unsplit = " ".join(self._written) if options.separator == " " else None
        self._codes = MissingCodes(options.missing, cells, self.find)
        self._variables: dict[str, Variable] = {}
        for key, column in cells.items():
            declared = Declared(self._codes.of(key))
            labels = fitting_labels(column, declared)
            self._variables[key] = Variable(key, column, rows, labels, mark, declared, options.match_case)
        self._converted: dict[tuple[str, Role], Converted] = {}
        self._distinct: dict[tuple[str, int], dict[str, str] | None] = {}

        self.name, self.sha256, self.format = name, sha256, format
        self.rows = len(rows)
        self.sheets = contents.sheets
        self.options = replace(options, decimal=mark.given or mark.shown)
        self.value_labels = {key: v.value_labels for key, v in self._variables.items() if v.value_labels}
        self.variable_labels = {
            key: column.description for key, column in cells.items() if column.description
        }
        notices = [*contents.notes, *self._column_notes()]
        self.warnings = warnings_among(notices)
        self.notes = tuple(each for each in notices if each not in self.warnings)

    def find(self, name: str) -> str | None:
        """The column that `select` uses for this name, if there is one. An ambiguous name is refused."""
        position = find_column(name, self.columns, self._written)
        if position is None:
            return self._unsplit if self._unsplit and fold(name) == fold(self._unsplit) else None
        return self.columns[position]

    def values_of(self, name: str, most: int = 200) -> dict[str, str] | None:
        """A column's distinct values, each with its label, its date or itself. None past `most`.

        They come in the order that the file declares, or else in natural order.
        """
        variable = self._variable(name)
        if (variable.name, most) not in self._distinct:
            self._distinct[variable.name, most] = variable.distinct(most)
        found = self._distinct[variable.name, most]
        return None if found is None else dict(found)

    def preview(self, rows: int = 20) -> pd.DataFrame:
        """The first rows as text, as they were read."""
        first = slice(max(0, rows))
        cells = {name: each.column.take(first).shown().to_pylist() for name, each in self._variables.items()}
        return pd.DataFrame(cells, index=self._index(first), dtype="str")

    def sample(self, rows: int = 20_000) -> pd.DataFrame:
        """Evenly spaced rows. A column is float64 if nearly all cells are numbers or yes/no, else text."""
        positions = spread(self.rows, rows)
        data = {name: variable.sample(positions) for name, variable in self._variables.items()}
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
        `variable_labels`, in `recoded` the number that each code or word for yes and no became, and in
        `calendars` how dates that are stored as numbers count. `ordered_by_file` names the columns whose
        categories are in an order that the file declares, if there are any.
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
        variables = {name: self._variable(name) for name in roles}
        found = {name: self._convert(variables[name], role) for name, role in roles.items()}
        hits = {variables[name].name: each.declared_missing for name, each in found.items()}
        ids = [variables[name].name for name, role in roles.items() if role in ("id", "arm")]
        notices = [
            *(note for each in found.values() for note in each.notes),
            *self._codes.warnings(hits, ids),
        ]

        data: dict[str, Any] = {name: each.values.copy() for name, each in found.items()}
        if rest:
            others = (each for name, each in self._variables.items() if name not in hits)
            data |= {each.name: pd.arrays.ArrowExtensionArray(each.column.stored) for each in others}
        frame = pd.DataFrame(data, index=self._index(slice(None)), copy=False)
        frame.attrs = {
            "file": self.name,
            "value_labels": {name: {**c.value_labels} for name, c in found.items() if c.value_labels},
            "variable_labels": {
                name: text for name, v in variables.items() if (text := v.column.description)
            },
            "recoded": {name: {**c.recoded} for name, c in found.items() if c.recoded},
            "calendars": {name: v.column.calendar for name, v in variables.items() if v.column.calendar},
        }
        if ordered := [name for name, each in found.items() if getattr(each.values, "ordered", False)]:
            frame.attrs["ordered_by_file"] = ordered
        return frame, tuple(dict.fromkeys(notices))

    def _variable(self, name: str) -> Variable:
        if (column := self.find(name)) is None:
            other_sheets = (each.message for each in self.warnings if each.code == "sheet")
            raise InputError(
                " ".join([no_such_column(name, self.columns), *other_sheets, *self._split_hint()])
            )
        if column in self._variables:
            return self._variables[column]
        words = (each.column.shown() for each in self._variables.values())
        return replace(
            self._variables[self.columns[0]],
            name=column,
            column=text_column(pc.binary_join_element_wise(*words, " ")),
            declared=Declared(self._codes.of(column)),
        )

    def _split_hint(self) -> list[str]:
        if len(self.columns) > 1 or " " not in self.columns[0] or self.options.separator is None:
            return []
        return [
            "The file was read as one column. If blanks part its cells, set that separator (--separator)."
        ]

    def _convert(self, variable: Variable, role: Role) -> Converted:
        if (variable.name, role) not in self._converted:
            self._converted[variable.name, role] = variable.convert(role)
        return self._converted[variable.name, role]

    def _index(self, which: Integers | slice) -> pd.Index:
        return pd.Index(np.array(self._row_numbers[which]), name="row")

    def _column_notes(self) -> list[Notice]:
        notes = []
        if twins := [self.columns[position] for position in shared_names(self._written)]:
            message = f"Columns that share a name are called {listed(twins)}."
            notes.append(Notice("duplicate_names", message, BOOKKEEPING, columns=tuple(twins)))
        stale = [name for name, v in self._variables.items() if v.column.value_labels and not v.value_labels]
        if stale:
            message = f"The value labels of {listed(stale)} do not match the codes, and were ignored."
            notes.append(Notice("stale_labels", message, BOOKKEEPING, columns=tuple(stale)))
        return notes
