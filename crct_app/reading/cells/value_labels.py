"""What the value labels of Stata, SPSS and R's haven say about a column of codes."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from crct_app.reading.cells.column import Column
from crct_app.reading.cells.numbers import Numbers
from crct_app.reading.notices import Doubt
from crct_core.tables import text_of
from crct_core.wording import listed, quoted
from crct_core.words import NO, YES, fold

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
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


def apply_labels(numbers: Numbers, labels: Mapping[str, str], name: str) -> Numbers:
    """Turn codes labelled yes and no into 1 and 0, and warn of codes that may not be meant as numbers."""
    if not labels:
        return numbers
    present = set(np.unique(numbers.values[~np.isnan(numbers.values)]).tolist())
    used = {code: label for code, label in _by_number(labels).items() if code in present}
    yes = [code for code, label in used.items() if fold(label) in YES - {"1"}]
    no = [code for code, label in used.items() if fold(label) in NO - {"0"}]
    start = f"Column {quoted(name)} has"
    notes = list(numbers.notes)
    if present == {*yes, *no}:
        if all(code == (code in yes) for code in present):
            return numbers
        message = f"{start} the codes {_described(used)}. By those labels, yes was read as 1 and no as 0."
        return replace(
            numbers,
            values=np.where(np.isnan(numbers.values), np.nan, np.isin(numbers.values, yes)),
            notes=[*notes, Doubt("yes_no", message)],
            recoded={text_of(code): float(code in yes) for code in used},
        )
    if no_answer := {code: label for code, label in used.items() if _NO_ANSWER.search(fold(label))}:
        message = (
            f"{start} {_described(no_answer)}, counted as a number. "
            "If it marks a missing value, declare it missing (--missing)."
        )
        notes.append(Doubt("labelled_missing", message))
    if yes and no and len(used) > 2:
        message = (
            f"{start} the codes {_described(used)}, which were read as numbers. If it is an outcome, say "
            "which answers count as the event (--event). Declare any that is no answer missing (--missing)."
        )
        notes.append(Doubt("codes_as_numbers", message))
    return replace(numbers, notes=notes)


def labels_of_numbers(numbers: Numbers, labels: Mapping[str, str]) -> dict[str, str]:
    """The value labels under the text of the numbers that their codes were read as."""
    if not numbers.recoded:
        return {text_of(code): label for code, label in _by_number(labels).items()}
    labels = {**labels, **labels_of_numbers(replace(numbers, recoded={}), labels)}
    return {text_of(number): labels[code] for code, number in numbers.recoded.items() if code in labels}


def _by_number(labels: Mapping[str, str]) -> dict[float, str]:
    """The labels whose codes are numbers, which those of a column of text need not be."""
    return {float(code): label for code, label in labels.items() if _NUMBER.fullmatch(code)}


def _described(labels: dict[float, str]) -> str:
    return listed(f"{code:.15g} = {label}" for code, label in labels.items())
