"""Covariates as standardised columns on the kept rows. No result depends on a covariate's units."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np

from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.reducing.outcome import Units, product
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
from crct_core.hints import suggests
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice
from crct_core.tables.columns import (
    Labels,
    column,
    is_numeric,
    labels,
    numbers,
    plain_number,
    relabel,
    text_of,
)
from crct_core.tables.dates import as_days
from crct_core.tables.grouping import Grouping
from crct_core.tables.order import in_order
from crct_core.wording import counted, listed
from crct_core.words import fold

MOST_CATEGORIES = 100
_FEW_CODES = 10
_DAYS_IN_A_YEAR = 365.2425


@dataclass(frozen=True)
class Covariate:
    """A missing value is 0, the mean. Categories are never spread into columns for all rows at once."""

    name: str
    terms: list[str]
    values: Array
    """Each row's standardised number, or its line of `table`."""
    table: Array | None = None
    """(categories + 1, terms): each category's standardised indicators, and last a missing value's."""
    time: Array | None = None
    """Where the values are rates, each row's person-time, so that their mean is the cluster's rate."""

    def at(self, rows: Array) -> Array:
        return self.values[rows][..., None] if self.table is None else self.table[self.values[rows]]

    def cluster_means(self, units: Units) -> Array:
        """(clusters, terms), weighted by the units' weights but not by the outcome's person-time."""
        groups, weight = units.groups, product(product(units.weight, units.people), self.time)
        if self.table is None:
            totals = groups.total(product(weight, self.values))[:, None]
        else:
            lines, count = len(self.table), len(groups.counts)
            cells = np.bincount(groups.codes * lines + self.values, weight, count * lines)
            totals = cells.reshape(count, lines) @ self.table
        return divide(totals, groups.total(weight)[:, None], 0)


def categories_of(rows: Rows, name: str, kept: Grouping, categorical: bool) -> Labels | None:
    """The kept rows' categories, in order and all in use, if the column is to be read as categories."""
    series = column(rows.data, name)
    if is_numeric(series) and not categorical:
        return None
    coded = labels(series)
    numeric = sum(plain_number(text) is not None for text in coded.names)
    # Numbers typed as text are numbers; a Categorical is the caller's word that they are not.
    if not categorical and series.dtype != "category" and numeric > 0.8 * len(coded.names):
        return None
    spelling = {fold(text): text for text in sorted(coded.names)}
    coded = relabel(kept.kept(coded.codes), [spelling[fold(text)] for text in coded.names])
    used = np.flatnonzero(np.bincount(coded.codes + 1, minlength=len(coded.names) + 1)[1:]).tolist()
    used = in_order(series, used, coded.names)
    if len(used) > MOST_CATEGORIES:
        raise InputError(
            f"Column '{name}' has {len(used):,} different values, and at most {MOST_CATEGORIES} can be used "
            "as categories. Group its values, or leave it out."
        )
    position = np.full(len(coded.names) + 1, -1)
    position[used] = np.arange(len(used))
    return Labels(position[coded.codes], [rows.codebook.label(name, coded.names[code]) for code in used])


def terms_of(
    rows: Rows, groups: Grouping, name: str, categorical: Container[str]
) -> Iterator[tuple[str, Array]]:
    """The kept rows of a column as numbers, or an indicator for each of its categories. NaN is missing."""
    if (days := as_days(column(rows.data, name), rows.codebook)) is not None:
        yield f"{name}, as a year", 1970 + groups.kept(days) / _DAYS_IN_A_YEAR
    elif (coded := categories_of(rows, name, groups, name in categorical)) is None:
        yield name, groups.finite(numbers(rows.data, name), name)
    else:
        for code, category in enumerate(coded.names):
            yield f"{name} = {category}", np.where(coded.codes < 0, np.nan, coded.codes == code)


def read_covariates(
    prepared: Prepared, groups: Grouping, treated: Array
) -> tuple[list[Covariate], list[Notice]]:
    """`treated` marks the kept rows of that arm."""
    rows, spec, outcome = prepared.rows, prepared.spec, prepared.outcome
    found, notices = [], []
    for name in spec.covariates:
        coded = categories_of(rows, name, groups, name in spec.categorical)
        values = groups.finite(numbers(rows.data, name), name) if coded is None else coded.codes
        missing = np.isnan(values) if coded is None else values < 0
        if missing.all():
            raise InputError(f"The covariate '{name}' has no values in the rows analysed. Leave it out.")
        if missing.any():
            shares = {"treated": missing[treated].mean(), "control": missing[~treated].mean()}
            if (share := max(shares.values())) > 0.5:
                arm = max(shares, key=shares.__getitem__)
                message = (
                    f"The covariate '{name}' was left out: it is missing for {share:.0%} of the {arm} arm, "
                    "so adjusting for it would narrow the interval without correcting the estimate."
                )
                notices.append(Notice("covariate_left_out", message, THREAT, column=name, share=share))
                continue
            message = (
                f"The covariate '{name}' is missing in {counted(missing.sum(), 'row')}, which took its mean."
            )
            notices.append(
                Notice("covariate_imputed", message, BOOKKEEPING, column=name, rows=int(missing.sum()))
            )
        if coded is not None:
            found.append(_indicators(name, coded))
        elif name != outcome.baseline:
            notices += _codes_as_numbers(values[~missing], rows, name)
            found.append(Covariate(name, [str(name)], _standardised(values)))
        else:
            time = None
            if outcome.baseline_time is not None and spec.person_time is not None:
                then, now = (numbers(rows.data, each) for each in (outcome.baseline_time, spec.person_time))
                time = groups.kept(np.where(np.isnan(then), now, then))
            found.append(Covariate(name, [str(name)], _standardised(values), time=time))
    return found, notices


def _standardised(values: Array) -> Array:
    if np.nanmin(values) == np.nanmax(values):
        return np.zeros(len(values))
    centred = np.nan_to_num(values - np.nanmean(values), copy=False)
    centred /= np.abs(centred).max()
    return centred / centred.std()


def _indicators(name: str, coded: Labels) -> Covariate:
    """One for each category but the first."""
    count = len(coded.names)
    shown = slice(1 if count > 1 else 0, None)
    share = np.bincount(coded.codes[coded.codes >= 0]) / np.count_nonzero(coded.codes >= 0)
    table = np.vstack([divide(np.eye(count) - share, np.sqrt(share * (1 - share)), 0), np.zeros(count)])
    terms = [f"{name} = {category}" for category in coded.names[shown]]
    return Covariate(name, terms, np.where(coded.codes < 0, count, coded.codes), table[:, shown])


def _codes_as_numbers(values: Array, rows: Rows, name: str) -> list[Notice]:
    """Warn of a few whole numbers that are labelled, that count up from 0 or 1, or whose name says codes."""
    if (
        (values[:1000] % 1).any()
        or not 3 <= len(codes := np.unique(values)) <= MOST_CATEGORIES
        or (codes % 1).any()
    ):
        return []
    shown = [rows.codebook.described(name, text_of(code)) for code in codes]
    labelled = all(text != text_of(code) for text, code in zip(shown, codes, strict=True))
    counting = codes[0] in (0, 1) and codes[-1] <= _FEW_CODES
    if not (labelled or counting or suggests(name, "place", "block", "category", "id")):
        return []
    name = rows.underlying(name)
    message = (
        f"The covariate '{name}' has the codes {listed(shown, 6, show=str)}, which were used as numbers, "
        "with a straight line through them. If they are categories, treat them so (--categorical)."
    )
    return [Notice("codes_as_numbers", message, ADVICE, column=name)]
