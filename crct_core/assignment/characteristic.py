"""A column of the list as numbers or as categories, and what to say about that choice."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, BOOKKEEPING, Notice
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import (
    Labels,
    column,
    is_numeric,
    labels,
    numbers,
    parse_number,
    parse_numbers,
    require_finite,
    text_of,
)
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.wording import listed, quoted

MOST_CATEGORIES = 100
_FEW_CODES = 10


@dataclass(frozen=True)
class Characteristic:
    """A column of the list. With `levels`, each value is the position of a cluster's category."""

    name: str
    values: tuple[float, ...]
    levels: tuple[str, ...] = ()
    value_labels: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The file's label for each code in use. They are for people: no draw or record has them."""

    def terms(self, order: Sequence[int]) -> list[list[float]]:
        """The values in this order, or an indicator for each category but the first."""
        values = [self.values[row] for row in order]
        return [[float(value == code) for value in values] for code in range(1, len(self.levels))] or [values]

    @property
    def level_names(self) -> list[str]:
        """Each category by its label, and by its code as well if the labels do not tell them apart."""
        names = [self.value_labels.get(code, code) for code in self.levels]
        return names if len(set(names)) == len(names) else [*map(self.described, self.levels)]

    def described(self, code: str) -> str:
        return Codebook({self.name: self.value_labels}).described(self.name, code)


def characteristic(data: pd.DataFrame, name: str, categorical: bool | None = None) -> Characteristic:
    """A column as numbers or as categories. NaN is missing.

    Text is categories. Numbers are so if `categorical` says so or, where it is None, if value labels do.
    """
    series, codebook = column(data, name, "list"), Codebook.of(data)
    coded = labels(series)
    used = [coded.names[code] for code in np.unique(coded.codes[coded.codes >= 0])]
    value_labels = {code: label for code in used if (label := codebook.label(name, code)) != code}
    if categorical is None:
        categorical = _labels_name_categories(len(value_labels), len(used))
    is_factor = isinstance(series.dtype, pd.CategoricalDtype)
    numeric = sum(parse_number(text) is not None and not text.isalpha() for text in used)
    if not categorical and (
        is_numeric(series) or (2 * numeric > len(used) and not (is_factor and numeric == len(used)))
    ):
        if not is_numeric(series):
            _refuse_text(coded, name, data.index)
        values = numbers(data, name, "list")
        require_finite(values, name, data.index)
        return Characteristic(str(name), tuple(values.tolist()), value_labels=value_labels)
    if numeric == len(used):
        used.sort(key=lambda text: (parse_number(text), text))
    elif not is_factor:
        used.sort()
    elif series.cat.ordered and "value_labels" in data.attrs:
        # A file's factor is sorted as `read_data` sorts text, so every format gives the same draw. Only a
        # Categorical of the caller's own making keeps its order, as a factor does in R.
        used.sort(key=lambda text: (len(text) if text.isdigit() else math.inf, text))
    position = {text: float(code) for code, text in enumerate(used)}
    codes = [position.get(text, math.nan) for text in (*coded.names, "")]
    return Characteristic(str(name), tuple(codes[code] for code in coded.codes), tuple(used), value_labels)


def _labels_name_categories(labelled: int, distinct: int) -> bool:
    """A measurement has a label or two, for the ends of its scale or for a missing value."""
    return labelled == distinct > 0 or labelled > max(2, distinct / 2)


def _refuse_text(coded: Labels, name: str, rows: pd.Index) -> None:
    is_text = np.array([*(number is None for number in parse_numbers(coded.names)), False])[coded.codes]
    if is_text.any():
        row = int(is_text.argmax())
        raise InputError(
            f"Column {quoted(name)} must hold numbers, but row {rows[row]} has "
            f"{quoted(coded.names[coded.codes[row]])}. Correct it, or say that the column holds categories "
            "(--categorical)."
        )


def coding_notices(found: Characteristic, declared: bool) -> Iterator[Notice]:
    """How the column's codes were taken, where that was open to doubt. `declared` categories are not."""
    name = found.name
    labelled = listed(map(found.described, sorted(found.value_labels, key=_by_value)), 6, show=str)
    if found.levels:
        if found.value_labels and len(found.levels) > 2 and not declared:
            message = (
                f"Column {quoted(name)} has value labels, so it was used as {len(found.levels):,} "
                f"categories, and not as numbers. Its labels are {labelled}."
            )
            yield Notice("labelled_categories", message, BOOKKEEPING, column=name, levels=found.levels)
        return
    values = np.array(found.values)
    values = values[~np.isnan(values)]
    yield from missing_code_notices(values, name)
    if found.value_labels:
        message = (
            f"Column {quoted(name)} has labels for only some of its values, so it was used as numbers, "
            f"including {labelled}. If a label marks a missing value, declare it so (--missing). If the "
            "values are categories, treat them so (--categorical)."
        )
        yield Notice("partly_labelled", message, ADVICE, column=name, values=tuple(found.value_labels))
    elif _look_like_codes(codes := np.unique(values), len(values)):
        shown = tuple(map(text_of, codes))
        message = (
            f"Column {quoted(name)} has only the values {listed(shown, 6, show=str)}, which were used as "
            "numbers, so only the arms' means count. If they are codes for categories, treat them so "
            "(--categorical)."
        )
        yield Notice("codes_as_numbers", message, ADVICE, column=name, values=shown)


def _by_value(code: str) -> tuple[float, str]:
    return parse_number(code) or 0, code


def _look_like_codes(distinct: Array, clusters: int) -> bool:
    """Whole numbers that repeat, and either count up from 0 or 1, or are few for so many clusters."""
    if not 3 <= len(distinct) < min(clusters, MOST_CATEGORIES + 1) or (distinct % 1).any():
        return False
    counting = distinct[0] in (0, 1) and (np.diff(distinct) == 1).all()
    return bool(counting or len(distinct) <= min(_FEW_CODES, clusters / 2))
