"""The outcome on the kept rows, and its summary in each cluster."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crct_core.analysis.preparing.events import two_valued
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, divide, group_moments
from crct_core.errors import InputError
from crct_core.tables.columns import numbers
from crct_core.tables.grouping import Grouping
from crct_core.wording import as_typed


class Outcome(NamedTuple):
    """Unweighted, for each cluster."""

    measured: Array
    mean: Array  # less `origin`
    variance: Array
    origin: float
    binary: bool


@dataclass(frozen=True)
class Units:
    """The kept rows as parts of their clusters' means. None stands for a 1 in every row."""

    groups: Grouping
    people: Array | None = None  # how many the row stands for: more than one where it is a cluster
    weight: Array | None = None
    time: Array | None = None

    @property
    def exposure(self) -> Array | None:
        """What the row's value is a mean over: its person-time, or else its people."""
        return self.people if self.time is None else self.time

    def among(self, members: Array) -> "Units":
        return Units(self.groups, self.people, product(self.weight, members * 1.0), self.time)

    def total(self, values: Array | None) -> Array:
        return self.groups.total(product(self.weight, values))

    def mean(self, values: Array) -> Array:
        """Each cluster's weighted mean of the rows' values, and 0 where it has no weight."""
        return divide(self.total(product(self.exposure, values)), self.total(self.exposure), 0)


def product(one: Array | None, other: Array | None) -> Array | None:
    return other if one is None else one if other is None else one * other


def from_units(values: Array, groups: Grouping, name: str) -> Outcome:
    low, high = float(values.min()), float(values.max())
    if low == high:
        raise never_varies(name, low)
    binary = (low, high) == (0, 1) and two_valued(values, low, high)
    origin = min(max(0.0, low), high)
    mean, variance = group_moments(values - origin if origin else values, groups.codes, groups.counts)
    return Outcome(groups.counts.astype(float), mean, variance, origin, binary)


def from_events(events: Array, units: Units, spec: AnalysisSpec) -> Outcome:
    """Counts of events over person-time. The mean is of events a person."""
    groups, (name,) = units.groups, spec.outcome
    _require(
        groups, events >= 0, name, events, "With person-time it is a count of events, and cannot be negative."
    )
    if not events.any():
        raise never_varies(name, 0)
    measured = groups.total(units.people)
    return Outcome(measured, groups.total(events) / measured, np.full(len(measured), np.nan), 0.0, False)


def from_clusters(values: Array, units: Units, spec: AnalysisSpec) -> Outcome:
    """One row a cluster: a mean with any SD, or events out of a total."""
    groups, measured, (name,) = units.groups, units.people, spec.outcome
    assert measured is not None
    if spec.out_of is not None:
        mean = share_of_total(values, units, name, spec.out_of)
        variance = divide(values * (1 - mean), measured - 1)
    else:
        mean, variance = values, np.full(len(values), np.nan)
        if spec.outcome_sd is not None:
            sd = groups.finite(numbers(groups.data, spec.outcome_sd), spec.outcome_sd)
            _require(
                groups,
                ~(sd < 0),
                spec.outcome_sd,
                sd,
                "An SD cannot be negative: correct it or leave it blank.",
            )
            variance = np.where(measured > 1, sd**2, np.nan)
    if np.ptp(mean) == 0 and not np.nansum(variance):
        raise never_varies(name, float(mean[0]))
    order = np.argsort(groups.codes)
    return Outcome(measured[order], mean[order], variance[order], 0.0, spec.out_of is not None)


def share_of_total(counts: Array, units: Units, name: str, total: str) -> Array:
    assert units.people is not None
    valid = (counts >= 0) & (counts <= units.people) & (counts % 1 == 0)
    _require(
        units.groups, valid, name, counts, f"It must be a whole number from 0 to the total in '{total}'."
    )
    return counts / units.people


def read_units(groups: Grouping, spec: AnalysisSpec) -> Units:
    people = None
    if spec.summarised and groups.counts.max() > 1:
        raise InputError(
            f"Cluster '{groups.names[groups.counts.argmax()]}' has {groups.counts.max()} rows, but the table "
            "is read as one row a cluster. Choose one round (--wave), combine the rows, or name the columns "
            "that together identify a cluster."
        )
    if (total := spec.out_of or spec.units_measured) is not None:
        people = groups.constant_number(total, "number of units measured")[groups.codes]
        _require(
            groups,
            (people >= 1) & (people % 1 == 0),
            total,
            people,
            "Give a whole number of units, 1 or more.",
        )
    elif spec.person_time is not None and spec.sizes_known and groups.counts.max() == 1:
        raise InputError(
            "With one row a cluster, person-time can be scaled up to the cluster's size only if the number "
            "of people followed is known. Name that column (--units-measured), or leave out the size."
        )
    weight, time = (
        None if name is None else groups.finite(numbers(groups.data, name), name)
        for name in (spec.weights, spec.person_time)
    )
    return Units(groups, people, weight, time)


def weightless_rows(
    rows: Rows, spec: AnalysisSpec, values: Array, compared: Array, ids: Array
) -> Array | None:
    """The rows whose weight is 0 or blank, whose time is blank, or whose whole cluster has no time."""
    if not spec.weighted:
        return None
    weightless = np.zeros(len(values), dtype=bool)
    for name, what in ((spec.weights, "A weight"), (spec.person_time, "Person-time")):
        if name is None:
            continue
        amounts = numbers(rows.data, name)
        if (negative := compared & (amounts < 0)).any():
            row = int(negative.argmax())
            raise InputError(
                f"Column '{name}' has {as_typed(amounts[row])} in row {rows.data.index[row]}. {what} cannot "
                "be negative: correct it, or declare it missing (--missing)."
            ).about(name)
        if name == spec.weights:
            weightless |= ~(amounts > 0)
        elif (timeless := compared & ~weightless & (values > 0) & ~(amounts > 0)).any():
            raise InputError(
                f"Row {rows.data.index[int(timeless.argmax())]} has an event in '{spec.outcome[0]}' but no "
                f"person-time in '{name}' ({timeless.sum():,} such in all). Correct the time, or keep only "
                f"the rows with some, by the condition '{name} > 0' (--where)."
            )
        else:
            followed = np.bincount(ids + 1, compared & ~weightless & (amounts > 0)) > 0
            weightless |= np.isnan(amounts) | ~followed[ids + 1]
    return weightless


def never_varies(name: str, value: float) -> InputError:
    return InputError(
        f"The outcome '{name}' never varies: it is {as_typed(value)} for every unit. The arms do not differ, "
        "and there is no variation from which to build an interval. Check that this is the right column."
    )


def _require(groups: Grouping, valid: Array, name: str, held: Array, rule: str) -> None:
    if not valid.all():
        bad = int(valid.argmin())
        raise InputError(f"Column '{name}' has {as_typed(held[bad])} in row {groups.row(bad)}. {rule}")
