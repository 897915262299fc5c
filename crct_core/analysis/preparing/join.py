"""Add a second table's columns, many rows to one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.steps import Called, Step
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import coded, column, combined, text_of
from crct_core.wording import counted, listed, row_list

_SECOND = "second table"


@dataclass(frozen=True)
class Joined(Step):
    code = "join"
    keys: tuple[str, ...]
    rows: int
    matched: int
    unused: int

    def action(self, called: Called) -> str:
        unused = f", and {self.unused:,} of its own rows matched nothing" if self.unused else ""
        return (
            f"Joined a second table on {listed(self.keys)}: {self.matched:,} of {counted(self.rows, 'row')} "
            f"matched{unused}."
        )


def key_pair(text: str, is_column: Callable[[str], object]) -> tuple[str, str]:
    """COLUMN or COLUMN=ITS_COLUMN, as the key's name in each table."""
    if not isinstance(text, str) or "=" not in text or is_column(text):
        return text, text
    splits = [(text[:at].strip(), text[at + 1 :].strip()) for at, mark in enumerate(text) if mark == "="]
    return next((pair for pair in splits if is_column(pair[0])), splits[0])


def join(
    data: pd.DataFrame,
    second: pd.DataFrame,
    pairs: list[tuple[str, str]],
    wanted: list[str],
    codebooks: tuple[Codebook, Codebook],
) -> tuple[pd.DataFrame, Step, list[Notice]]:
    """`data` with the `wanted` columns of `second` that it lacks, the step, and warnings."""
    ours, theirs = ([pair[side] for pair in pairs] for side in (0, 1))
    keys = combined(
        [
            _shared_codes(
                _key_texts(column(data, one), codebooks[0]),
                _key_texts(column(second, two, _SECOND), codebooks[1]),
            )
            for one, two in pairs
        ]
    )
    own, other = keys[: len(data)], keys[len(data) :]
    named = np.flatnonzero(other >= 0)
    counts = np.bincount(other[named], minlength=keys.max() + 1)
    if (counts > 1).any():
        repeated = np.flatnonzero(counts > 1)
        firsts = [int(np.argmax(other == key)) for key in repeated[:5]]
        more = f", of {len(repeated):,} such keys" if len(repeated) > 5 else ""
        raise InputError(
            f"In the second table, {listed(theirs)} repeats: "
            f"{listed(_keys_at(second, theirs, firsts))}{more} (the first in "
            f"{row_list(second.index[other == repeated[0]])}). It needs one row for each key: remove the "
            "repeats, or match on more columns (--join-on)."
        )
    row_of = np.full(len(counts) + 1, -1)
    row_of[other[named]] = named
    rows = row_of[own]
    if (unmatched := rows < 0).all():
        raise InputError(
            f"No value of {listed(ours)} is found in the second table's {listed(theirs)}. The first has "
            f"{listed(_keys_at(data, ours, [0]))} and the second {listed(_keys_at(second, theirs, [0]))}. "
            "Check the columns to match on (--join-on)."
        )
    joined = data.copy(deep=False)
    for name in wanted:
        if name not in data.columns and name in second.columns:
            values = column(second, name, _SECOND)
            joined[name] = pd.api.extensions.take(values.array, rows, allow_fill=True)

    unused = len(second) - np.count_nonzero(np.bincount(rows[~unmatched]))
    notices = []
    if unmatched.any():
        lost = np.flatnonzero(unmatched)
        examples = _keys_at(data, ours, lost[np.sort(np.unique(own[lost], return_index=True)[1])][:6])
        text = (
            f"The second table has no match for {counted(len(lost), 'row')}, with keys such as "
            f"{listed(examples[:5])} ({row_list(data.index[lost[:1]])}). Its columns are blank there."
        )
        notices.append(Notice("join_unmatched", text, THREAT, rows=len(lost)))
    if shared := [name for name in second.columns if name in data.columns and name not in theirs]:
        text = f"Both tables have {listed(shared, 8)}. The first table's values were used."
        notices.append(Notice("join_shared_columns", text, ADVICE, columns=tuple(shared)))
    return joined, Joined(tuple(ours), len(data), int((~unmatched).sum()), int(unused)), notices


def _keys_at(table: pd.DataFrame, names: list[str], rows: list[int] | Array) -> list[str]:
    cells = table[names].take(rows).itertuples(index=False)
    return [" / ".join("blank" if pd.isna(cell) else text_of(cell) for cell in row) for row in cells]


def _shared_codes(one: tuple[Array, pd.Series], other: tuple[Array, pd.Series]) -> Array:
    """A code for each row of both columns, end to end, that is the same for 101, 101.0 and '101'.

    Letter case and leading zeros are ignored too, unless either table tells two keys apart by them.
    """
    (own, first), (theirs, second) = one, other
    if not first.isin(second).all():
        for loosened in (_lower_case, _without_zeros):
            looser = [loosened(each) for each in (first, second)]
            if all(new.nunique() == old.nunique() for new, old in zip(looser, (first, second), strict=True)):
                first, second = looser
    texts = pd.concat([first, second])
    codes = pd.factorize(texts.where(texts != ""))[0]
    return np.concatenate(
        [np.append(codes[: len(first)], -1)[own], np.append(codes[len(first) :], -1)[theirs]]
    )


def _key_texts(series: pd.Series, codebook: Codebook) -> tuple[Array, pd.Series]:
    """Each row's code, and each code's key as its file has it."""
    codes, values = coded(series)
    if written := codebook.file_codes(series.name):
        values = pd.Index([written.get(value, value) for value in values])
    if values.dtype.kind == "f" and (np.abs(values) < 2**63).all() and (values % 1 == 0).all():
        values = values.astype("int64")
    elif values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            single = values.to_numpy(dtype=np.float32)
        # In single precision, 10.1 is 10.100000381.
        values = pd.Index(single.astype(str)) if (single == values.to_numpy(dtype=float)).all() else values
    texts = pd.Series(values.astype("str")).str.strip()
    return codes, texts.str.replace(r"^(-?\d+)(\.0*|,00?)$", r"\1", regex=True)


def _lower_case(texts: pd.Series) -> pd.Series:
    return texts.str.lower()


def _without_zeros(texts: pd.Series) -> pd.Series:
    return texts.str.replace(r"^0+(\d+)$", r"\1", regex=True)
