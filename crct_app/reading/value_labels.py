"""What the value labels of Stata, SPSS and R's haven say about a column of codes."""

import re

import numpy as np

from crct_app.reading.column import Column, Floats
from crct_app.reading.notes import Note, listed, quoted
from crct_core.words import NO, YES, fold

_NO_ANSWER = re.compile(
    r"missing|refus|declin|unknown|(don.?t|do not) know|no (answer|response)|"
    r"not (applicable|known|stated|asked|answered|recorded)|^(dk|n/?a)$"
)


def fitting_labels(column: Column) -> dict[str, str]:
    """A column's value labels, unless they are stale: some codes have no label and some labels no code."""
    if not column.value_labels:
        return {}
    stored = column.shown() if column.numbers is None else Column(numbers=column.numbers.unique()).shown()
    codes = set(stored.unique().to_pylist()) - {""}
    answers = {code for code, label in column.value_labels.items() if not _NO_ANSWER.search(fold(label))}
    if not codes & column.value_labels.keys() or (codes - column.value_labels.keys() and answers - codes):
        return {}
    return dict(column.value_labels)


def apply_labels(values: Floats, column: Column, name: str) -> tuple[Floats, list[Note]]:
    """Turn codes labelled yes and no into 1 and 0, and warn of codes whose label says they are no answer."""
    if column.numbers is None or not column.value_labels:
        return values, []
    labels = _labels_in_use(values, column)
    yes = [code for code, label in labels.items() if fold(label) in YES - {"1"}]
    no = [code for code, label in labels.items() if fold(label) in NO - {"0"}]
    if np.isin(values[~np.isnan(values)], [*yes, *no]).all():
        recoded = np.where(np.isnan(values), np.nan, np.isin(values, yes))
        if np.array_equal(recoded, values, equal_nan=True):
            return values, []
        message = (
            f"Column {quoted(name)} has the codes {_described(labels)}. By those labels, yes was read as 1 "
            "and no as 0."
        )
        return recoded, [Note("yes_no", message, warning=True)]
    no_answer = {code: label for code, label in labels.items() if _NO_ANSWER.search(fold(label))}
    if not no_answer:
        return values, []
    message = (
        f"Column {quoted(name)} has {_described(no_answer)}, counted as a number. "
        "If it marks a missing value, declare it missing (--missing)."
    )
    return values, [Note("labelled_missing", message, warning=True)]


def coded_category_notes(values: Floats, column: Column, name: str, *, is_covariate: bool) -> list[Note]:
    """Warn where three or more labelled codes count as numbers: in a covariate, or as yes, no and a third."""
    if column.numbers is None:
        return []
    labels = _labels_in_use(values, column)
    answers = {fold(label) for label in labels.values() if not label.isdigit()}
    all_labelled = len(labels) == len(np.unique(values[~np.isnan(values)]))
    if len(labels) < 3 or not ((is_covariate and all_labelled) or (answers & YES and answers & NO)):
        return []
    message = (
        f"Column {quoted(name)} has the codes {_described(labels)}, which were read as numbers. "
        "If they are categories, save them as text, or declare those that are no answer missing (--missing)."
    )
    return [Note("codes_as_numbers", message, warning=True)]


def _labels_in_use(values: Floats, column: Column) -> dict[float, str]:
    present = set(np.unique(values).tolist())
    return {float(code): label for code, label in column.value_labels.items() if float(code) in present}


def _described(labels: dict[float, str]) -> str:
    return listed(f"{code:.15g} = {label}" for code, label in labels.items())
