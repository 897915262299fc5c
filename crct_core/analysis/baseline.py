"""The rows behind a result, and their baseline balance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from crct_core.analysis.analyze_many import subgroups_of
from crct_core.analysis.family import Member
from crct_core.analysis.preparing.prepare import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.reducing.covariates import categories_of
from crct_core.analysis.reducing.outcome import Units, product, read_units
from crct_core.analysis.reducing.selection import select
from crct_core.arrays import Array, divide, weighted_mean
from crct_core.tables.columns import numbers
from crct_core.tables.grouping import Grouping


def analysed_rows(prepared: Prepared, member: Member) -> tuple[Rows, Units, Array]:
    """The prepared rows, those of them that the member analysed, and each one's cluster in the
    result's order.
    """
    assert member.result is not None
    trial = member.result._trial
    spec = replace(prepared.spec, treated=trial.arm_codes[0], control=trial.arm_codes[1])
    own = replace(prepared, spec=spec).for_outcome(member.outcome)
    chosen = select(own, [])
    keep = np.zeros(len(own.rows.data), dtype=bool)
    keep[chosen.groups.kept(np.arange(len(keep)))] = True
    if member.subgroup is not None:
        subgroups = subgroups_of(own)
        keep &= subgroups.codes == subgroups.values.index(member.subgroup)
    groups = Grouping(own.rows.data, chosen.ids, keep)
    cluster = pd.Index(trial.cluster_names).get_indexer(pd.Index(groups.names))[groups.codes]
    return own.rows, read_units(groups, own.spec), cluster


def balance(prepared: Prepared, member: Member, columns: list[str]) -> pd.DataFrame:
    """Baseline means by arm among the rows analysed, weighted as the recommended estimate is.

    The `columns` must be among those that were prepared.
    """
    assert member.result is not None
    trial = member.result._trial
    rows, units, cluster = analysed_rows(prepared, member)
    own = product(units.weight, np.ones(len(cluster)))
    assert own is not None
    weight = trial.shares[cluster] * own / units.groups.total(own)[units.groups.codes]
    treated = trial.layout.treated[cluster]
    found = []
    for name, values in (term for each in columns for term in _terms(rows, units.groups, each, prepared)):
        known = ~np.isnan(values)
        (one, one_spread), (zero, zero_spread) = (
            _moments(values[known & arm], weight[known & arm]) for arm in (treated, ~treated)
        )
        spread = np.sqrt((one_spread + zero_spread) / 2)
        standardised = float(divide(one - zero, spread if spread > 1e-12 * abs(one) else 0))
        found.append((name, one, zero, standardised, int((~known).sum())))
    return pd.DataFrame(
        found, columns=["variable", "treated", "control", "standardised_difference", "missing"]
    )


def _terms(rows: Rows, groups: Grouping, name: str, prepared: Prepared) -> Iterator[tuple[str, Array]]:
    """The column as numbers, or an indicator for each of its categories. NaN is missing."""
    coded = categories_of(rows, name, groups, name in prepared.spec.categorical)
    if coded is None:
        yield name, groups.finite(numbers(rows.data, name), name)
    else:
        for code, category in enumerate(coded.names):
            yield f"{name} = {category}", np.where(coded.codes < 0, np.nan, coded.codes == code)


def _moments(values: Array, weights: Array) -> tuple[float, float]:
    if not weights.sum() > 0:
        return np.nan, np.nan
    mean = float(weighted_mean(values, weights))
    return mean, float(weighted_mean((values - mean) ** 2, weights))
