"""An allocation whose record names the file that it came from, and that record as a file."""

import json
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from crct_app.reading import ReadOptions, Table, read_columns
from crct_core import Allocation, InputError
from crct_core.assignment import (
    MOST_CATEGORIES,
    BalanceTable,
    Matcher,
    Scheme,
    Source,
    allocate,
    check_list,
    read_record,
)
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.options import keywords_of
from crct_core.wording import listed, quoted


class Randomized(NamedTuple):
    """An allocation, the file's table, and the warnings of both the reading and the draw."""

    allocation: Allocation
    table: Table
    warnings: tuple[Notice, ...]

    def balance(self, further: Sequence[str] = (), categorical: Sequence[str] = ()) -> BalanceTable:
        """By arm: the columns that the draw used, and then any others, of which some may be `categorical`."""
        scheme = self.allocation.scheme
        data, read = _columns(self.table, scheme, further)
        long = {name: count for name in scheme.block if (count := data[name].nunique()) > MOST_CATEGORIES}
        used = (*scheme.match, *scheme.balance, *scheme.block)
        names = [name for name in dict.fromkeys([*used, *further]) if name not in long]
        rows, notices = self.allocation.balance_table(data, names, categorical)
        known = _columns(self.table, scheme)[1]
        new = [each for each in read if each not in known]
        categories = {row.column for row in rows if row.level is not None}
        left_out = (_left_out(name, count) for name, count in long.items())
        return BalanceTable(rows, (*_together(new, notices, categories), *left_out))


def _left_out(name: str, strata: int) -> Notice:
    message = (
        f"The table of balance leaves out {quoted(name)}, whose {strata:,} strata are too many to list. "
        "Clusters were assigned within each of them."
    )
    return Notice("strata_not_listed", message, BOOKKEEPING, column=name, strata=strata)


def randomize(table: Table, reading: ReadOptions, scheme: Scheme, matcher: Matcher) -> Randomized:
    data, read = _columns(table, scheme)
    source = Source(table.name, table.sha256, keywords_of(reading))
    allocation = allocate(data, scheme, matcher).from_file(source)
    categories = [name for name, is_so in allocation.roster.categorical.items() if is_so]
    return Randomized(allocation, table, tuple(_together(read, allocation.warnings, categories)))


def _together(read: Iterable[Notice], own: Iterable[Notice], categories: Container[str]) -> Iterator[Notice]:
    """The reader's warnings and the core's. The reader took for numbers the codes that became categories."""
    pointed_out = set()
    for each in read:
        name = each.fields.get("column", "")
        if each.code == "labelled_missing" and name in categories:
            yield each.reworded(
                f"In column {quoted(name)}, the label of {listed(each.fields['values'], show=str)} suggests "
                "a missing value, which was counted as a category. If it is one, declare it so (--missing)."
            )
        elif each.code != "codes_as_numbers" or name not in categories:
            yield each
        if each.code == "labelled_missing":
            pointed_out.add(name)
    for each in own:
        if each.code != "partly_labelled" or each.fields["column"] not in pointed_out:
            yield each


def _columns(table: Table, scheme: Scheme, further: Sequence[str] = ()) -> tuple[pd.DataFrame, list[Notice]]:
    roles = {
        "labels": (*scheme.cluster, *scheme.block),
        "either": (*scheme.match, *scheme.balance, *further),
        "categories": scheme.categorical,
    }
    return read_columns(table, roles)


def dump_record(allocation: Allocation) -> bytes:
    return (json.dumps(allocation.record(), indent=1, ensure_ascii=False) + "\n").encode(
        errors="backslashreplace"
    )


def load_record(content: bytes) -> Allocation:
    """The allocation that a record's file describes, drawn again."""
    try:
        parsed = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(
            "The allocation record is not JSON, or was cut short. Use the JSON file that was saved when the "
            "clusters were randomized."
        ) from None
    return read_record(parsed)


def compare_list(allocation: Allocation, table: Table) -> str:
    """How a file stands to the list that was randomized. InputError if their clusters or values differ."""
    check_list(allocation, _columns(table, allocation.scheme)[0])
    if allocation.source is not None and allocation.source.sha256 == table.sha256:
        return f"{quoted(table.name)} is the file that was randomized, byte for byte."
    return f"{quoted(table.name)} has the same clusters and values as the list that was randomized."
