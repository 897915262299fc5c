"""The arms at baseline: described as CONSORT asks."""

from dataclasses import dataclass, replace

import numpy as np

from crct_core.analysis.preparing.arms import arm_key
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reducing.covariates import categories_of
from crct_core.analysis.reducing.selection import cluster_ids
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import Notice
from crct_core.tables.columns import column, labels, numbers, relabel, text_of
from crct_core.tables.dates import as_days, day_text
from crct_core.tables.grouping import Grouping
from crct_core.tables.missing_codes import missing_code_notices

_FEW_DATES = 5
_FEW_CODES, _FEW_SCATTERED_CODES = 5, 10
"""A longer run of whole numbers, such as ages, is an amount."""


@dataclass(frozen=True)
class Characteristic:
    """One column, unweighted. It describes clusters if no cluster has two values of it."""

    name: str
    of_clusters: bool
    missing: Array  # (arms,)
    known: Array
    mean: Array | None = None
    """NaN, like `sd`, where it would give away one or two values."""
    sd: Array | None = None
    categories: dict[str, Array] | None = None
    """Each category's count in each arm, under its label."""
    dates: list[tuple[str, ...] | None] | None = None
    """Each arm's quartiles and median, in order. None for an arm where they would give away its values."""
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Baseline:
    sizes: list[Array]
    """For each arm, its clusters' numbers of rows, or of people measured where a row is a cluster."""
    characteristics: list[Characteristic]


def describe_arms(prepared: Prepared, arms: list[str], columns: list[str], amounts: list[str]) -> Baseline:
    """Every prepared row of these arms that has a cluster, with an outcome or without.

    A few whole numbers are counted as categories, unless the column is among the `amounts`.
    """
    spec, rows = prepared.spec, prepared.rows
    found = labels(column(rows.data, spec.treatment))
    found = relabel(found.codes, [arm_key(name) for name in found.names])
    position = {arm_key(code): index for index, code in enumerate(arms)}
    arm = np.array([*(position.get(key, -1) for key in found.names), -1])[found.codes]
    ids = cluster_ids(prepared)
    if not (kept := (arm >= 0) & (ids.codes >= 0)).any():
        raise InputError("No row has both an arm and a cluster.")
    groups = Grouping(rows.data, ids, kept)
    arm = groups.kept(arm)
    cluster_arm = groups.per_cluster(arm, fill=0)[0]
    total = spec.out_of or spec.units_measured
    sizes = groups.total(None if total is None else np.nan_to_num(groups.kept(numbers(rows.data, total))))

    def described(name: str) -> Characteristic:
        days = as_days(column(rows.data, name), rows.codebook)
        values, names = (
            _values(prepared, groups, name, name in amounts) if days is None else (groups.kept(days), None)
        )
        shared, differing = groups.per_cluster(values, ~np.isnan(values))
        # A column that one participant in each cluster answered is no property of the clusters.
        answers = groups.total(~np.isnan(values))
        of_clusters = not len(differing) and (answers.max() > 1 or groups.counts.max() == 1)
        values, owner = (shared, cluster_arm) if of_clusters else (values, arm)
        parts = [values[(owner == index) & ~np.isnan(values)] for index in range(len(arms))]
        known = np.array([len(part) for part in parts])
        counted = Characteristic(name, bool(of_clusters), np.bincount(owner, None, len(arms)) - known, known)
        if days is not None:
            return replace(counted, dates=[_date_quartiles(part) for part in parts])
        if names is not None:
            counts = np.array([np.bincount(part.astype(int), None, len(names)) for part in parts])
            categories: dict[str, Array] = {}
            for label, count in zip(names, counts.T, strict=True):
                categories[label] = categories.get(label, 0) + count
            return replace(counted, categories=categories)
        mean, sd = np.array([(p.mean(), p.std(ddof=1)) if len(p) > 2 else (np.nan, np.nan) for p in parts]).T
        return replace(
            counted, mean=mean, sd=sd, warnings=tuple(missing_code_notices(values[~np.isnan(values)], name))
        )

    return Baseline([sizes[cluster_arm == index] for index in range(len(arms))], [*map(described, columns)])


def _date_quartiles(days: Array) -> tuple[str, ...] | None:
    if len(days) <= _FEW_DATES:
        return None
    return tuple(map(day_text, np.quantile(days, [0.25, 0.5, 0.75])))


def _values(prepared: Prepared, groups: Grouping, name: str, amount: bool) -> tuple[Array, list[str] | None]:
    """The kept rows as numbers, or as positions in a list of categories. NaN is missing."""
    rows, spec = prepared.rows, prepared.spec
    coded = categories_of(rows, name, groups, name in map(rows.underlying, (*spec.categorical, *spec.block)))
    if coded is None:
        values = groups.finite(numbers(rows.data, name), name)
        codes = np.unique(values[~np.isnan(values)])
        labelled = {*map(text_of, codes[:100])} <= {*rows.codebook.value_labels.get(name, ())}
        most = _FEW_CODES if (np.diff(codes) == 1).all() else _FEW_SCATTERED_CODES
        few = len(codes) <= most and not (codes % 1).any()
        if not (np.isin(codes, (0, 1)).all() or ((labelled or few) and not amount)):
            return values, None
        names = [rows.codebook.label(name, text_of(code)) for code in codes]
        return np.where(np.isnan(values), np.nan, np.searchsorted(codes, values)), names
    return np.where(coded.codes < 0, np.nan, coded.codes), coded.names
