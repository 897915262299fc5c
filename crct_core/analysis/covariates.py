"""Covariates as cluster means and within-cluster scatter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from crct_core.analysis.grouping import Grouping
from crct_core.analysis.missing_codes import missing_code_notices
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
from crct_core.formulas.adjustment import SPARE_DF, Adjustment, net_of_design, whitening
from crct_core.formulas.regression import Stack, one_row_each
from crct_core.formulas.sample import Layout, Sample
from crct_core.tables.columns import column, is_numeric, labels, numbers, parse_number, relabel
from crct_core.wording import Notice, counted, listed
from crct_core.words import fold

MOST_CATEGORIES = 100
_COLLINEAR = 1e-8


class Term(NamedTuple):
    """A numeric covariate, or one category of a text covariate, on the kept rows. NaN is missing."""

    name: str
    values: Array


def terms(groups: Grouping, name: str, every_category: bool = False) -> list[Term]:
    """The covariate as numeric columns. Text gives an indicator for each category but the first."""
    series = column(groups.data, name)
    if not is_numeric(series):
        coded = labels(series)
        numeric = [parse_number(text) is not None and not text.isalpha() for text in coded.names]
        # Numbers typed as text are numbers; a Categorical is the caller's word that they are not.
        if isinstance(series.dtype, pd.CategoricalDtype) or sum(numeric) <= 0.8 * len(numeric):
            spelling = {fold(text): text for text in sorted(coded.names)}
            coded = relabel(groups.kept(coded.codes), [spelling[fold(text)] for text in coded.names])
            used = sorted(np.unique(coded.codes[coded.codes >= 0]), key=lambda code: coded.names[code])
            if len(used) > MOST_CATEGORIES:
                raise InputError(
                    f"The covariate '{name}' is text with {len(used):,} different values, and at most "
                    f"{MOST_CATEGORIES} can be used. Group its values, or leave it out."
                )
            blank = np.where(coded.codes < 0, np.float32("nan"), np.float32(0))
            shown = used if every_category or len(used) == 1 else used[1:]
            return [
                Term(f"{name} = {coded.names[code]}", blank + (coded.codes == code)) for code in shown
            ] or [Term(name, blank)]
    return [Term(name, groups.finite(numbers(groups.data, name), name))]


def add_covariates(
    sample: Sample,
    layout: Layout,
    groups: Grouping,
    order: Array,
    names: tuple[str, ...],
    outcome: Array | None,
) -> tuple[Sample, list[Stack] | None, list[str], list[Notice]]:
    """The sample with its covariates, the terms used, and warnings.

    `order` gives the grouping's clusters in the layout's order. `outcome` holds the kept rows' values,
    or is None where each row is a cluster.
    """
    notices: list[Notice] = []
    used: dict[str, Array] = {}
    means, basis, collinear = [], np.empty((len(order), 0)), []
    for name in names:
        found = terms(groups, name)
        missing = np.isnan(found[0].values)
        if missing.all():
            raise InputError(f"The covariate '{name}' has no values in the rows analysed. Leave it out.")
        if missing.any():
            message = (
                f"The covariate '{name}' is missing in {counted(missing.sum(), 'row')}, which took its mean."
            )
            notices.append(Notice("covariate_imputed", message))
        notices += missing_code_notices(found[0].values, name)
        for term in found:
            values = _standardised(term.values)
            mean = (np.bincount(groups.codes, values) / groups.counts)[order]
            new = net_of_design(mean[:, None], layout)
            for _ in range(2):  # The second pass removes what rounding left of the first.
                new = new - basis @ (basis.T @ new)
            if np.linalg.norm(new) <= _COLLINEAR * np.sqrt(len(order)):
                collinear.append(term.name)
                continue
            basis = np.hstack([basis, new / np.linalg.norm(new)])
            used[term.name] = values
            means.append(mean)
    if collinear:
        message = (
            f"Left out as collinear: {listed(collinear, 20)}. Across clusters, nothing is added to the arm, "
            "the blocks and the covariates listed earlier."
        )
        notices.append(Notice("covariate_collinear", message))
    if not used:
        return sample, None, [], notices
    if layout.residual_df - len(used) < SPARE_DF:
        raise InputError(
            f"The covariates make {counted(len(used), 'column')} ({listed(list(used))}), but with "
            f"{len(order)} clusters this design allows at most {max(layout.residual_df - SPARE_DF, 0)}. "
            "Adjust for fewer covariates."
        )
    sample = replace(sample, covariates=(levels := np.column_stack(means)))
    (stack,) = one_row_each(sample, sample.measured, levels)
    if outcome is not None:
        scatter = _scatter([*used.values(), outcome - sample.origin], groups)[order]
        columns = np.concatenate([stack.columns, np.insert(scatter[..., :-1], 0, 0.0, axis=-1)], axis=-2)
        stack = Stack(
            stack.clusters, columns, columns, np.concatenate([stack.outcome, scatter[..., -1]], axis=-1)
        )
        slopes = whitening(levels, layout) @ Adjustment(sample, layout).slopes
        residual = scatter[..., -1] - (scatter[..., :-1] @ slopes)[..., 0]
        sample = replace(sample, adjusted_variance=divide(np.sum(residual**2, axis=-1), sample.measured - 1))
    return sample, [stack], list(used), notices


def _standardised(values: Array) -> Array:
    """Mean 0 and SD 1, with missing values at the mean. No result depends on a covariate's units."""
    values = values.astype(float)
    if np.nanmin(values) == np.nanmax(values):
        return np.zeros(len(values))
    centred = np.nan_to_num(values - np.nanmean(values))
    return centred / centred.std()


def _scatter(columns: list[Array], groups: Grouping) -> Array:
    rows = np.argsort(groups.codes, kind="stable")
    roots = np.zeros((len(groups.counts), len(columns), len(columns)))
    for cluster, members in enumerate(np.split(rows, np.cumsum(groups.counts)[:-1])):
        values = np.column_stack([each[members] for each in columns])
        root = np.linalg.qr(values - values.mean(axis=0), mode="r")
        roots[cluster, : len(root)] = root
    return roots
