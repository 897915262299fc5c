"""A table's columns as numbers or as coded labels."""

import math
from collections.abc import Container, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.wording import listed, quoted
from crct_core.words import NO, YES, fold, yes_or_no

LARGEST = 1e60
"""Beyond this, the fourth powers in the degrees of freedom would overflow."""
EXACT_BELOW = 2**53
"""From here up, floats cannot tell neighbouring whole numbers apart."""


class Labels(NamedTuple):
    """A code for each row (−1 where missing), and the text of each code. Some codes may be unused."""

    codes: Array
    names: list[str]


def column(data: pd.DataFrame, name: Any, table: str = "data") -> pd.Series:
    if name not in data.columns:
        names = [str(each) for each in data.columns]
        close = get_close_matches(str(name), names, n=3)
        hint = f"Did you mean {listed(close)}?" if close else f"Choose from {listed(names or ['none'], 12)}."
        raise InputError(f"There is no column '{name}' in the {table}. {hint}")
    found = data[name]
    if isinstance(found, pd.DataFrame):
        raise InputError(f"Two columns of the {table} are named '{name}'. Rename one of them.")
    return found


def id_column(data: pd.DataFrame, name: Any, table: str = "data") -> pd.Series:
    """A column of ids. Floats so long that different ids may have been rounded to one are refused."""
    series = column(data, name, table)
    values = series.cat.categories.to_series() if series.dtype == "category" else series
    if values.dtype.kind == "f":
        sizes = np.abs(as_floats(values))
        if ((sizes > EXACT_BELOW) & (sizes < np.inf)).any():
            raise InputError(
                f"Column '{name}' holds ids of 16 digits or more as floats, so different ids may have been "
                "rounded to one. Read the column again as text, or as integers that allow blanks (Int64)."
            )
    return series


def taken(series: pd.Series, positions: Array) -> Any:
    """The cells at these positions, and a blank for each −1. Integers stay integers, and so stay exact."""
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iub" and (positions < 0).any():
        series = series.convert_dtypes()
    return pd.api.extensions.take(series.array, positions, allow_fill=True)


def text_of(value: Any) -> str:
    """A cell as a label: 3.0 is '3', and stray spaces go."""
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    return str(value).strip()


def labels(series: pd.Series) -> Labels:
    """Code the distinct values. Blank text is missing."""
    codes, values = coded(series)
    if values.dtype.kind in "iu":
        return Labels(codes, list(map(str, values.tolist())))
    if isinstance(values.dtype, pd.StringDtype):
        texts = values.tolist()
        names = list(map(str.strip, texts))
        return Labels(codes, names) if names == texts and "" not in names else relabel(codes, names)
    return relabel(codes, [text_of(value) for value in values.tolist()])


def relabel(codes: Array, names: Sequence[str]) -> Labels:
    """Merge codes that share a name; the empty name becomes missing."""
    position = {name: index for index, name in enumerate(dict.fromkeys(name for name in names if name))}
    if len(position) < len(names):
        codes = np.array([position.get(name, -1) for name in names] + [-1]).take(codes)
    return Labels(codes, list(position))


def joint_labels(data: pd.DataFrame, names: Sequence[str], table: str = "data") -> Labels:
    """The combinations of several columns, missing where any of them is."""
    joint = labels(id_column(data, names[0], table))
    for name in names[1:]:
        other = labels(id_column(data, name, table))
        width = max(len(other.names), 1)
        known = (joint.codes >= 0) & (other.codes >= 0)
        codes = np.full(len(data), -1)
        codes[known], pairs = pd.factorize(joint.codes[known] * width + other.codes[known])
        joint = Labels(
            codes, [f"{joint.names[pair // width]} / {other.names[pair % width]}" for pair in pairs]
        )
    return joint


def coded(series: pd.Series) -> tuple[Array, pd.Index]:
    """A code for each row, −1 where missing, and the value of each code. Some codes may be unused."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        return series.cat.codes.to_numpy(dtype=np.intp), series.cat.categories
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "i" and len(series):
        values = series.to_numpy(dtype=np.intp)
        low, high = int(values.min()), int(values.max())
        if high - low < len(values) // 50:  # Small integers are their own codes, with no hashing.
            return (values - low if low else values), pd.RangeIndex(low, high + 1)
    try:
        codes, uniques = pd.factorize(series)
    except (TypeError, NotImplementedError):
        raise InputError(
            f"Column '{series.name}' holds lists or other objects. Use numbers or text."
        ) from None
    return codes, pd.Index(uniques)


def codes_of(series: pd.Series) -> Array:
    """The codes alone, with blank text missing. It writes out no names, so it suits a million ids."""
    codes, values = coded(series)
    if values.dtype.kind in "OU" and (blank := np.flatnonzero(values.isin(["", " "]))).size:
        return np.where(np.isin(codes, blank), -1, codes)
    return codes


def combined(codes: Sequence[Array]) -> Array:
    """A code for each combination of codes, and −1 where any of them is."""
    joint = codes[0]
    for other in codes[1:]:
        known = (joint >= 0) & (other >= 0)
        pairs, joint = joint[known] * (int(other.max(initial=0)) + 1) + other[known], np.full(len(other), -1)
        joint[known] = pd.factorize(pairs)[0]
    return joint


def joint_codes(data: pd.DataFrame, names: Sequence[str]) -> Array:
    return combined([codes_of(id_column(data, name)) for name in names])


def plain_number(text: str) -> float | None:
    """The number that a text spells, if it does."""
    try:
        return None if "_" in text or text.strip().isalpha() else float(text.replace("−", "-"))
    except ValueError:
        return None


def parse_number(text: str) -> float | None:
    """A number, or yes and no as 1 and 0. None for any other text."""
    word = fold(text)
    if word in YES or word in NO:
        return float(word in YES)
    try:
        return None if "_" in word else float(word)
    except ValueError:
        return None


def parse_numbers(texts: list[str]) -> list[float | None]:
    """The same for one column's distinct texts, which can also show a yes and a no as a pair, or numbered.

    Yes and no share no scale with numbers other than 1 and 0. Beside both words such numbers are None, and
    beside such numbers a lone word is.
    """
    parsed, answers, strays = _numbers_and_answers(texts)
    unread = strays if len(set(answers.values())) == 2 or not strays else answers
    return [None if text in unread else parsed[text] for text in texts]


def _numbers_and_answers(
    texts: list[str],
) -> tuple[dict[str, float | None], dict[str, bool], set[str]]:
    """Each text's number, the words for yes and no, and any numbers beside those that are not 1 or 0."""
    parsed = {text: parse_number(text) for text in texts}
    answers = yes_or_no(text for text in texts if plain_number(text) is None)
    parsed |= {text: float(answer) for text, answer in answers.items()}
    others = (text for text, value in parsed.items() if value and value != 1 and not math.isnan(value))
    return parsed, answers, set(others) if answers else set()


def as_floats(series: pd.Series) -> Array:
    """A numeric column, with NaN where it is missing."""
    plain = isinstance(series.dtype, np.dtype)
    return series.to_numpy(dtype=float) if plain else series.to_numpy(float, na_value=np.nan)


def is_numeric(series: pd.Series) -> bool:
    return series.dtype.kind in "biuf"


def numbers(data: pd.DataFrame, name: str, table: str = "data") -> Array:
    """The column as floats, NaN where missing. Text is refused."""
    series = column(data, name, table)
    if is_numeric(series):
        return as_floats(series)
    codes, names = labels(series)
    used = np.flatnonzero(np.bincount(codes + 1, minlength=len(names) + 1)[1:])
    parsed, answers, strays = _numbers_and_answers([names[code] for code in used])

    def first(texts: Container[str]) -> tuple[str, Any]:
        row = int(np.array([each in texts for each in names] + [False]).take(codes).argmax())
        return quoted(names[codes[row]]), data.index[row]

    if words := {text for text, value in parsed.items() if value is None}:
        cell, row = first(words)
        raise InputError(
            f"Column '{name}' must hold numbers, but row {row} has {cell}. Correct it, or declare it missing "
            "(--missing)."
        ).about(name)
    if strays:
        answer, stray = ("{} in row {}".format(*first(texts)) for texts in (answers, strays))
        raise InputError(stray_number_message(name, answer, stray)).about(name)
    return np.array([*map(parsed.get, names), np.nan], dtype=float).take(codes)


def stray_number_message(name: Any, answer: str, stray: str) -> str:
    """Why a column with a cell such as 'Yes' and a cell such as 98 gives no numbers."""
    return (
        f"Column '{name}' mixes yes or no ({answer}) with another number ({stray}), and their mean is no "
        "result. Correct it, or declare what is no answer missing (--missing)."
    )


def require_finite(values: Array, name: str, rows: pd.Index) -> None:
    """Refuse infinities. `rows` names the row of each value."""
    if len(values) and max(np.fmax.reduce(values), -np.fmin.reduce(values)) > LARGEST:
        row = int(np.nanargmax(np.abs(values)))
        raise InputError(
            f"Column '{name}' has an infinite or impossibly large value in row "
            f"{rows[row]}. Correct it, or leave it blank if it is missing."
        )
