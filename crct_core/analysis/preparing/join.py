"""Add the columns of further tables, many rows to one."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.hints import reads_like_round
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import codes_of, column, combined, id_column, taken, text_of
from crct_core.tables.frames import as_frame
from crct_core.tables.keys import Keys, shared_codes, sides_by_label
from crct_core.wording import counted, listed, quoted, row_list

Pair = tuple[Any, Any]
"""A key's name in the data, and in a table that is joined."""

_ORDINALS = ("second", "third", "fourth", "fifth", "sixth")


@dataclass(frozen=True)
class Joined(Step):
    code = "join"
    table: str
    keys: tuple[Any, ...]
    by_labels: bool
    rows: int
    matched: int
    unused: int

    def action(self, called: Called) -> str:
        labels = ", by the labels" if self.by_labels else ""
        unused = f", and {self.unused:,} of its own rows matched nothing" if self.unused else ""
        return (
            f"Joined the {self.table} on {listed(self.keys)}{labels}: {self.matched:,} of "
            f"{counted(self.rows, 'row')} matched{unused}."
        )


@dataclass(frozen=True, eq=False)
class SideTable:
    """A table to be joined. `called` follows 'the' in a sentence."""

    data: pd.DataFrame
    codebook: Codebook
    called: str

    @classmethod
    def of(cls, table: Any, position: int) -> "SideTable":
        called = f"{_ORDINALS[position]} table" if position < len(_ORDINALS) else f"table {position + 2}"
        data = as_frame(table, table=called)
        if isinstance(name := data.attrs.get("file"), str):
            called = f"file {quoted(name)}"
        return cls(data, Codebook.of(data), called)


def key_pair(text: str, is_column: Callable[[str], object]) -> Pair:
    """COLUMN or COLUMN=ITS_COLUMN, as the key's name in each table."""
    if not isinstance(text, str) or "=" not in text or is_column(text):
        return text, text
    splits = [(text[:at].strip(), text[at + 1 :].strip()) for at, mark in enumerate(text) if mark == "="]
    return next((pair for pair in splits if is_column(pair[0])), splits[0])


def keys_by_table(
    pairs: list[Pair], tables: Sequence[Container[Any]], called: Sequence[str]
) -> list[list[Pair]]:
    """The keys on which each table after the first is joined: those that it and an earlier one have.

    A lone table takes them all, so that one which it lacks is refused by name when it is looked for.
    """
    if len(tables) == 2:
        return [pairs]
    found = [
        [pair for pair in pairs if pair[1] in table and any(pair[0] in each for each in tables[:position])]
        for position, table in list(enumerate(tables))[1:]
    ]
    for keys, name in zip(found, called, strict=True):
        if not keys:
            raise InputError(
                f"The {name} shares none of the keys {listed(theirs for _, theirs in pairs)} with the "
                "tables before it. Add the column that it is matched on (--join-on), as COLUMN=ITS_COLUMN "
                "if it has another name there, or join it later in the order."
            )
    if idle := [pair for pair in pairs if not any(pair in keys for keys in found)]:
        raise InputError(
            f"No table can be joined on {listed(dict.fromkeys(idle[0]), last='as')}: the key must be in that "
            "table and in an earlier one. Correct it, or leave it out (--join-on)."
        )
    return found


def join(rows: Rows, table: SideTable, pairs: list[Pair], wanted: list[Any]) -> Rows:
    """The rows, with the `wanted` columns of the table that they lack added to their source."""
    data, second = rows.source, table.data
    ours, theirs = ([pair[side] for pair in pairs] for side in (0, 1))
    keys = [
        (
            Keys.of(id_column(data, one), rows.codebook),
            Keys.of(id_column(second, two, table.called), table.codebook),
        )
        for one, two in pairs
    ]
    codes = combined([np.concatenate(shared_codes(*each)) for each in keys])
    own, other = codes[: len(data)], codes[len(data) :]
    first_row = np.full(codes.max() + 2, -1)  # The last is for rows with no key.
    named = np.flatnonzero(other >= 0)[::-1]
    first_row[other[named]] = named
    if ((partner := first_row[own]) < 0).all():
        raise InputError(
            f"No value of {listed(ours)} is found in {listed(theirs)} of the {table.called}. The data have "
            f"{listed(_keys_at(data, ours, [0], rows.codebook))}, and it has "
            f"{listed(_keys_at(second, theirs, [0], table.codebook))}. Check the columns to match on "
            "(--join-on)."
        )

    repeats = np.flatnonzero((other >= 0) & (first_row[other] != np.arange(len(other))))
    added = [name for name in dict.fromkeys(wanted) if name in second.columns and name not in data.columns]
    for name in added:
        if len(differing := _differing(column(second, name, table.called), repeats, first_row[other])):
            raise _repeated_key(table, theirs, name, np.flatnonzero(other == other[differing[0]]))
    added += [  # A round that nobody has named is still to be noticed.
        name
        for name in second.columns.drop_duplicates(keep=False)
        if name not in (*data.columns, *added)
        and reads_like_round(name)
        and not len(_differing(second[name], repeats, first_row[other]))
    ]
    joined = data.copy(deep=False)
    for name in added:
        joined[name] = taken(second[name], partner)

    used = np.bincount(own + 1, minlength=len(first_row))[1:] > 0
    unused = len(second) - int(np.count_nonzero(used[other[named]]))
    by_labels = any(any(sides_by_label(*each)) for each in keys)
    step = Joined(
        table.called, tuple(ours), by_labels, len(data), int(np.count_nonzero(partner >= 0)), unused
    )
    notices = [
        *_unmatched_notices(rows, table, ours, own, partner < 0),
        *_label_notices(table, keys),
        *_shared_column_notices(data, table, theirs),
    ]
    rows = replace(rows, source=joined, codebook=rows.codebook.with_columns(table.codebook, added))
    return rows.recording(step).noting(*notices)


def _differing(series: pd.Series, repeats: Array, first_rows: Array) -> Array:
    """Those of the `repeats` that differ from the first row of their key."""
    if not len(repeats):
        return repeats
    codes = codes_of(series)
    return repeats[codes[repeats] != codes[first_rows[repeats]]]


def _repeated_key(table: SideTable, keys: list[Any], name: Any, rows: Array) -> InputError:
    (key,) = _keys_at(table.data, keys, rows[:1], table.codebook)
    return InputError(
        f"In the {table.called}, {listed(keys)} repeats: {quoted(key)} is in "
        f"{row_list(table.data.index[rows])}, which differ in '{name}'. A key needs one value of it: correct "
        "the rows, or match on more columns (--join-on). If that table has a row for each round or visit, "
        "make it the main file and join the other to it."
    )


def _unmatched_notices(
    rows: Rows, table: SideTable, keys: list[Any], codes: Array, unmatched: Array
) -> list[Notice]:
    if not (lost := np.flatnonzero(unmatched)).size:
        return []
    firsts = lost[np.sort(np.unique(codes[lost], return_index=True)[1])][:5]
    message = (
        f"The {table.called} has no match for {counted(len(lost), 'row')}, with keys such as "
        f"{listed(_keys_at(rows.source, keys, firsts, rows.codebook))} "
        f"({row_list(rows.source.index[lost[:1]])}). Its columns are blank there."
    )
    return [Notice("join_unmatched", message, THREAT, table=table.called, rows=len(lost))]


def _label_notices(table: SideTable, keys: list[tuple[Keys, Keys]]) -> list[Notice]:
    """Warn where both tables label a key, and no label of one is in the other."""
    notices = []
    for one, other in keys:
        if one.labels is None or other.labels is None or any(sides_by_label(one, other)):
            continue
        if not one.labels.str.lower().isin(other.labels.str.lower()).any():
            message = (
                f"The data and the {table.called} have no label of '{one.name}' in common (such as "
                f"{quoted(one.labels.iloc[0])} and {quoted(other.labels.iloc[0])}), so it was matched by its "
                "codes. Check that a code means the same in both."
            )
            notices.append(Notice("join_labels_differ", message, THREAT, table=table.called, column=one.name))
    return notices


def _shared_column_notices(data: pd.DataFrame, table: SideTable, keys: list[Any]) -> list[Notice]:
    if not (shared := [name for name in table.data.columns if name in data.columns and name not in keys]):
        return []
    message = f"The {table.called} also has {listed(shared, 8)}. The earlier table's values were used."
    return [Notice("join_shared_columns", message, ADVICE, table=table.called, columns=tuple(shared))]


def _keys_at(table: pd.DataFrame, names: list[Any], rows: list[int] | Array, codebook: Codebook) -> list[str]:
    return [
        " / ".join(
            "blank" if pd.isna(cell) else codebook.label(name, text_of(cell))
            for name, cell in zip(names, row, strict=True)
        )
        for row in table[names].take(rows).itertuples(index=False)
    ]
