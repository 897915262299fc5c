"""Convert a column for the role that it has in an analysis."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from crct_app.reading.cells.column import Column, Floats, Integers, matches, text_column
from crct_app.reading.cells.decimal_mark import DecimalMark
from crct_app.reading.cells.labels import Kind, natural_order, read_labels
from crct_app.reading.cells.missing import MISSING_LABEL, NEVER_A_NAME, Declared
from crct_app.reading.cells.numbers import NEARLY_ALL, Numbers, read_numbers
from crct_app.reading.cells.value_labels import answer_codes, code_warnings, labels_of_numbers, read_answers
from crct_core import InputError
from crct_core.notices import THREAT, Notice
from crct_core.tables import EXACT_BELOW, date_labels
from crct_core.wording import listed, quoted
from crct_core.words import fold, yes_or_no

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
        """As `Table.values_of`."""
        # Missing values and other spellings of a label do not count, so there is room for them.
        cells, room = self.column.stored, 2 * most + 50
        if len(cells[: 10 * room].unique()) > room or len(cells.unique()) > room:
            return None
        found = self._labels("category")[0]
        if len(found.categories) > most:
            return None
        values = list(found.categories) if found.ordered else sorted(found.categories, key=natural_order)
        named = date_labels(values, self.column.calendar) if self.column.calendar else {v: v for v in values}
        return {value: self.value_labels.get(value, label) for value, label in named.items()}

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
        if role == "either" and numbers.strays and (converted := self._as_answers(numbers.strays)):
            return converted
        if role == "either" and self._merges_ids(numbers):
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

    def _as_answers(self, strays: tuple[str, ...]) -> Converted | None:
        """Yes and no beside a code such as 98, as categories. None if a lone word is a slip among numbers."""
        values, notes = self._labels("category")
        answers = yes_or_no(values.categories)
        if len(set(answers.values())) < 2 and values.isin(list(answers)).sum() < (1 - NEARLY_ALL) * len(
            values
        ):
            return None
        message = (
            f"Column {quoted(self.name)} has {listed(strays)} beside {listed(answers)}, and was read as "
            "categories. If a number marks a missing value, declare it missing (--missing)."
        )
        warning = Notice("mixed_column", message, THREAT, column=self.name, values=strays)
        return Converted(values, [*notes, warning], self.value_labels)

    def _merges_ids(self, numbers: Numbers) -> bool:
        """Whether whole numbers that differ in the file are too long to differ as floats."""
        long = np.flatnonzero(np.abs(numbers.values) >= EXACT_BELOW)
        if not len(long):
            return False
        written = self.column.take(long).shown().unique()
        return bool(matches(written, r"-?[0-9]+").all()) and len(written) > len(
            np.unique(numbers.values[long])
        )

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
