"""The files of an analysis, and the columns that it takes from each."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from crct_app.output.allocation_record import load_record
from crct_app.reading import ReadOptions, Table, read_columns
from crct_core import Allocation, InputError
from crct_core.analysis import AnalysisSpec, Attachments, Condition, columns_by_role, key_pair
from crct_core.notices import Notice

Roles = dict[str, Any]
"""The keywords of `read_data` that name columns."""

_CALLED = {"frame": "the frame", "join": "the second table"}


@dataclass(frozen=True)
class Source:
    """A file that has been read, with the reading options as the user gave them."""

    table: Table
    reading: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True, eq=False)
class RecordFile:
    """An allocation record."""

    name: str
    allocation: Allocation

    @classmethod
    def read(cls, name: str, content: bytes) -> "RecordFile":
        return cls(name, load_record(content))


@dataclass(frozen=True)
class Sources:
    data: Source
    frame: Source | None = None
    join: Source | None = None
    record: RecordFile | None = None

    @property
    def files(self) -> dict[str, Source]:
        """The tables that there are, under the keywords that `analyze` has for them."""
        return {name: source for name in ("data", "frame", "join") if (source := getattr(self, name))}

    def holder(self, name: str) -> Table | None:
        """The table that gives a column: the first if it has it, and else the one that is joined."""
        tables = [source.table for source in (self.data, self.join) if source]
        return next((table for table in tables if table.find(name)), None)

    def roles(self, spec: AnalysisSpec, extra: tuple[str, ...] = ()) -> dict[str, Roles]:
        """For each table, its columns in use, by how the reader is to convert them."""
        wanted = columns_by_role(spec, self.holder)
        for name in sorted(self._matched_only(spec)):
            if (table := self.holder(name)) and _holds_codes(table, name):
                wanted["either"].remove(name)
                wanted.setdefault("categories", []).append(name)
        wanted["either"] = [*wanted.get("either", ()), *extra]
        found: dict[str, Roles] = {name: {} for name in self.files}
        for role, names in wanted.items():
            for name in names:
                joined = self.join is not None and self.holder(name) is self.join.table
                found["join" if joined else "data"].setdefault(role, []).append(name)
        for text in spec.join_on if self.join else ():
            for roles, key in zip((found["data"], found["join"]), key_pair(text, self.holder), strict=True):
                if not any(key in names for names in roles.values()):
                    roles.setdefault("labels", []).append(key)
        if self.frame is not None:
            size = spec.frame_size or spec.cluster_size
            found["frame"] = {"numbers": [size] if size else [], "labels": [*spec.cluster, *spec.block]}
            if spec.subgroup is not None and self.frame.table.find(spec.subgroup):
                role = next(role for role, names in wanted.items() if spec.subgroup in names)
                found["frame"].setdefault(role, []).append(spec.subgroup)
        return {
            name: {role: names[0] if role == "arm" else names for role, names in roles.items() if names}
            for name, roles in found.items()
        }

    def _matched_only(self, spec: AnalysisSpec) -> set[str]:
        """The columns whose values are matched with a condition or a round, and used in no other way."""
        ordered = tuple(text for text in spec.where if Condition.parse(text, self.holder).orders)
        others = columns_by_role(replace(spec, where=ordered, wave=None), self.holder)
        return set(columns_by_role(spec, self.holder).get("either", ())).difference(*others.values())

    def read(
        self, spec: AnalysisSpec, extra: tuple[str, ...] = ()
    ) -> tuple[pd.DataFrame, Attachments, list[Notice]]:
        """The data and what comes with them, as the core takes them; and the reader's warnings."""
        frames, notices = {}, []
        for name, roles in self.roles(spec, extra).items():
            where = f"In {_CALLED[name]}: " if name in _CALLED else ""
            try:
                frames[name], found = read_columns(self.files[name].table, roles | {"rest": name != "frame"})
            except InputError as error:
                raise InputError(f"{where}{error}") from None
            notices += [each.reworded(where + each.message) for each in found if not _answered(each, spec)]
        attached = Attachments(
            frames.get("frame"), frames.get("join"), self.record and self.record.allocation
        )
        return frames["data"], attached, notices


def _holds_codes(table: Table, name: str) -> bool:
    """Whether a column would lose by being read as numbers: it has '01' beside '1', or 'K' among grades."""
    try:
        data, _ = table.select(either=[name])
    except InputError:
        return table.values_of(name) is not None
    digits = [value for value in table.values_of(name) or () if value.isdecimal()]
    return data[name].dtype.kind == "f" and len({*map(int, digits)}) < len(digits)


def _answered(notice: Notice, spec: AnalysisSpec) -> bool:
    """Whether this is the reader's doubt about which of an outcome's codes are the event, and
    they are named.
    """
    about_outcome = notice.fields.get("column") in (*spec.outcome, *spec.baseline)
    return bool(spec.event) and about_outcome and notice.code in ("yes_no", "codes_as_numbers")
