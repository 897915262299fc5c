"""An allocation whose record names the file that it came from, and that record as a file."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

import pandas as pd

from crct_app.reading import ReadOptions, Table, read_columns
from crct_core import Allocation, InputError, assign
from crct_core.assignment import BalanceRow, Scheme, Source, check_list, read_record
from crct_core.notices import Notice
from crct_core.options import keywords_of
from crct_core.wording import quoted


class Randomized(NamedTuple):
    """An allocation, the file's table, and the warnings of both the reading and the draw."""

    allocation: Allocation
    table: Table
    warnings: tuple[Notice, ...]

    def balance(self, further: Sequence[str] = ()) -> tuple[BalanceRow, ...]:
        """By arm: the columns that the draw used, and then any others."""
        scheme = self.allocation.scheme
        names = dict.fromkeys([*scheme.match, *scheme.balance, *scheme.block, *further])
        return self.allocation.balance_on(_columns(self.table, scheme, further)[0], names)


def randomize(table: Table, reading: ReadOptions, scheme: Scheme) -> Randomized:
    data, notices = _columns(table, scheme)
    source = Source(table.name, table.sha256, keywords_of(reading))
    allocation = assign(data, **asdict(scheme)).from_file(source)
    return Randomized(allocation, table, (*notices, *allocation.warnings))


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
