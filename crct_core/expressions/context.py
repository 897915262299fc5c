"""The table that a formula is evaluated on, and what there is to say about it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.expressions.arithmetic import TOO_LARGE
from crct_core.expressions.dates import moments
from crct_core.expressions.places import FormulaError, FormulaText
from crct_core.expressions.tree import ColumnName, Node, Quoted
from crct_core.expressions.values import Coding, Numbers, Value, read_column
from crct_core.notices import THREAT, Notice
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import codes_of, column, combined, id_column, is_numeric, labels, plain_number
from crct_core.wording import counted, listed, quoted, row_list
from crct_core.words import yes_or_no


class Context:
    """Wherever `needed` is passed, it marks the rows that reach the result. No others can be at fault."""

    def __init__(self, formula: FormulaText, data: pd.DataFrame, codebook: Codebook) -> None:
        self.rows = len(data)
        self._formula, self._data, self._codebook = formula, data, codebook
        self._keys = {str(key): key for key in data.columns}
        self._columns: dict[str, Value] = {}
        self._notices: list[Notice] = []
        self._undefined: dict[str, Array] = {}

    def column(self, name: str) -> Value:
        if name not in self._columns:
            key = self._keys[name]
            self._columns[name] = read_column(column(self._data, key), Coding.of(self._codebook, key))
        return self._columns[name]

    def groups(self, by: Sequence[ColumnName]) -> Array:
        """A code for each row's group, and −1 where a key is blank."""
        keys = [id_column(self._data, self._keys[node.name]) for node in by]
        return combined([codes_of(key) if is_numeric(key) else labels(key).codes for key in keys])

    def name_of(self, node: Node) -> str:
        return node.name if isinstance(node, ColumnName) else self._formula.text[node.start : node.end]

    def subject(self, node: Node) -> str:
        """A part of the formula, to start a sentence."""
        return ("Column " if isinstance(node, ColumnName) else "") + quoted(self.name_of(node))

    def row(self, position: int) -> str:
        return row_list([self._data.index[position]])

    def error(self, node: Node, problem: str) -> FormulaError:
        return self._formula.error(node.start, problem)

    def numbers(self, node: Node, value: Value, needed: Array) -> Array:
        """A value for arithmetic, which refuses dates and text."""
        if moments(value) is not None:
            raise self.error(
                node,
                f"{self.subject(node)} holds dates, and a number is needed here. Compare dates, "
                'or subtract one from another for the days between, as in seen - "2020-03-31".',
            )
        if isinstance(value, Numbers):
            return value.values
        if isinstance(node, Quoted):
            raise self.error(
                node,
                f"A number is needed here, and {quoted(node.text)} in quotes is text. Write a number without "
                "quotes, and a column's name bare or in backticks.",
            )
        text = value.only(needed)
        said = yes_or_no(text.names)
        if len(said) == len(text.names) and len(set(said.values())) == 2:
            numbers: list[float | None] = [float(said[name]) for name in text.names]
        else:
            numbers = [plain_number(name) for name in text.names]
        unread = text.spread([text.quoted or number is None for number in numbers], False)
        if unread.any():
            first = int(unread.argmax())
            cell = text.names[text.codes[first]]
            raise self.error(
                node,
                f"{self.subject(node)} must hold numbers here, but {self.row(first)} has the text "
                f"{quoted(cell)}. Compare it with quoted text to get 1 or 0, or declare a text that stands "
                "for no answer missing (--missing).",
            )
        return text.spread(numbers)

    def defined(self, values: Array, undefined: Array, causes: dict[str, Array], needed: Array) -> Array:
        """The values, blank where they are undefined. Such rows are counted under their first cause."""
        left = undefined & needed
        for cause, rows in {**causes, TOO_LARGE: undefined}.items():
            if (found := left & rows).any():
                self._undefined[cause] = self._undefined.get(cause, found) | found
                left = left & ~found
        return np.where(undefined, np.nan, values)

    def finite(self, values: Array, needed: Array) -> Array:
        infinite = np.isinf(values)
        return self.defined(values, infinite, {}, needed) if infinite.any() else values

    def warn(self, code: str, message: str, **fields: Any) -> None:
        name = self._formula.name
        message = f"In the formula for {quoted(name)}, {message}"
        self._notices.append(Notice(code, message, THREAT, column=name, **fields))

    def notices(self) -> tuple[Notice, ...]:
        """All the warnings. Ask once, at the end."""
        if self._undefined:
            rows = np.logical_or.reduce(list(self._undefined.values()))
            count, causes = int(rows.sum()), {cause: int(at.sum()) for cause, at in self._undefined.items()}
            each = [f"{cause} ({counted(number, 'row')})" for cause, number in causes.items()]
            self.warn(
                "undefined_values",
                f"a value is undefined in {counted(count, 'row')}, and was taken as blank: "
                f"{listed(each if len(each) > 1 else causes, len(each), show=str)}. The first is "
                f"{self.row(int(rows.argmax()))}. To give such rows a value, use if_else.",
                rows=count,
                causes=causes,
            )
        return tuple(dict.fromkeys(self._notices))
