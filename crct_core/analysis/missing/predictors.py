"""What the imputations predict the outcome from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from crct_core.analysis.missing.everyone import Everyone
from crct_core.analysis.parts import Part
from crct_core.analysis.reducing.covariates import terms_of
from crct_core.arrays import Array, divide
from crct_core.notices import ADVICE, BOOKKEEPING, Notice
from crct_core.tables.grouping import Grouping
from crct_core.wording import counted

UNEQUAL_WEIGHTS = 0.1


@dataclass(frozen=True)
class Predictors:
    """Each array has a line for each kept row, and no blanks."""

    names: tuple[Any, ...]
    columns: Array
    subgroups: Array
    """An indicator for each subgroup."""
    weights: tuple[Array, ...]
    """What each person counts for in their arm's mean, and then their cluster, where those clearly differ."""
    notices: tuple[Notice, ...]


def predictors_of(everyone: Everyone, response: Part) -> Predictors:
    prepared, groups = everyone.parts.prepared, response.rows.selection.groups
    spec, rows = prepared.spec, prepared.rows
    missing, treated = groups.kept(everyone.missing), groups.kept(everyone.arms) > 0
    adjusted = [name for name in (prepared.outcome.baseline, *spec.covariates) if name is not None]
    names, columns = [], [np.zeros((len(missing), 0))]
    notices: list[Notice] = []
    for name in dict.fromkeys((*adjusted, *spec.impute_with)):
        if name in (*spec.outcome, prepared.outcome.values):
            continue
        terms = [values for _, values in terms_of(rows, groups, name, spec.categorical)]
        values = np.column_stack(terms or [np.full(len(missing), np.nan)])
        blank = np.isnan(values[:, 0])
        useless = _useless(values, missing)
        if name not in adjusted:
            notices += _notices(everyone, name, blank, missing, useless)
        if blank.all() or (useless and name not in adjusted):
            continue
        names.append(name)
        if len(terms) > 1:
            values = _known_categories(values, missing, treated)
        # The analysis gives a covariate's blanks its mean, and a category's must not go to any one of them.
        overall = name in adjusted and len(terms) == 1
        columns.append(
            np.where(blank[:, None], np.nanmean(values), values)
            if overall
            else _filled(values, groups, treated)
        )
    indicators = np.zeros((len(missing), 0))
    if (subgroups := everyone.parts.subgroups) is not None:
        codes = groups.kept(subgroups.codes)[:, None]
        indicators = np.where(codes < 0, np.nan, codes == np.arange(len(subgroups.values)))
        indicators = _filled(_known_categories(indicators, missing, treated), groups, treated)
        names.append(spec.subgroup)
    unequal = tuple(each for each in _weights(response, missing, treated) if each.std() > UNEQUAL_WEIGHTS)
    return Predictors(tuple(dict.fromkeys(names)), np.hstack(columns), indicators, unequal, (*notices,))


def _weights(response: Part, missing: Array, treated: Array) -> Iterator[Array]:
    """Each with a mean of 1 in each arm. A cluster's matters only where one has no outcome to go by."""
    groups, weight, arm = response.rows.selection.groups, row_weights(response), treated.astype(int)
    found = [weight] if groups.total(~missing).all() else [weight, groups.total(weight)[groups.codes]]
    return (each * (np.bincount(arm) / np.bincount(arm, each))[arm] for each in found)


def row_weights(part: Part) -> Array:
    """What each kept row counts for in its arm's mean. They add up to 1 in each arm."""
    units = part.rows.units if part.members is None else part.rows.units.among(part.members)
    each = divide(part.trial.shares[np.argsort(part.rows.order)], units.total(None), 0)[units.groups.codes]
    return each if units.weight is None else each * units.weight


def _useless(values: Array, missing: Array) -> str | None:
    """Why the column cannot predict the missing outcomes, if it cannot."""
    blank = np.isnan(values[:, 0])
    if blank[missing].all():
        return "it is blank for everyone with no outcome"
    if blank[~missing].all():
        return "it is blank for everyone with an outcome"
    return (
        None
        if np.ptp(values[~blank & ~missing], axis=0).any()
        else "everyone with an outcome has the same value"
    )


def _known_categories(indicators: Array, missing: Array, treated: Array) -> Array:
    """Blank for those in a category of which nobody in their arm has an outcome."""
    found = indicators.copy()
    for arm in (treated, ~treated):
        unseen = np.nansum(indicators[arm & ~missing], axis=0) == 0
        found[arm & (indicators[:, unseen] == 1).any(axis=1)] = np.nan
    return found


def _filled(values: Array, groups: Grouping, treated: Array) -> Array:
    """A blank takes the mean of its cluster, or else of its arm.

    The overall mean would take any effect of the treatment out of the column.
    """
    if not (blank := np.isnan(values[:, 0])).any():
        return values
    known, found = ~blank, values.copy()
    for column in found.T:
        stand_in = np.zeros(len(column))
        for codes in (np.zeros(len(column), dtype=int), treated.astype(int), groups.codes):
            means = divide(np.bincount(codes, np.where(known, column, 0)), np.bincount(codes, known))[codes]
            stand_in = np.where(np.isnan(means), stand_in, means)
        column[blank] = stand_in[blank]
    return found


def _notices(
    everyone: Everyone, name: Any, blank: Array, missing: Array, useless: str | None
) -> Iterator[Notice]:
    column = everyone.parts.prepared.rows.underlying(name)
    if useless:
        message = f"The imputations could not use '{column}' (--impute-with): {useless}."
        if column != name:
            message += (
                " It changes between rounds, and so was read at baseline. For another round's value, make "
                "that a new column (--compute)."
            )
        yield Notice("predictor_left_out", message, ADVICE, column=column)
    elif blank.any():
        message = (
            f"For the imputations, '{column}' took its cluster's mean in {counted(blank.sum(), 'row')} where "
            f"it is blank, {blank[missing].sum():,} of them with no outcome."
        )
        yield Notice("predictor_filled", message, BOOKKEEPING, column=column, rows=int(blank.sum()))
