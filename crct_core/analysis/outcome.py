"""The outcome's summary in each cluster, from unit rows or from one row a cluster."""

from typing import NamedTuple

import numpy as np

from crct_core.analysis.columns import numbers
from crct_core.analysis.grouping import Grouping
from crct_core.analysis.notices import Notice
from crct_core.analysis.options import Options
from crct_core.arrays import Array, divide, group_moments
from crct_core.errors import InputError, counted

_MISSING_CODES = [
    sign * float(digit * width) for sign in (-1, 1) for digit in "987" for width in range(2, 10)
] + [sign * float("9" * width + last) for sign in (-1, 1) for last in "876" for width in range(1, 8)]
_SHORT_CODES = [-9.0, -8.0, -7.0, -1.0, 7.0, 8.0, 9.0]
"""Suspect only beside values that cannot be negative, or beside a yes/no answer."""


class Outcome(NamedTuple):
    measured: Array
    mean: Array  # less `origin`
    variance: Array
    origin: float
    binary: bool


def from_units(values: Array, groups: Grouping, name: str) -> Outcome:
    low, high = float(values.min()), float(values.max())
    if low == high:
        raise _never_varies(name, low)
    binary = (low, high) == (0, 1) and bool(np.all((values == 0) | (values == 1)))
    origin = min(max(0.0, low), high)
    mean, variance = group_moments(values - origin if origin else values, groups.codes, groups.counts)
    return Outcome(groups.counts.astype(float), mean, variance, origin, binary)


def from_clusters(values: Array, groups: Grouping, options: Options) -> Outcome:
    if groups.counts.max() > 1:
        raise InputError(
            f"Cluster '{groups.names[groups.counts.argmax()]}' has {groups.counts.max()} rows, but the table is "
            "read as one row a cluster. Combine them, or name the columns that together identify a cluster."
        )
    order = np.argsort(groups.codes)
    total = options.out_of or options.units_measured
    assert total is not None
    values, measured = values[order], groups.constant_number(total, "number of units measured")

    def require(valid: Array, name: str, held: Array, rule: str) -> None:
        if not valid.all():
            bad = int(valid.argmin())
            raise InputError(f"Column '{name}' has {held[bad]:.10g} in row {groups.row(order[bad])}. {rule}")

    require(
        (measured >= 1) & (measured % 1 == 0), total, measured, "Give a whole number of units, 1 or more."
    )
    if options.out_of is not None:
        valid = (values >= 0) & (values <= measured) & (values % 1 == 0)
        require(
            valid, options.outcome, values, f"Events must be a whole number from 0 to the total in '{total}'."
        )
        mean = values / measured
        variance = divide(values * (1 - mean), measured - 1)
    else:
        mean, variance = values, np.full(len(values), np.nan)
        if options.outcome_sd is not None:
            sd = groups.finite(numbers(groups.data, options.outcome_sd), options.outcome_sd)[order]
            require(
                ~(sd < 0), options.outcome_sd, sd, "An SD cannot be negative: correct it or leave it blank."
            )
            variance = np.where(measured > 1, sd**2, np.nan)
    if np.ptp(mean) == 0 and not np.nansum(variance):
        raise _never_varies(options.outcome, float(mean[0]))
    return Outcome(measured, mean, variance, 0.0, options.out_of is not None)


def _never_varies(name: str, value: float) -> InputError:
    return InputError(
        f"The outcome '{name}' never varies: it is {value:.10g} for every unit. The arms do not differ, and "
        "there is no variation from which to build an interval. Check that this is the right column."
    )


def missing_code_notices(values: Array, name: str) -> list[Notice]:
    """Warn of extreme values such as −99 or 999 that stand well apart from all the others."""
    suspects: list[float] = []
    rest = values
    while len(rest):
        ends = {float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))}
        if not (codes := sorted(ends & {*_MISSING_CODES, *_SHORT_CODES})):
            break
        suspects += codes
        rest = rest[~np.isin(rest, codes)]
    if not suspects or not len(rest) or np.isnan(rest).all():
        return []
    low, high = float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))

    def stands_apart(code: float) -> bool:
        gap = max(low - code, code - high)
        if code == -1:
            return low >= 0 and high > 1 and bool(np.sum(values == code) > max(np.sum(values == low), 1))
        if code in _SHORT_CODES:
            return low >= 0 if code < 0 else (low >= 0 and high <= 2)
        return (
            (code < 0 <= low)
            or gap > (high - low) / 4
            or (gap > 0 and 50 * np.sum(values == code) > len(values) > 200)
        )

    return [
        Notice(
            "missing_code",
            f"Column '{name}' has the value {code:.0f} in {counted(np.sum(values == code), 'row')}, apart from its "
            f"other values ({low:.6g} to {high:.6g}). It was used as a number. If it means 'missing', declare it so.",
        )
        for code in suspects
        if stands_apart(code)
    ]
