"""The outcome's summary in each cluster, from unit rows or from one row a cluster."""

from typing import NamedTuple

import numpy as np

from crct_core.analysis.grouping import Grouping
from crct_core.analysis.options import Options
from crct_core.arrays import Array, divide, group_moments
from crct_core.errors import InputError
from crct_core.tables.columns import numbers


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
            f"Cluster '{groups.names[groups.counts.argmax()]}' has {groups.counts.max()} rows, but the table "
            "is read as one row a cluster. Combine them, or name the columns that together identify a "
            "cluster."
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
