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
    weight: Array | None
    """What each person counts for in their arm's mean, where that clearly differs between them."""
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
        blank = np.isnan(terms[0]) if terms else np.ones(len(missing), dtype=bool)
        if name not in adjusted:
            notices += _blank_notices(everyone, name, blank, missing)
        if blank.all() or (name not in adjusted and (blank[missing].all() or blank[~missing].all())):
            continue
        names.append(name)
        for values in terms:
            stand_in = np.nanmean(values) if name in adjusted else _nearest_means(values, groups, treated)
            columns.append(np.where(blank, stand_in, values)[:, None])
    indicators = np.zeros((len(missing), 0))
    if (subgroups := everyone.parts.subgroups) is not None:
        indicators = groups.kept(subgroups.codes)[:, None] == np.arange(len(subgroups.values))
        names.append(spec.subgroup)
    weight = row_weights(response)
    weight = weight * np.where(treated, treated.sum(), (~treated).sum())
    unequal = weight if weight.std() > UNEQUAL_WEIGHTS else None
    return Predictors(tuple(dict.fromkeys(names)), np.hstack(columns), indicators * 1.0, unequal, (*notices,))


def row_weights(part: Part) -> Array:
    """What each kept row counts for in its arm's mean. They add up to 1 in each arm."""
    units = part.rows.units if part.members is None else part.rows.units.among(part.members)
    each = divide(part.trial.shares[np.argsort(part.rows.order)], units.total(None), 0)[units.groups.codes]
    return each if units.weight is None else each * units.weight


def _nearest_means(values: Array, groups: Grouping, treated: Array) -> Array:
    """Each row's cluster's mean, or else its arm's: the column may have been changed by the treatment."""
    known, found = ~np.isnan(values), np.full(len(values), np.nanmean(values))
    for codes in (treated.astype(int), groups.codes):
        means = divide(np.bincount(codes, np.nan_to_num(values)), np.bincount(codes, known))[codes]
        found = np.where(np.isnan(means), found, means)
    return found


def _blank_notices(everyone: Everyone, name: Any, blank: Array, missing: Array) -> Iterator[Notice]:
    prepared = everyone.parts.prepared
    column = prepared.rows.underlying(name)
    if blank[missing].all() or blank[~missing].all():
        whom = "everyone with no outcome" if blank[missing].all() else "everyone with an outcome"
        message = f"The imputations could not use '{column}' (--impute-with): it is blank for {whom}."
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
