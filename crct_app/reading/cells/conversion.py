"""Convert a column for the role that it has in an analysis."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from crct_app.reading.cells.column import Column, Floats, Integers, text_column
from crct_app.reading.cells.decimal_mark import DecimalMark
from crct_app.reading.cells.labels import Kind, natural_order, read_labels
from crct_app.reading.cells.missing import MISSING_LABEL, NEVER_A_NAME, Declared
from crct_app.reading.cells.numbers import NEARLY_ALL, Numbers, read_numbers
from crct_app.reading.cells.value_labels import answer_codes, code_warnings, labels_of_numbers, read_answers
from crct_core import InputError
from crct_core.notices import THREAT, Notice
from crct_core.wording import quoted
from crct_core.words import fold

Role = Literal["number", "either"] | Kind


@dataclass(frozen=True)
class Converted:
    """A column's values in one role, with its value labels under the text of those values."""

    values: Floats | pd.Categorical
    notes: list[Notice]
    value_labels: dict[str, str]
    recoded: dict[str, float] = field(default_factory=dict)
    declared_missing: dict[str, int] = field(default_factory=dict)
    """How many cells each of the user's codes made missing, if any."""


@dataclass(frozen=True)
class Variable:
    """A named column, with all that its cells are read by."""

    name: str
    column: Column
    rows: Integers
    value_labels: dict[str, str]
    mark: DecimalMark
    declared: Declared
    match_case: bool

    def convert(self, role: Role) -> Converted:
        found = self._as_numbers(role) if role == "number" or role == "either" else self._as_labels(role)
        return replace(found, declared_missing=self._declared_missing(found.values, role))

    def sample(self, positions: Integers) -> Floats | pd.api.extensions.ExtensionArray:
        """Some rows: as numbers if nearly all are numbers or yes/no, else as text. Nothing is refused."""
        some = replace(self, column=self.column.take(positions), rows=positions)
        numbers = some._numbers()
        if numbers.share >= NEARLY_ALL:
            return numbers.values
        labels, _ = some._labels("category")
        return labels.categories.array.take(labels.codes, allow_fill=True)

    def distinct(self, most: int) -> dict[str, str] | None:
        """The values in natural order, each with its label or itself. None if there are more than `most`."""
        # Missing values and other spellings of a label do not count, so there is room for them.
        cells, room = self.column.stored, 2 * most + 50
        if len(cells[: 10 * room].unique()) > room or len(cells.unique()) > room:
            return None
        values = self._labels("category")[0].categories
        if len(values) > most:
            return None
        return {value: self.value_labels.get(value, value) for value in sorted(values, key=natural_order)}

    def _labels(self, kind: Kind) -> tuple[pd.Categorical, list[Notice]]:
        return read_labels(self.column, self.name, kind, self.declared, match_case=self.match_case)

    def _numbers(self) -> Numbers:
        if answer_codes(self.value_labels) and (
            answers := read_answers(self._labels("category")[0], self.value_labels, self.name)
        ):
            return answers
        numbers = read_numbers(self.column, self.name, self.rows, self.mark, self.declared)
        numbers.notes += code_warnings(numbers.values, self.value_labels, self.name)
        return numbers

    def _as_labels(self, kind: Kind) -> Converted:
        return Converted(*self._labels(kind), self.value_labels)

    def _as_numbers(self, role: Role) -> Converted:
        numbers = self._numbers()
        if role == "either" and self.column.is_factor and not numbers.recoded:
            return self._as_labels("category")
        # Yes, no and a third answer are categories, however rare the third is.
        if role == "either" and numbers.unread and (numbers.share < NEARLY_ALL or numbers.recoded):
            converted = self._as_labels("category")
            if numbers.share > 0 and not numbers.recoded:
                message = f"Column {quoted(self.name)} mixes numbers with text, and was read as categories."
                converted.notes.append(Notice("mixed_column", message, THREAT, column=self.name))
            return converted
        if numbers.problem:
            raise InputError(numbers.problem)
        labels = labels_of_numbers(numbers, self.value_labels)
        return Converted(numbers.values, numbers.notes, labels, numbers.recoded)

    def _declared_missing(self, values: Floats | pd.Categorical, role: Role) -> dict[str, int]:
        if not self.declared.codes:
            return {}
        lost = self.column.take(np.flatnonzero(pd.isna(values))).shown().value_counts()
        texts, counts = lost.field("values").to_pylist(), lost.field("counts").to_numpy()
        rows = np.arange(len(texts))
        numbers = read_numbers(text_column(texts), self.name, rows, self.mark, Declared(())).values
        missing_anyway = NEVER_A_NAME if role == "id" else MISSING_LABEL
        counts = counts * [fold(text) not in missing_anyway for text in texts]
        found = {}
        for code in self.declared.codes:
            alone = Declared((code,))
            hit = np.isin(numbers, alone.numbers) | np.array([text in alone for text in texts], dtype=bool)
            if count := int(counts[hit].sum()):
                found[code] = count
        return found
