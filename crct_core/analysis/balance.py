"""The arms at baseline among the rows that a result analysed, weighted as its design-based estimate is."""

from dataclasses import dataclass, replace

import numpy as np

from crct_core.analysis.analysed_rows import AnalysedRows, rows_of_member
from crct_core.analysis.family import Member
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reassignment import reassignments
from crct_core.analysis.reducing.covariates import terms_of
from crct_core.analysis.reducing.trial import Trial
from crct_core.arrays import Array, divide, weighted_mean
from crct_core.formulas.balance import joint_p_value
from crct_core.formulas.terms import arm_means
from crct_core.formulas.variance import Variance

_DRAWS = 1_999
_FEWEST_SHOWN = 3
"""A mean and an SD of fewer would give their values away."""


@dataclass(frozen=True)
class TermBalance:
    """A numeric column, or one category of another. Pairs are (treated, control). NaN is unknown."""

    column: str
    term: str
    means: tuple[float, float]
    sds: tuple[float, float]
    difference: float
    std_error: float
    p_value: float
    missing: int
    members: int | None
    """For a category, how many rows are in it."""


@dataclass(frozen=True)
class Balance:
    """`p_value` is the joint test's. It is None where the terms are too many for the clusters, or none."""

    terms: tuple[TermBalance, ...]
    p_value: float | None
    assignments: int
    exact: bool


def balance(prepared: Prepared, member: Member, columns: list[str]) -> Balance:
    """The `columns` must be among those that were prepared, and the member be of the whole trial."""
    assert member.result is not None
    trial, analysed = member.result._trial, rows_of_member(prepared, member)
    terms, totals = [], []
    for name in columns:
        held = prepared.at_baseline.get(name, name)
        for term, values in terms_of(analysed.rows, analysed.units.groups, held, prepared.spec.categorical):
            figures, centred = _compared(trial, analysed, values)
            category = term.startswith(f"{held} = ")
            members = int(np.nansum(values)) if category else None
            terms.append(replace(figures, column=name, term=term.removeprefix(held), members=members))
            totals.append(centred)
    return Balance(tuple(terms), *_joint_test(trial, totals))


def _compared(trial: Trial, analysed: AnalysedRows, values: Array) -> tuple[TermBalance, Array]:
    """And each cluster's weighted total of the values less their mean, which no assignment changes."""
    layout, cluster, known = trial.layout, analysed.cluster, ~np.isnan(values)
    origin = float(values[known][0]) if known.any() else 0.0
    values, own, count = np.where(known, values - origin, 0), analysed.shares * known, len(layout.block)
    answered = np.bincount(cluster, own, count)
    means, weights = (
        divide(np.bincount(cluster, own * values, count), answered, 0),
        layout.weights(trial.sample),
    )
    weights = weights * answered
    if not layout.by_group(weights).all():
        layout = replace(layout, always_pooled=True)
    arms = arm_means(means, weights, None, layout)
    fit = Variance(arms[0] - arms[1], layout).fit()
    centres, sds = [], []
    for arm, members in zip(arms, (layout.treated, ~layout.treated), strict=True):
        rows = known & members[cluster]
        weight = (divide(arm.weight, answered, 0)[cluster] * own)[rows]
        shown = rows.sum() >= _FEWEST_SHOWN
        spread = weighted_mean((values[rows] - arm.value) ** 2, weight) if shown else np.nan
        centres.append(float(arm.value) + origin if shown else np.nan)
        sds.append(float(np.sqrt(spread * rows.sum() / max(rows.sum() - 1, 1))))
    difference, scale = centres[0] - centres[1], np.abs(values).max()
    tested = not np.isnan(difference) and fit.variance > (1e-9 * scale) ** 2
    error, p_value = (float(fit.std_error), float(fit.p_value)) if tested else (np.nan, np.nan)
    figures = TermBalance(
        "",
        "",
        (centres[0], centres[1]),
        (sds[0], sds[1]),
        difference,
        error,
        p_value,
        int((~known).sum()),
        None,
    )
    in_block = divide(np.bincount(layout.block, weights * means), np.bincount(layout.block, weights), 0)
    centred = means - in_block[layout.block]
    return figures, weights * np.where(np.abs(centred) > 1e-9 * scale, centred, 0)


def _joint_test(trial: Trial, totals: list[Array]) -> tuple[float | None, int, bool]:
    if not totals:
        return None, 0, False
    layout, table = trial.layout, np.column_stack(totals)
    orders, ways = reassignments(trial, _DRAWS, 0, np.arange(len(table))[:, None])
    observed, found = table[layout.treated].sum(axis=0), []
    for order in orders:
        treated = np.zeros(order.shape)
        np.put_along_axis(treated, order[:, layout.treated], 1, axis=1)
        found.append(treated @ table)
    contrasts = np.vstack(found if ways is not None else [*found, observed])
    p_value, rank = joint_p_value(contrasts, np.ones(len(contrasts)) if ways is None else ways, observed)
    # With a term for each cluster that is free to move, every assignment is equally far out.
    informative = 0 < rank < len(layout.block) - len(layout.counts)
    return p_value if informative else None, len(contrasts), ways is not None
