"""NAME = EXPRESSION: what it reads, and the column that it gives."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from crct_core.expressions.context import Context
from crct_core.expressions.evaluation import value_of
from crct_core.expressions.functions import OF_BLANKS
from crct_core.expressions.parser import parse_expression
from crct_core.expressions.places import FormulaText
from crct_core.expressions.suggestions import no_such_column
from crct_core.expressions.tokens import BACKTICKED, unquoted
from crct_core.expressions.tree import Call, ColumnName, Comparison, Node, Number
from crct_core.notices import Notice
from crct_core.tables.codebook import Codebook
from crct_core.wording import quoted

MOST_CHARACTERS = 50_000
_NAME = re.compile(rf"""\s*+(?:({BACKTICKED})\s*+|([^=<>!`"'()\[\],+*/]*+))=(?!=)""")


@dataclass(frozen=True, eq=False)
class Computed:
    values: pd.Series
    """Floats with NaN for a blank, or categories of text."""
    notices: tuple[Notice, ...]
    codebook: Codebook
    """What is true of the new column, under its name."""


@dataclass(frozen=True)
class Definition:
    """A new column's name and formula. Make one with `parse`."""

    text: str
    name: str
    formula: str
    columns: tuple[str, ...]
    """Every column that is read, in the order of the text."""
    amounts: tuple[str, ...]
    """Those that are used as numbers, ordered or passed on. The rest are only matched, counted or groups."""
    groups: tuple[str, ...]
    numbers: frozenset[float]
    """The numbers that are written in it, with their signs."""
    _tree: Node = field(repr=False, compare=False)

    @classmethod
    def parse(cls, text: str) -> "Definition":
        """Raises `FormulaError` for all that is wrong whatever the data."""
        text = str(text)
        name, start = _name_and_start(text)
        tree = parse_expression(FormulaText(text, name), start)
        nodes = list(tree.walk())
        columns = [(parent, node) for parent, node in nodes if isinstance(node, ColumnName)]
        return cls(
            text,
            name,
            text[start:].strip(),
            _distinct(node for _, node in columns),
            _distinct(node for parent, node in columns if _is_amount(parent, node)),
            _distinct(key for _, node in nodes if isinstance(node, Call) for key in node.by),
            frozenset(node.value for _, node in nodes if isinstance(node, Number)),
            tree,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Copied by its text, since a deep tree would exhaust the stack."""
        return self.parse, (self.text,)

    @property
    def grouped(self) -> bool:
        """Whether a row's value depends on other rows."""
        return bool(self.groups)

    def require_columns(self, names: Iterable[str]) -> None:
        """Refuse a table that lacks a column of the formula, or has one of the new name."""
        known, formula = dict.fromkeys(map(str, names)), FormulaText(self.text, self.name)
        if self.name in known:
            raise formula.error(
                len(self.text) - len(self.text.lstrip()),
                f"There is already a column {quoted(self.name)}. Choose another name for the new one.",
            )
        for parent, node in self._tree.walk():
            if isinstance(node, ColumnName) and node.name not in known:
                raise formula.error(node.start, no_such_column(node, parent, self.text, list(known)))

    def evaluate(self, data: pd.DataFrame, codebook: Codebook) -> Computed:
        self.require_columns(data.columns)
        context = Context(FormulaText(self.text, self.name), data, codebook)
        value = value_of(self._tree, context)
        return Computed(
            value.series(self.name, data.index), context.notices(), value.coding.codebook(self.name)
        )


def _name_and_start(text: str) -> tuple[str, int]:
    """The new column's name, and where its expression starts."""
    found = _NAME.match(text[:MOST_CHARACTERS])
    name = "" if found is None else (unquoted(found[1]) if found[1] else found[2]).strip()
    if len(text) > MOST_CHARACTERS:
        raise FormulaText(text, name).error(
            MOST_CHARACTERS,
            f"It is longer than {MOST_CHARACTERS:,} characters. Compute a part of it as a column of its own.",
        )
    if found is None or not name or not name.isprintable():
        raise FormulaText(text).error(
            0,
            "Expected the new column's name and '=' first, as in 'adult = age >= 18'. A name with signs in "
            "it goes in backticks.",
        )
    return name, found.end()


def _is_amount(parent: Node | None, node: ColumnName) -> bool:
    if isinstance(parent, Call):
        return parent.function not in OF_BLANKS and node not in parent.by
    return not (isinstance(parent, Comparison) and parent.sign in ("==", "!="))


def _distinct(nodes: Iterable[ColumnName]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(node.name for node in nodes))
