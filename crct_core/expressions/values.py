"""What a part of a formula gives, with a value for each row: numbers, or text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import (
    EXACT_BELOW,
    as_floats,
    is_numeric,
    labels,
    plain_number,
    relabel,
    text_of,
)
from crct_core.tables.dates import Calendar
from crct_core.words import yes_or_no


@dataclass(frozen=True)
class Coding:
    """One column's entries in a `Codebook`."""

    value_labels: Mapping[str, str] = field(default_factory=dict)
    recoded: Mapping[str, float] = field(default_factory=dict)
    calendar: Calendar | None = None

    @classmethod
    def of(cls, codebook: Codebook, name: Any) -> "Coding":
        return cls(
            codebook.value_labels.get(name, {}), codebook.recoded.get(name, {}), codebook.calendars.get(name)
        )

    def codebook(self, name: str) -> Codebook:
        return Codebook(
            value_labels={name: dict(self.value_labels)} if self.value_labels else {},
            recoded={name: dict(self.recoded)} if self.recoded else {},
            calendars={name: self.calendar} if self.calendar else {},
        )

    @property
    def words(self) -> dict[str, float]:
        """What was recoded from words for yes and no, and not from numeric codes."""
        return {word: number for word, number in self.recoded.items() if plain_number(word) is None}

    @property
    def answers(self) -> dict[str, float]:
        """1 for each code that is labelled yes, and 0 for each that is labelled no."""
        said = yes_or_no(self.value_labels.values())
        return {code: float(said[label]) for code, label in self.value_labels.items() if label in said}

    @property
    def is_yes_no(self) -> bool:
        return bool(self.recoded) or 0 < len(self.answers) == len(self.value_labels)


@dataclass(frozen=True)
class Numbers:
    values: Array
    coding: Coding = field(default_factory=Coding)

    @cached_property
    def known(self) -> Array:
        return ~np.isnan(self.values)

    def series(self, name: str, index: pd.Index | None = None) -> pd.Series:
        return pd.Series(self.values, index, name=name, copy=False)

    def as_text(self) -> "Text":
        """Each number as the file's own word for it, or as its code."""
        codes, numbers = pd.factorize(self.values)
        words = {number: word for word, number in self.coding.words.items()}
        return Text(codes, [words.get(number, text_of(number)) for number in numbers], self.coding)


@dataclass(frozen=True)
class Text:
    codes: Array
    """Each row's place in `names`, and −1 for a blank."""
    names: list[str]
    coding: Coding = field(default_factory=Coding)
    ordered: bool = False
    quoted: bool = False
    """Whether any of it is the formula's own text, which is never read as a number."""

    @cached_property
    def known(self) -> Array:
        return self.codes >= 0

    @cached_property
    def is_ids(self) -> bool:
        """Whether it has digits that would not stay apart as numbers: '01' and '1', or very long ones."""
        digits = [float(name) for name in self.names if name.removeprefix("-").isdecimal()]
        return len(set(digits)) < len(digits) or max(map(abs, digits), default=0) >= EXACT_BELOW

    def series(self, name: str, index: pd.Index | None = None) -> pd.Series:
        names = pd.Index(self.names, dtype=object)
        return pd.Series(pd.Categorical.from_codes(self.codes, names, self.ordered), index, name=name)

    def as_text(self) -> "Text":
        return self

    def spread(self, by_name: Sequence[Any] | Array, blank: Any = np.nan) -> Array:
        """For each row, what is given for its name."""
        return np.append(np.asarray(by_name, dtype=type(blank)), blank).take(self.codes)

    def only(self, rows: Array) -> "Text":
        """Blank but for these rows, and with no name that they do not have."""
        codes = np.where(rows, self.codes, -1)
        used = np.bincount(codes + 1, minlength=len(self.names) + 1)[1:]
        kept = relabel(codes, [name if count else "" for name, count in zip(self.names, used, strict=True)])
        return replace(self, codes=kept.codes, names=kept.names)


Value = Numbers | Text


def read_column(series: pd.Series, coding: Coding) -> Value:
    """A column as numbers if it can be, and so the same whichever type it is stored in."""
    if is_numeric(series):
        numbers = Numbers(as_floats(series), coding)
        if series.dtype.kind not in "iu" or not _has_long(numbers.values):
            return _by_answers(numbers)
    ordered = isinstance(series.dtype, pd.CategoricalDtype) and bool(series.dtype.ordered)
    text = Text(*labels(series), coding, ordered)
    used = text.only(text.known)
    found = _as_numbers(used)
    if found is None or used.is_ids:
        return replace(text if ordered else used, coding=Coding(coding.value_labels))
    return _by_answers(found)


def _has_long(numbers: Array) -> bool:
    return bool(
        np.fmax.reduce(numbers, initial=0) >= EXACT_BELOW
        or np.fmin.reduce(numbers, initial=0) <= -EXACT_BELOW
    )


def _as_numbers(text: Text) -> Numbers | None:
    numbers = [plain_number(name) for name in text.names]
    if None not in numbers:
        named = text.coding.value_labels
        value_labels = {_as_code(code): label for code, label in named.items()}
        return Numbers(text.spread(numbers), replace(text.coding, value_labels=value_labels))
    if text.names and set(text.names) <= text.coding.answers.keys():
        return _recoded(text, text.coding.answers)
    said = {word: float(yes) for word, yes in yes_or_no(text.names).items()}
    numbers = [said.get(name, number) for name, number in zip(text.names, numbers, strict=True)]
    return Numbers(text.spread(numbers), Coding(recoded=said)) if set(numbers) <= {0, 1} else None


def _as_code(text: str) -> str:
    number = plain_number(text)
    return text if number is None else text_of(number)


def _by_answers(numbers: Numbers) -> Numbers:
    """As the file reader has it: 1 and 0, if every code in the column is labelled yes or no."""
    answers = {} if numbers.coding.recoded else numbers.coding.answers
    if not answers:
        return numbers
    text = numbers.as_text()
    if not set(text.names) <= answers.keys() or all(code == text_of(answers[code]) for code in text.names):
        return numbers
    return _recoded(text, answers)


def _recoded(text: Text, answers: Mapping[str, float]) -> Numbers:
    used = {code: answers[code] for code in sorted(text.names)}
    value_labels = {text_of(number): text.coding.value_labels[code] for code, number in used.items()}
    return Numbers(text.spread([used[code] for code in text.names]), Coding(value_labels, used))
