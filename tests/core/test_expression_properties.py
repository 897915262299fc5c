"""Random formulas against a reference that goes row by row, and random text against the parser."""

import math
import operator
from contextlib import suppress
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import reduce

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from crct_core.expressions import FUNCTIONS, Definition, FormulaError
from crct_core.tables import Codebook

ROWS = [
    {"a": a, "b": b, "g": g}
    for a, b, g in zip(
        [0, 1, -2.5, None, 3, 0.125, None, 2],
        [0, None, 2, 1, -1, 4, None, 2],
        [1, 1, 2, 2, 2, None, 3, 1],
        strict=True,
    )
]
TABLE = pd.DataFrame(ROWS, dtype=float)


def rounded(value):
    return float(Decimal(repr(value)).quantize(Decimal("0.1"), ROUND_HALF_UP, Context(prec=400)))


def total(values):
    return reduce(operator.add, values)


# These are exact in both, so that a comparison cannot turn on a last digit.
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OF_ONE = {"sqrt": math.sqrt, "abs": abs, "round": rounded, "negative": operator.neg, "not": operator.not_}
SUMMARIES = {"sum": total, "mean": lambda v: total(v) / len(v), "min": min, "max": max, "count": len}
PRECEDENCE = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "negative": 7}
PRECEDENCE |= dict.fromkeys(COMPARISONS, 4)


def reference(tree, row, undefined):
    """One row's value, or None. It adds to `undefined` the rows where it meets such a result."""
    if not isinstance(tree, tuple):
        return ROWS[row][tree] if isinstance(tree, str) else tree
    name, *parts = tree
    lazily = (reference(part, row, undefined) for part in parts)
    if name == "if_else":
        test = next(lazily)
        return None if test is None else reference(parts[1 if test else 2], row, undefined)
    if name == "coalesce":
        return next((value for value in lazily if value is not None), None)
    if name in ("and", "or"):
        settling = float(name == "or")
        if (first := next(lazily)) == settling or (second := next(lazily)) == settling:
            return settling
        return None if None in (first, second) else 1 - settling
    if name in SUMMARIES:
        if ROWS[row]["g"] is None:
            return None
        group = [other for other in range(len(ROWS)) if ROWS[other]["g"] == ROWS[row]["g"]]
        lazily = (reference(parts[0], other, undefined) for other in group)
    values = list(lazily)
    if summary := SUMMARIES.get(name.removeprefix("row_")):
        known = [value for value in values if value is not None]
        return float(summary(known)) if known or summary is len else None
    if name == "missing":
        return float(values[0] is None)
    if None in values:
        return None
    with suppress(ValueError, ZeroDivisionError):
        return float((ARITHMETIC | COMPARISONS | OF_ONE)[name](*values))
    undefined.add(row)
    return None


def written(tree, weakest=0):
    """With no more brackets than the precedence of operators asks for."""
    if not isinstance(tree, tuple):
        return "blank" if tree is None else str(tree)
    name, *parts = tree
    if name not in PRECEDENCE:
        more = ", by=g" if name in SUMMARIES else ", 1" if name == "round" else ""
        return f"{name}({', '.join(map(written, parts))}{more})"
    own = PRECEDENCE[name]
    if len(parts) == 1:
        text = f"{'not' if name == 'not' else '-'} {written(parts[0], own)}"
    else:
        text = f"{written(parts[0], own + (name in COMPARISONS))} {name} {written(parts[1], own + 1)}"
    return f"({text})" if own < weakest else text


def node(names, *parts):
    return st.tuples(st.sampled_from(list(names)), *parts)


def grown(number, test):
    or_blank = number | st.none()
    numbers = st.one_of(
        node(ARITHMETIC, number, number),
        node(["sqrt", "abs", "round", "negative", *SUMMARIES], number),
        node(["coalesce", *(f"row_{name}" for name in SUMMARIES)], number, or_blank, number),
        node(["if_else"], test, number, or_blank),
        test,
        number,
    )
    tests = st.one_of(
        node(COMPARISONS, number, number),
        node(["and", "or"], test, test),
        node(["not"], test),
        node(["missing"], number),
    )
    return numbers, tests


LEAVES = st.sampled_from(["a", "b", "a", "b", 0.0, 1.0, 2.0, -1.0, 0.25])
TREES, _ = grown(*grown(*grown(LEAVES, node(COMPARISONS, LEAVES, LEAVES))))


@settings(max_examples=300)
@given(TREES)
def test_random_formulas_agree_with_the_reference(tree):
    undefined = set()
    expected = [reference(tree, row, undefined) for row in range(len(ROWS))]
    found = Definition.parse(f"new = {written(tree)}").evaluate(TABLE, Codebook())
    np.testing.assert_array_equal(found.values, np.array(expected, dtype=float))
    assert sum(notice.fields["rows"] for notice in found.notices) == len(undefined)


MIXED = pd.DataFrame(
    {
        "x": [1.5, np.inf, np.nan],
        "text": ["a", "b\nc", None],
        "smoke": pd.Categorical(["1", "2", None]),
        "said": ["yes", "no", ""],
        "place": [1, 2, 3],
        "id": ["01", "1", "2"],
        "seen": ["2020-01-01", None, "2021-02-03 04:05"],
        "born": [0.0, 21915.0, np.nan],
        "band": pd.Categorical(["low", "low", None], ["low", "high"], ordered=True),
        "empty": [None] * 3,
    }
)
CODEBOOK = Codebook(
    value_labels={"smoke": {"1": "Yes", "2": "No"}, "place": {"1": "No", "2": "a"}},
    calendars={"born": ("1960-01-01", 86_400_000)},
)
OPERANDS = [*MIXED, "0", "1", "-2", "1e308", "blank", "'a'", "'Yes'", "'2020-01-01'", "'2020-13-45'"]
OPERATORS = [*ARITHMETIC, *COMPARISONS, "**", "and", "or"]
SOUP = [*OPERANDS, *OPERATORS, *(f"{name}(" for name in FUNCTIONS), *"()[],=`'\".&", "not", "in", "by="]
WELL_FORMED = st.recursive(
    st.sampled_from(OPERANDS),
    lambda part: st.one_of(
        st.builds("({} {} {})".format, part, st.sampled_from(OPERATORS), part),
        st.builds("if_else(place > 1, {}, {})".format, part, part),
        st.builds("{}({}, {})".format, st.sampled_from(["coalesce", "row_min", "row_sum"]), part, part),
        st.builds("{}({})".format, st.sampled_from(["log", "round", "missing", "not "]), part),
        st.builds("{}({}, by={})".format, *map(st.sampled_from, (list(SUMMARIES), OPERANDS, list(MIXED)))),
        st.builds("bands({}, 1, 2)".format, part),
    ),
    max_leaves=4,
)
EXPRESSIONS = st.text() | st.lists(st.sampled_from(SOUP), max_size=9).map(" ".join) | WELL_FORMED


@settings(max_examples=600)
@given(st.text() | EXPRESSIONS.map("new = {}".format), st.sampled_from([3, 3, 1, 0]))
def test_any_text_gives_a_column_or_a_clear_error(text, rows):
    try:
        values = Definition.parse(text).evaluate(MIXED[:rows], CODEBOOK).values
    except FormulaError as error:
        assert 0 <= error.position <= len(text)
        assert str(error).count(" (--compute)") == 1 and len(str(error).splitlines()) == 1
    else:
        assert len(values) == rows
        assert values.dtype == "category" or (values.dtype == np.float64 and not np.isinf(values).any())
