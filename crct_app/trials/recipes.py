"""The usual new columns, each written as a name and a formula from a few choices."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from crct_core.analysis import OPERATORS
from crct_core.expressions import column_reference

LOGARITHMS = {
    "log": "Natural logarithm: 0 and below become blank",
    "log1p": "Add 1 first: 0 stays 0",
    "asinh": "Inverse hyperbolic sine (asinh): keeps 0 and below",
}
THRESHOLDS = {sign: OPERATORS[sign] for sign in (">=", ">", "<=", "<")}
TOTALS = {
    "every": "The sum, blank if any item is blank",
    "row_sum": "The sum of the items that are not blank",
    "row_mean": "The mean of the items that are not blank",
}


class Written(NamedTuple):
    name: str
    formula: str


def logarithm(column: str, kind: str) -> Written:
    own = column_reference(column)
    formula = f"log({own} + 1)" if kind == "log1p" else f"{kind}({own})"
    return Written(_name(kind, column), formula)


def threshold(column: str, sign: str, limit: float) -> Written:
    number, words = number_text(limit), THRESHOLDS[sign].removeprefix("is ")
    return Written(
        _name(column, words, number.replace("-", "minus ")), f"{column_reference(column)} {sign} {number}"
    )


def total(items: Sequence[str], kind: str) -> Written:
    own = list(map(column_reference, items))
    stems = {re.sub(r"[\W\d_]+$", "", item) for item in items}
    return Written(
        _name(stems.pop() if len(stems) == 1 else "items", "mean" if kind == "row_mean" else "sum"),
        " + ".join(own) if kind == "every" else f"{kind}({', '.join(own)})",
    )


def bands(column: str, cuts: Sequence[str]) -> Written:
    return Written(_name(column, "band"), f"bands({', '.join([column_reference(column), *cuts])})")


def cut_points(values: pd.Series, parts: int) -> list[float]:
    """Round numbers that cut the values into about this many equal parts, none of them empty."""
    values = values.dropna()
    cuts = values.quantile([step / parts for step in range(1, parts)], interpolation="higher").dropna()
    digits = next((each for each in range(3, 15) if len(set(_rounded(cuts, each))) == cuts.nunique()), 15)
    found = sorted({cut for cut in _rounded(cuts, digits) if cut > values.min()})
    return found or values[values > values.min()].nsmallest(1).tolist()


def number_text(number: float) -> str:
    """With all its digits, and no exponent or thousands mark."""
    return f"{Decimal(repr(number)).normalize():f}"


def _rounded(values: pd.Series, digits: int) -> list[float]:
    return [float(f"{each:.{digits}g}") for each in values]


def _name(*words: str) -> str:
    return re.sub(r"[\s!-/:-@\[-`{-~]+", "_", " ".join(words)).strip("_")
