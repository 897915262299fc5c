"""Match the values of one table's column with another's, though each file has its own way to write them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import coded, text_of
from crct_core.wording import quoted


class Keys(NamedTuple):
    """One column. `codes` gives each row's place among the distinct `values`, and −1 where it is blank."""

    name: object
    codes: Array
    values: pd.Index
    written: pd.Index
    """The values as their file has them."""
    labels: pd.Series | None
    """Each value's label, or else itself. None unless most have a label."""

    @classmethod
    def of(cls, series: pd.Series, codebook: Codebook) -> "Keys":
        codes, values = coded(series)
        written, labels = values, None
        if file_codes := codebook.file_codes(series.name):
            written = pd.Index([file_codes.get(value, value) for value in values])
        if known := codebook.value_labels.get(series.name):
            texts = pd.Series([text_of(value) for value in values], dtype="str")
            found = texts.map(known).where(np.isin(np.arange(len(values)), codes))
            if 2 * found.count() > len(np.unique(codes[codes >= 0])):
                labels = _texts(pd.Index(found.fillna(texts)))
        return cls(series.name, codes, values, written, labels)


def shared_codes(one: Keys, other: Keys) -> tuple[Array, Array]:
    """For the rows of each, a code that is the same for the same key: for 101, 101.0 and '101'.

    Letter case and leading zeros are ignored, unless either column tells two keys apart by them. Labelled
    codes go by their labels, since each file may number them in its own way.
    """
    sides = sides_by_label(one, other)
    if not any(sides) and all(each.written.dtype.kind == "i" for each in (one, other)):
        first, second = _factorized(pd.Series(one.written), pd.Series(other.written))
    else:
        first, second = _matched(*map(_spelling, (one, other), sides))
    return np.append(first, -1)[one.codes], np.append(second, -1)[other.codes]


def sides_by_label(one: Keys, other: Keys) -> tuple[bool, bool]:
    """Whether each column is to be matched by its labels, rather than by its codes."""
    ways = [(one.labels is not None, other.labels is not None)]
    if not any(ways[0]):
        return False, False
    if all(ways[0]):
        if _labels_agree(one, other):
            return False, False
        ways += [] if _matches(one, other, ways[0]) else [(True, False), (False, True), (False, False)]
    else:
        # Codes that count up from 1 match by accident, so they must match far better than the labels do.
        if 2 * _matches(one, other, ways[0]) < _matches(one, other, (False, False)):
            return False, False
    sides = max(ways, key=lambda way: _matches(one, other, way))
    for keys in (keys for keys, by_label in zip((one, other), sides, strict=True) if by_label):
        assert keys.labels is not None
        if (twice := keys.labels.duplicated()).any():
            raise InputError(
                f"The two tables write '{keys.name}' differently, so it is matched by its labels, but "
                f"{quoted(keys.labels[twice].iloc[0])} is the label of several codes. Give each its own "
                "label, or the same codes in both files."
            )
    return sides


def written_like(keys: Keys, model: Keys) -> Array:
    """Each row's value as the `model` column writes it. One that it lacks gets a text that it cannot have."""
    own, theirs = shared_codes(keys, model)
    spelling = _spelling(keys, keys.labels is not None)
    found = np.array([*(f"{text} (not in the trial)" for text in spelling), None], dtype=object)[keys.codes]
    place = np.full(max(own.max(), theirs.max()) + 2, -1)
    place[theirs[theirs >= 0]] = model.codes[theirs >= 0]
    texts = np.array([text_of(value) for value in model.values], dtype=object)
    return np.where(place[own] >= 0, texts[place[own]], found)


def _labels_agree(one: Keys, other: Keys) -> bool:
    """Whether the codes would match just the rows that the labels would, or tell like labels apart."""
    codes, labels = (_matched(_spelling(one, by), _spelling(other, by)) for by in (False, True))
    first, second = (pd.DataFrame({"code": codes[side], "label": labels[side]}) for side in (0, 1))
    both = first.merge(second, on="code")
    same_labels = np.intersect1d(*labels)
    return bool((both["label_x"] == both["label_y"]).all()) and set(same_labels) == set(both["label_x"])


def _matches(one: Keys, other: Keys, sides: tuple[bool, bool]) -> int:
    return len(np.intersect1d(*_matched(*map(_spelling, (one, other), sides))))


def _spelling(keys: Keys, by_label: bool) -> pd.Series:
    return keys.labels if by_label and keys.labels is not None else _texts(keys.written)


def _matched(first: pd.Series, second: pd.Series) -> tuple[Array, Array]:
    codes = _factorized(first, second)
    if np.isin(*codes).all():
        return codes
    for loosened in (_lower_case, _without_zeros):
        looser = [loosened(each) for each in (first, second)]
        pairs = zip(looser, (first, second), strict=True)
        if all(new.equals(old) or new.nunique() == old.nunique() for new, old in pairs):
            first, second = looser
    return _factorized(first, second)


def _factorized(first: pd.Series, second: pd.Series) -> tuple[Array, Array]:
    codes = pd.factorize(pd.concat([first, second], ignore_index=True))[0]
    return codes[: len(first)], codes[len(first) :]


def _texts(values: pd.Index) -> pd.Series:
    """With NaN for a blank."""
    if values.dtype.kind == "f" and (np.abs(values) < 2**63).all() and (values % 1 == 0).all():
        values = values.astype("int64")
    elif values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            single = values.to_numpy(dtype=np.float32)
        # In single precision, 10.1 is 10.100000381.
        values = pd.Index(single.astype(str)) if (single == values.to_numpy(dtype=float)).all() else values
    texts = pd.Series(values.astype("str")).str.strip()
    if any(texts.str.contains(mark, regex=False).any() for mark in ".,"):
        texts = texts.str.replace(r"^(-?\d+)(\.0*|,00?)$", r"\1", regex=True)
    return texts.where(texts != "")


def _lower_case(texts: pd.Series) -> pd.Series:
    return texts.str.lower()


def _without_zeros(texts: pd.Series) -> pd.Series:
    if not texts.str.startswith("0").any():
        return texts
    return texts.str.replace(r"^0+(\d+)$", r"\1", regex=True)
