"""P-values adjusted for their number."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from crct_core.arrays import Array

_LEVELS = np.arange(1, 1001) / 1000
_ROUNDING = 1e-12


def holm(p_values: Array) -> Array:
    """Holm's step-down adjustment for the family-wise error rate."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def benjamini_hochberg(p_values: Array) -> Array:
    """The least false discovery rate at which each is rejected."""
    order = np.argsort(p_values)[::-1]
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted


def sharpened(p_values: Array) -> Array:
    """Anderson's q-values: the least q, in steps of 0.001, at which two stages reject. Otherwise 1.

    The first stage rejects r of m at a = q/(1 + q). The second is at a m/(m − r), or rejects all if r = m.
    """
    count, needed = len(p_values), benjamini_hochberg(p_values) * (1 - _ROUNDING)
    first = (_LEVELS / (1 + _LEVELS))[:, None]
    standing = (needed > first).sum(axis=1, keepdims=True)
    rejected = needed * standing <= first * count
    return np.where(rejected, _LEVELS[:, None], 1.0).min(axis=0)


class Multiplicity(NamedTuple):
    title: str
    """For a list to choose from."""
    heading: str
    """For the column of a table."""
    phrase: str
    """As it follows 'adjusted' in a sentence."""
    adjust: Callable[[Array], Array] | None


HOLM, NO_ADJUSTMENT = "holm", "none"

MULTIPLICITY = {
    HOLM: Multiplicity("Holm", "Holm p", "for the family-wise error rate by the method of Holm (1979)", holm),
    "fdr": Multiplicity(
        "False discovery rate",
        "FDR p",
        "for the false discovery rate by the method of Benjamini and Hochberg (1995)",
        benjamini_hochberg,
    ),
    "sharpened": Multiplicity(
        "Sharpened q-values",
        "Sharpened q",
        "for the false discovery rate by the sharpened q-values of Anderson (2008)",
        sharpened,
    ),
    NO_ADJUSTMENT: Multiplicity("No adjustment", "", "", None),
}


def adjusted_p_values(p_values: Sequence[float], multiplicity: str) -> list[float | None]:
    """A NaN stands for no test: it is not counted, and gets None. So does each one, with no adjustment."""
    adjust, found = MULTIPLICITY[multiplicity].adjust, np.array(p_values, dtype=float)
    tested = ~np.isnan(found)
    if adjust is None or not tested.any():
        return [None] * len(found)
    found[tested] = adjust(found[tested])
    return [None if np.isnan(each) else each for each in found.tolist()]
