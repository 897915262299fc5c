"""What the value labels of Stata, SPSS and R's haven say about a column of codes."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from crct_app.reading.cells.column import Column, Floats
from crct_app.reading.cells.missing import Declared
from crct_app.reading.cells.numbers import Numbers
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables import text_of
from crct_core.wording import listed, quoted
from crct_core.words import is_no_answer, yes_or_no

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_CODE = r"(-?\d+)\s*=\s*([^,;=()]+)"
_KEY = re.compile(rf"\s*[:,(]\s*{_CODE}(?:[,;]\s*{_CODE})+\)?\s*$")


def with_key_as_labels(column: Column) -> Column:
    """A variable label such as 'arm: 0=control, 1=intervention' holds value labels, if it has every code."""
    if (found := _KEY.search(column.description)) is None:
        return column
    key = {code: label.strip() for code, label in re.findall(_CODE, found[0])}
    if not _codes(column) <= (column.value_labels or key).keys():
        return column
    return replace(
        column, value_labels=column.value_labels or key, description=column.description[: found.start()]
    )


def _codes(column: Column) -> set[str]:
    stored = column.shown() if column.numbers is None else Column(numbers=column.numbers.unique()).shown()
    return set(stored.unique().to_pylist()) - {""}


def fitting_labels(column: Column, declared: Declared) -> dict[str, str]:
    """A column's value labels, unless they are stale: some codes have no label and some labels no code."""
    if not column.value_labels:
        return {}
    codes = _codes(column)
    unlabelled = codes - column.value_labels.keys()
    answers = column.value_labels.keys() - _no_answers(column.value_labels).keys()
    if not codes & column.value_labels.keys() or (
        answers - codes and any(code not in declared for code in unlabelled)
    ):
        return {}
    return dict(column.value_labels)


def answer_codes(labels: Mapping[str, str]) -> dict[str, float]:
    """1 for each code that is labelled yes, and 0 for each that is labelled no."""
    answers = yes_or_no(labels.values())
    return {code: float(answers[label]) for code, label in labels.items() if label in answers}


def read_answers(codes: pd.Categorical, labels: Mapping[str, str], name: str) -> Numbers | None:
    """The column as 1 and 0, if every code in it is labelled yes or no."""
    answers = answer_codes(labels)
    if not set(codes.categories) <= answers.keys():
        return None
    used = {code: answers[code] for code in codes.categories}
    values = np.array([*used.values(), np.nan])[codes.codes]
    if all(code == text_of(number) for code, number in used.items()):
        return Numbers(values)
    message = (
        f"Column {quoted(name)} has the codes {_described({code: labels[code] for code in used})}. "
        "By those labels, yes was read as 1 and no as 0."
    )
    return Numbers(values, notes=[Notice("yes_no", message, ADVICE, column=name)], recoded=used)


def code_warnings(values: Floats, labels: Mapping[str, str], name: str) -> list[Notice]:
    """Warn of codes that were read as numbers: those for no answer, and yes and no beside a third."""
    if not labels:
        return []
    present = np.unique(values[np.isfinite(values)])
    used = {
        code: label for code, label in labels.items() if _NUMBER.fullmatch(code) and float(code) in present
    }
    warnings: list[Notice] = []
    if no_answers := _no_answers(used):
        message = (
            f"Column {quoted(name)} has {_described(no_answers)}, counted as a number. "
            "If it marks a missing value, declare it missing (--missing)."
        )
        warnings.append(Notice("labelled_missing", message, THREAT, column=name, values=tuple(no_answers)))
    if len(present) > 2 and not (present % 1).any() and set(answer_codes(used).values()) == {0, 1}:
        message = (
            f"Column {quoted(name)} has more codes than yes and no, so all were read as numbers. "
            f"Its labels are {_described(used)}. For an outcome, say which answers count as the event "
            "(--event), and declare any that is no answer missing (--missing)."
        )
        warnings.append(Notice("codes_as_numbers", message, THREAT, column=name))
    return warnings


def labels_of_numbers(numbers: Numbers, labels: Mapping[str, str]) -> dict[str, str]:
    """The value labels under the text of the numbers that their codes were read as."""
    read_as = numbers.recoded or {code: float(code) for code in labels if _NUMBER.fullmatch(code)}
    return {text_of(number): labels[code] for code, number in read_as.items() if code in labels}


def _no_answers(labels: Mapping[str, str]) -> dict[str, str]:
    return {code: label for code, label in labels.items() if is_no_answer(label)}


def _described(labels: Mapping[str, str]) -> str:
    return listed(f"{code} = {label}" for code, label in labels.items())
