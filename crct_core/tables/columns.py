"""A table's columns as numbers or as coded labels."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.wording import listed
from crct_core.words import NO, YES, fold, yes_or_no

LARGEST = 1e60
"""Beyond this, the fourth powers in the degrees of freedom would overflow."""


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


def text_of(value: Any) -> str:
    """A cell as a label: 3.0 is '3', and stray spaces go."""
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    return str(value).strip()


def labels(series: pd.Series) -> Labels:
    """Code the distinct values. Blank text is missing."""
    codes, values = coded(series)
    return relabel(codes, [text_of(value) for value in values.tolist()])


def relabel(codes: Array, names: Sequence[str]) -> Labels:
    """Merge codes that share a name; the empty name becomes missing."""
    position = {name: index for index, name in enumerate(dict.fromkeys(name for name in names if name))}
    if len(position) < len(names):
        codes = np.array([position.get(name, -1) for name in names] + [-1]).take(codes)
    return Labels(codes, list(position))


def joint_labels(data: pd.DataFrame, names: Sequence[str], table: str = "data") -> Labels:
    """The combinations of several columns, missing where any of them is."""
    joint = labels(column(data, names[0], table))
    for name in names[1:]:
        other = labels(column(data, name, table))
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
    return combined([codes_of(column(data, name)) for name in names])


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
    """The same for one column's distinct texts, which can also show a yes and a no as a pair, or numbered."""
    parsed = [parse_number(text) for text in texts]
    answers = yes_or_no(texts) if None in parsed else {}
    return [
        float(answers[text]) if text in answers else value for text, value in zip(texts, parsed, strict=True)
    ]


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
    found = labels(series)
    parsed = parse_numbers(found.names)
    is_text = np.array([value is None for value in parsed] + [False]).take(found.codes)
    if is_text.any():
        row = int(is_text.argmax())
        raise InputError(
            f"Column '{name}' must hold numbers, but row {data.index[row]} has "
            f"{listed([found.names[found.codes[row]]])}. Correct it, or declare it missing (--missing)."
        )
    return np.array([*parsed, np.nan], dtype=float).take(found.codes)


def require_finite(values: Array, name: str, rows: pd.Index) -> None:
    """Refuse infinities. `rows` names the row of each value."""
    if len(values) and max(np.fmax.reduce(values), -np.fmin.reduce(values)) > LARGEST:
        row = int(np.nanargmax(np.abs(values)))
        raise InputError(
            f"Column '{name}' has an infinite or impossibly large value in row "
            f"{rows[row]}. Correct it, or leave it blank if it is missing."
        )
