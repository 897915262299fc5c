"""One column from several, each giving some of the rows, as in `if_else` and `coalesce`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crct_core.arrays import Array
from crct_core.expressions.comparing import warn_of_labels
from crct_core.expressions.context import Context
from crct_core.expressions.dates import all_moments, is_stored_date, written
from crct_core.expressions.tree import Node
from crct_core.expressions.values import Coding, Numbers, Text, Value
from crct_core.wording import quoted


class Branch(NamedTuple):
    node: Node
    value: Value
    rows: Array


def chosen(context: Context, branches: Sequence[Branch]) -> Value:
    """Rows that no branch gives are blank. A branch that is blank throughout has no say in the type."""
    branches = [branch for branch in branches if branch.value.known.any()]
    values = [branch.value for branch in branches]
    coding = shared_coding(values)
    if any(map(is_stored_date, values)):
        if coding.calendar is None and (times := all_moments(values)) is not None:
            return written(_merged(context, branches, times))
    elif _gives_text(values):
        return _merged_text(context, branches, coding)
    if coding.calendar is not None:
        stored = [value.values for value in values if isinstance(value, Numbers)]
        return Numbers(_merged(context, branches, stored), coding)
    for branch in branches:
        if isinstance(branch.value, Text) and branch.value.quoted:
            other = next(each.node for each in branches if isinstance(each.value, Numbers))
            raise context.error(
                branch.node,
                f"{context.subject(branch.node)} gives text and {quoted(context.name_of(other))} gives "
                "numbers, but a column cannot mix the two. Make both numbers, or both text in quotes.",
            )
    warn_of_labels(context, [branch.node for branch in branches], values, "merged by their codes")
    return Numbers(_merged(context, branches, [context.numbers(*branch) for branch in branches]), coding)


def shared_coding(values: Sequence[Value]) -> Coding:
    """What is true of them all. A yes/no column that has only one answer may lack the other's entry."""
    codings = [value.coding for value in values]
    fullest = max(codings, key=lambda coding: len(coding.recoded), default=Coding())

    def fits(coding: Coding) -> bool:
        return coding == fullest or (
            bool(coding.recoded)
            and coding.recoded.items() <= fullest.recoded.items()
            and coding.value_labels.items() <= fullest.value_labels.items()
        )

    if all(map(fits, codings)):
        return fullest
    same_labels = all(coding.value_labels == fullest.value_labels for coding in codings)
    return Coding(fullest.value_labels if same_labels and not any(map(is_stored_date, values)) else {})


def _gives_text(values: Sequence[Value]) -> bool:
    """Beside text, a yes/no column gives its words, and beside ids a number is an id."""
    texts = [value for value in values if isinstance(value, Text)]
    if any(text.is_ids and not text.quoted for text in texts):
        return True
    return bool(texts) and all(isinstance(value, Text) or value.coding.words for value in values)


def _merged(context: Context, branches: Sequence[Branch], columns: Sequence[Array]) -> Array:
    found = np.full(context.rows, np.nan)
    for branch, values in zip(branches, columns, strict=True):
        found = np.where(branch.rows, values, found)
    return found


def _merged_text(context: Context, branches: Sequence[Branch], coding: Coding) -> Text:
    texts = [branch.value.as_text() for branch in branches]
    places: dict[str, int] = {}
    codes = np.full(context.rows, -1)
    for branch, text in zip(branches, texts, strict=True):
        own = text.spread([places.setdefault(name, len(places)) for name in text.names], -1)
        codes = np.where(branch.rows, own, codes)
    ordered = all(text.ordered and text.names == texts[0].names for text in texts)
    merged = Text(codes, list(places), Coding(coding.value_labels), ordered, any(t.quoted for t in texts))
    return merged if ordered else merged.only(merged.known)
