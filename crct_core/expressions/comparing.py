"""Comparisons, which give 1, 0 or blank. One with a constant means what it does in a condition."""

import operator
from collections.abc import Sequence

import numpy as np

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.expressions.context import Context
from crct_core.expressions.dates import all_moments, moments
from crct_core.expressions.tree import Constant, Node, Quoted
from crct_core.expressions.values import Coding, Numbers, Text, Value
from crct_core.tables.cells import ORDERINGS, Cells
from crct_core.tables.columns import plain_number, text_of
from crct_core.wording import listed, quoted
from crct_core.words import fold

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_SIGNS = {**ORDERINGS, "==": operator.eq, "!=": operator.ne}


def with_constants(
    context: Context, node: Node, value: Value, sign: str, constants: Sequence[Constant], needed: Array
) -> Array:
    if isinstance(value, Text) and sign in ORDERINGS and moments(value) is None:
        value = value.only(needed)
    if not value.known.any():
        return np.full(context.rows, np.nan)
    name = context.name_of(node)
    cells = Cells(value.series(name), value.coding.codebook(name))
    try:
        if sign in ORDERINGS:
            return truth(cells.compare(sign, constants[0].text), cells.known)
        met, absent = cells.any_of(tuple(each.text for each in constants))
    except InputError as error:
        raise context.error(constants[0], str(error)) from None
    if strange := [each.text for each in constants if each.text in absent and _is_strange(each, value)]:
        context.warn(
            "value_not_found",
            f"no row has {listed(strange, last='or')} in {quoted(name)}. {cells.choices()}",
            compared=name,
            values=tuple(strange),
        )
    return truth(met if sign == "==" else ~met, cells.known)


def _is_strange(constant: Constant, value: Value) -> bool:
    """Whether a constant that no row has is likely a slip. A number among numbers may just not occur."""
    named = [*value.coding.value_labels.values()]
    if isinstance(value, Text) and value.ordered:
        named += value.names
    if isinstance(constant, Quoted):
        return fold(constant.text) not in map(fold, named)
    if isinstance(value, Text):
        return all(plain_number(name) is None for name in value.names)
    if value.coding.is_yes_no:
        codes = set(map(plain_number, value.coding.recoded)) - {None} or {0, 1}
        return plain_number(constant.text) not in codes
    return value.coding.calendar is not None


def with_each_other(
    context: Context, nodes: Sequence[Node], values: list[Value], sign: str, needed: Array
) -> Array:
    """Compare two values that both vary by row."""
    known = values[0].known & values[1].known
    if not known.any():
        return np.full(context.rows, np.nan)
    sides = all_moments(values)
    if sides is None and _go_by_text(context, nodes, values, sign):
        sides = _shared_codes(values)
    if sides is None:
        sides = [context.numbers(node, value, needed) for node, value in zip(nodes, values, strict=True)]
    return truth(_SIGNS[sign](*sides), known)


def _go_by_text(context: Context, nodes: Sequence[Node], values: list[Value], sign: str) -> bool:
    texts = [value for value in values if isinstance(value, Text)]
    if texts:
        if sign in ORDERINGS or any(isinstance(v, Numbers) and moments(v) is not None for v in values):
            return False
        return any(text.is_ids for text in texts) or all(
            isinstance(value, Text) or value.coding.value_labels or value.coding.words for value in values
        )
    one, other = (_folded_labels(value.coding) for value in values)
    shared = set(one.values()) & set(other.values())
    moved = any(label in shared and other.get(code) != label for code, label in one.items())
    if moved and one != other and sign in ORDERINGS:
        raise context.error(
            nodes[0],
            f"{listed(map(context.name_of, nodes))} have different codes for the same labels, so they have "
            "no common order. Give each its ranks with if_else, and compare those.",
        )
    by_labels = bool(shared) and one != other and sign not in ORDERINGS
    if not moved:
        warn_of_labels(context, nodes, values, "compared by their " + ("labels" if by_labels else "codes"))
    return by_labels and (moved or labels_clash(values))


def _folded_labels(coding: Coding) -> dict[str, str]:
    """Any word for yes is the same label, and so is any for no."""
    answers = {code: "yes" if number else "no" for code, number in coding.answers.items()}
    words = {text_of(number): "yes" if number else "no" for number in coding.words.values()}
    return words | {code: fold(label) for code, label in coding.value_labels.items()} | answers


def labels_clash(values: Sequence[Value]) -> bool:
    """Whether one code has two meanings among the values."""
    seen: dict[str, str] = {}
    pairs = (pair for value in values for pair in _folded_labels(value.coding).items())
    return any(seen.setdefault(code, label) != label for code, label in pairs)


def warn_of_labels(context: Context, nodes: Sequence[Node], values: Sequence[Value], done: str) -> None:
    if labels_clash(values):
        names = tuple(
            context.name_of(n) for n, v in zip(nodes, values, strict=True) if _folded_labels(v.coding)
        )
        context.warn(
            "labels_differ",
            f"{listed(names)} give different labels to the same code, and were {done}. If that is not "
            "meant, recode one of them with if_else.",
            columns=names,
        )


def _shared_codes(values: list[Value]) -> list[Array]:
    """The same code for the same label. Letter case counts only if a side tells two texts apart by it."""
    texts = [value.as_text() for value in values]
    names = [[text.coding.value_labels.get(name, name) for name in text.names] for text in texts]
    if all(isinstance(value, Numbers) for value in values):
        names = [_meanings(value, text) for value, text in zip(values, texts, strict=True)]
    elif all(len(set(map(fold, each))) == len(set(each)) for each in names):
        names = [list(map(fold, each)) for each in names]
    codes: dict[str, int] = {}
    return [
        text.spread([codes.setdefault(name, len(codes)) for name in each])
        for text, each in zip(texts, names, strict=True)
    ]


def _meanings(value: Value, text: Text) -> list[str]:
    known = _folded_labels(value.coding)
    return [known.get(text_of(value.coding.words.get(name, name)), name) for name in text.names]


def truth(met: Array, known: Array) -> Array:
    truth = met.astype(float)
    truth[~known] = np.nan
    return truth
