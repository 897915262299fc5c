"""The result of `assign`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from crct_core.arrays import Array
from crct_core.assignment import record
from crct_core.assignment.balance import BalanceRow, BalanceTable, balance_rows
from crct_core.assignment.cautions import cautions
from crct_core.assignment.characteristic import MOST_CATEGORIES, characteristic, coding_notices
from crct_core.assignment.constraint import Constraint
from crct_core.assignment.draw import Draw
from crct_core.assignment.record import Source
from crct_core.assignment.roster import Roster, cluster_ids
from crct_core.assignment.scheme import Scheme
from crct_core.display import Summarised
from crct_core.errors import InputError
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.records import json_ready
from crct_core.tables.frames import as_frame
from crct_core.wording import counted, listed, quoted


def announced(notice: Notice) -> str:
    return f"{'Note' if notice.severity == BOOKKEEPING else 'Warning'}: {notice.message}"


@dataclass(frozen=True, repr=False, eq=False)
class Allocation(Summarised):
    """The arms that `assign` drew. `clusters`, `blocks` and `arms` are text, in the list's order.

    `table` is the list with its arms, `record()` the record to keep, and `to_dict()` what
    `crct assign --json` prints. `allocations`, `kept`, `cutoff` and `score` are None unless the draw was
    constrained.
    """

    scheme: Scheme
    roster: Roster
    blocks: tuple[str, ...] | None
    draw: Draw
    release: str
    source: Source | None = None

    @property
    def clusters(self) -> tuple[str, ...]:
        return self.roster.clusters

    @property
    def arm_names(self) -> tuple[str, ...]:
        return self.scheme.arms

    @cached_property
    def arms(self) -> tuple[str, ...]:
        return tuple(self.arm_names[arm] for arm in self.draw.arms)

    @property
    def constraint(self) -> Constraint | None:
        return self.draw.constraint

    @property
    def allocations(self) -> int | None:
        """How many allocations were scored."""
        return len(self.constraint.scores) if self.constraint else None

    @property
    def kept(self) -> int | None:
        return len(self.constraint.kept) if self.constraint else None

    @property
    def cutoff(self) -> float | None:
        return self.constraint.cutoff if self.constraint else None

    @property
    def score(self) -> float | None:
        """The balance score of the allocation that was drawn."""
        return float(self.constraint.kept_scores[self.draw.chosen]) if self.constraint else None

    def kept_allocations(self) -> Array | None:
        """A row for each kept allocation, True where a cluster is in `arm_names[0]`.

        Every row has as many of a block's clusters in each arm as the one drawn, which is among them.
        """
        return None if self.constraint is None else self.constraint.kept

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(cautions(self.draw, self.roster, self.blocks, self.scheme))

    @property
    def balance(self) -> tuple[BalanceRow, ...]:
        """The columns that were matched or balanced on, by arm."""
        return tuple(balance_rows(self.roster.characteristics, self.draw.arms, len(self.arm_names)))

    def balance_on(self, data: Any, columns: Iterable[str]) -> tuple[BalanceRow, ...]:
        """Any columns of the list that was assigned, by arm. Missing values are left out."""
        return self.balance_table(data, [columns] if isinstance(columns, str) else list(columns)).rows

    def balance_table(self, data: Any, names: Sequence[str], categorical: Iterable[str] = ()) -> BalanceTable:
        """`balance_on`, with its warnings. A column that the draw used is taken as the draw took it."""
        frame = as_frame(data, (*self.scheme.cluster, *names), "list", to_assign=True)
        arm_of = dict(zip(self.clusters, self.draw.arms, strict=True))
        ids = cluster_ids(frame, self.scheme)
        if strangers := [each for each in ids if each not in arm_of]:
            raise InputError(f"The allocation does not have {listed(strangers)}. Give the list that it used.")
        declared = {*categorical, *self.scheme.block, *frame.select_dtypes("category")}
        settled = {str(name): True for name in declared} | self.roster.categorical
        found = [characteristic(frame, name, settled.get(str(name))) for name in names]
        warnings: list[Notice] = []
        for name, each in zip(names, found, strict=True):
            if len(each.levels) > MOST_CATEGORIES and name not in self.scheme.block:
                raise InputError(
                    f"Column {quoted(name)} has {len(each.levels):,} categories, too many to compare by arm. "
                    "Group its values, or leave it out (--compare)."
                )
            if each.name not in self.roster.categorical:
                warnings += coding_notices(each, name in declared)
        rows = balance_rows(found, [arm_of[each] for each in ids], len(self.arm_names))
        return BalanceTable(tuple(rows), tuple(warnings))

    @property
    def table(self) -> pd.DataFrame:
        """The id columns under their own names, `block` if there are any, and `arm`."""
        columns = dict(zip(self.scheme.cluster, self.roster.ids, strict=True))
        for name, values in (("block", self.blocks), ("arm", self.arms)):
            while name in columns:
                name = f"assigned_{name}"
            if values is not None:
                columns[name] = values
        return pd.DataFrame(columns)

    @property
    def method(self) -> str:
        """How the clusters were assigned, as in 'at random within 3 strata'."""
        blocks = len(self.draw.counts)
        within = f" within {blocks:,} {'stratum' if blocks == 1 else 'strata'}" if self.blocks else ""
        if self.scheme.match:
            noun = "matched pair" if len(self.clusters) == 2 * blocks else "matched block"
            within = f" within {counted(blocks, noun)}"
        return ("by constrained randomization" if self.constraint else "at random") + within

    @property
    def headline(self) -> str:
        split = listed(self.arm_names, 20, show=lambda arm: f"{self.arms.count(arm):,} to {quoted(arm)}")
        return (
            f"{len(self.clusters):,} clusters were assigned {self.method}, with seed {self.scheme.seed}: "
            f"{split}."
        )

    def summary(self) -> list[str]:
        return [self.headline, *map(announced, self.warnings)]

    def from_file(self, source: Source) -> "Allocation":
        """The same allocation, whose record also names the file that the list came from."""
        return replace(self, source=source)

    def to_dict(self) -> dict[str, Any]:
        details = {"score": self.score, "seed": self.scheme.seed, "balance": self.balance}
        return json_ready({**self._result(), **details, "warnings": self.warnings, "record": self.record()})

    def record(self) -> dict[str, Any]:
        """All that `read_record` needs to redo the draw, ready for `json.dump`."""
        settings = json_ready(self.scheme)
        content = json_ready(
            {
                "format": record.FORMAT,
                "version": record.VERSION,
                "release": self.release,
                "input": {
                    "file": self.source,
                    "values_sha256": record.checksum(record.cluster_values(self.roster)),
                },
                "seed": settings.pop("seed"),
                "settings": settings,
                "result": {**self._result(), "kept_sha256": record.kept_checksum(self.draw, self.roster)},
                "list": record.list_entry(self.roster),
            }
        )
        return {**content, "checksum": record.checksum(content)}

    def _result(self) -> dict[str, Any]:
        rows = zip(self.clusters, self.blocks or [None] * len(self.arms), self.arms, strict=True)
        return {
            "assignment": [{"cluster": cluster, "block": block, "arm": arm} for cluster, block, arm in rows],
            "allocations": self.allocations,
            "kept": self.kept,
            "cutoff": self.cutoff,
        }
