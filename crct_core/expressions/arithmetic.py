"""Arithmetic on columns of floats, where NaN is blank. Callers silence numpy's warnings."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from crct_core.arrays import Array, divide

TOO_LARGE = "a number too large to hold"
_BY_ZERO = "division by 0"


def _power(base: Array, exponent: Array) -> Array:
    """numpy's gives 1 for a blank to the power of 0, and for 1 to the power of a blank."""
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))


def _round(values: Array, digits: Array | float = 0.0) -> Array:
    """A half goes by the number as it is written, so 2.675 gives 2.68 although its float is a little less."""
    places = int(digits)
    up, down = float(10 ** max(places, 0)), float(10 ** max(-places, 0))
    size = np.abs(values)
    whole = np.floor(size * up / down)
    rounded = (whole + (size >= (whole + 0.5) * down / up)) * down / up
    return np.where(whole < 2**52, np.copysign(rounded, values) + 0.0, values)


OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": _power,
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "asinh": np.arcsinh,
    "round": _round,
}


def causes(operation: str, operands: Sequence[Array]) -> dict[str, Array]:
    """The rows where an operation is undefined for a reason other than size, by that reason."""
    first, last = operands[0], operands[-1]
    match operation:
        case "/":
            return {_BY_ZERO: last == 0}
        case "**":
            return {
                _BY_ZERO: first == 0,
                "a fractional power of a negative number": (first < 0) & (last % 1 != 0),
            }
        case "log":
            return {"the log of 0": first == 0, "the log of a negative number": first < 0}
        case "sqrt":
            return {"the square root of a negative number": first < 0}
    return {}


def across_columns(statistic: str, columns: Sequence[Array]) -> Array:
    """Each row's sum, mean, min or max, passing over blanks."""
    if statistic in ("min", "max"):
        return reduce(np.fmin if statistic == "min" else np.fmax, columns)
    total, count = np.zeros(len(columns[0])), np.zeros(len(columns[0]))
    for values in columns:
        known = ~np.isnan(values)
        total += np.where(known, values, 0)
        count += known
    return _sum_or_mean(statistic, total, count)


def across_rows(statistic: str, values: Array, groups: Array) -> Array:
    """For each row, its group's sum, mean, min or max, passing over blanks. Group −1 is blank."""
    size = int(groups.max(initial=-1)) + 2
    slots = np.where(np.isnan(values), 0, groups + 1)
    if statistic in ("min", "max"):
        found = np.full(size, np.nan)
        (np.fmin if statistic == "min" else np.fmax).at(found, slots, values)
    else:
        found = _sum_or_mean(statistic, np.bincount(slots, values, size), np.bincount(slots, minlength=size))
    found[0] = np.nan
    return found.take(groups + 1)


def _sum_or_mean(statistic: str, total: Array, count: Array) -> Array:
    """Infinite wherever the total overflowed, and blank only where there was nothing to add."""
    total = np.where(np.isnan(total), np.inf, total)
    return divide(total, count if statistic == "mean" else np.sign(count))
