"""Covariates as standardised columns on the kept rows. No result depends on a covariate's units."""

import re
from dataclasses import dataclass

import numpy as np

from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.reducing.outcome import Units, product
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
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
from crct_core.tables.grouping import Grouping
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.wording import counted, listed
from crct_core.words import fold

MOST_CATEGORIES = 100
_FEW_CODES = 10
_CATEGORY_NAME = re.compile(
    r"region|district|province|county|country|state|site|strat|block|pair|ethnic|race|relig|caste|categ|type|code|id$"
)


@dataclass(frozen=True)
class Covariate:
    """A missing value is 0, the mean. Categories are never spread into columns for all rows at once."""

    terms: list[str]
    values: Array
    """Each row's standardised number, or its line of `table`."""
    table: Array | None = None
    """(categories + 1, terms): each category's standardised indicators, and last a missing value's."""

    def at(self, rows: Array) -> Array:
        return self.values[rows][..., None] if self.table is None else self.table[self.values[rows]]

    def cluster_means(self, units: Units) -> Array:
        """(clusters, terms), weighted by the units' weights but not by their time."""
        groups, weight = units.groups, product(units.weight, units.people)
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
    used.sort(key=lambda code: (plain_number(coded.names[code]) or 0, coded.names[code]))
    if len(used) > MOST_CATEGORIES:
        raise InputError(
            f"Column '{name}' has {len(used):,} different values, and at most {MOST_CATEGORIES} can be used "
            "as categories. Group its values, or leave it out."
        )
    position = np.full(len(coded.names) + 1, -1)
    position[used] = np.arange(len(used))
    return Labels(position[coded.codes], [rows.codebook.label(name, coded.names[code]) for code in used])


def read_covariates(
    rows: Rows,
    groups: Grouping,
    names: tuple[str, ...],
    categorical: tuple[str, ...],
    treated: Array,
    baseline: object,
) -> tuple[list[Covariate], list[Notice]]:
    """`treated` marks the kept rows of that arm. The `baseline` column is a number by nature."""
    found, notices = [], []
    for name in names:
        coded = categories_of(rows, name, groups, name in categorical)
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
        if coded is None:
            notices += missing_code_notices(values, name)
            notices += [] if name == baseline else _codes_as_numbers(values[~missing], rows, name)
            found.append(Covariate([str(name)], _standardised(values)))
        else:
            found.append(_indicators(name, coded))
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
    return Covariate(terms, np.where(coded.codes < 0, count, coded.codes), table[:, shown])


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
    if not (labelled or counting or _CATEGORY_NAME.search(str(name).casefold())):
        return []
    message = (
        f"The covariate '{name}' has the codes {listed(shown, 6, show=str)}, which were used as numbers, "
        "with a straight line through them. If they are categories, treat them so (--categorical)."
    )
    return [Notice("codes_as_numbers", message, ADVICE, column=name)]
