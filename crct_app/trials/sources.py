"""The files of an analysis, and the columns that it takes from each."""

import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from crct_app.output.allocation_record import load_record
from crct_app.reading import ReadOptions, Table, read_columns
from crct_core import Allocation, InputError
from crct_core.analysis import (
    AnalysisSpec,
    Attachments,
    columns_by_role,
    columns_only_matched,
    definitions_of,
    frame_columns,
    key_pair,
    require_formulas,
)
from crct_core.notices import Notice
from crct_core.options import options_of
from crct_core.wording import quoted

Roles = dict[str, Any]
"""The keywords of `read_data` that name columns."""

_CALLED = {"frame": "the frame", "join": "the joined file"}
_READING_FLAGS = re.compile(rf"(?<=\(--)(?=({'|'.join(options_of(ReadOptions)).replace('_', '-')})[) ])")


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


def about_side_file(message: str, side: str, name: str) -> str:
    """A message about a frame or a joined file, with that file's name and its own reading flags."""
    return f"In {_CALLED[side]} {quoted(name)}: {_READING_FLAGS.sub(f'{side}-', message)}"


@contextmanager
def naming_file(side: str, name: str) -> Iterator[None]:
    """Say which file a refusal is about. `side` is 'frame', 'join', or 'data' for the trial's own."""
    try:
        yield
    except InputError as error:
        if side == "data":
            raise
        raise InputError(about_side_file(str(error), side, name)) from None


@dataclass(frozen=True)
class Sources:
    data: Source
    frame: Source | None = None
    joins: tuple[Source, ...] = ()
    record: RecordFile | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    """What a plan calls columns, in place of the files' own labels."""
    shuffle: int | None = None
    """The seed of a blind analysis."""

    @property
    def files(self) -> dict[str, Source]:
        """The tables that there are, each under a name for it in Python: data, frame, join, join_2, ..."""
        joins = {
            "join" if number == 1 else f"join_{number}": each for number, each in enumerate(self.joins, 1)
        }
        return {"data": self.data, **({"frame": self.frame} if self.frame else {}), **joins}

    @property
    def tables(self) -> list[Table]:
        """Those that give the rows their columns, in order."""
        return [source.table for source in (self.data, *self.joins)]

    def holder(self, name: str) -> Table | None:
        """The table that gives a column: the first that has it."""
        return next((table for table in self.tables if table.find(name)), None)

    def with_cluster(self, spec: AnalysisSpec) -> AnalysisSpec:
        """With the allocation record's id columns as the cluster, if none is named and the data have them."""
        if self.record is None or spec.cluster:
            return spec
        ids, computed = self.record.allocation.scheme.cluster, {each.name for each in definitions_of(spec)}
        if all(name in computed or self.holder(name) for name in ids):
            return replace(spec, cluster=ids)
        return spec

    def roles(self, spec: AnalysisSpec, extra: tuple[str, ...] = ()) -> dict[str, Roles]:
        """For each of `files`, its columns in use, by how the reader is to convert them."""
        spec = self.with_cluster(spec)
        wanted = self._wanted(spec, extra)
        found: dict[str, Roles] = {name: {} for name in self.files}
        own = {source.table: found[name] for name, source in self.files.items() if name != "frame"}
        for role, names in wanted.items():
            for name in names:
                own[self.holder(name) or self.data.table].setdefault(role, []).append(name)
        for table, key in self._keys(spec):
            if not any(key in names for names in own[table].values()):
                own[table].setdefault("labels", []).append(key)
        if self.frame is not None:
            size = spec.frame_size or spec.cluster_size
            computed = {each.name for each in definitions_of(spec)}
            for name in frame_columns(spec, self.holder):
                ids = name in (*spec.cluster, *spec.block)
                if self.frame.table.find(name) or ((ids or name == size) and name not in computed):
                    like = (role for role in ("categories", "labels") if name in wanted.get(role, ()))
                    role = "labels" if ids else "numbers" if name == size else next(like, "either")
                    found["frame"].setdefault(role, []).append(name)
        return {
            name: {role: names[0] if role == "arm" else names for role, names in roles.items() if names}
            for name, roles in found.items()
        }

    def _wanted(self, spec: AnalysisSpec, extra: tuple[str, ...]) -> dict[Any, list[str]]:
        definitions = definitions_of(spec)
        computed = [each.name for each in definitions]
        spelt_otherwise = [
            name
            for each in definitions
            for name in each.columns
            if name not in computed and self.holder(name)
        ]
        require_formulas(spec, [*(name for table in self.tables for name in table.columns), *spelt_otherwise])
        wanted = columns_by_role(spec, self.holder)
        for name in sorted(columns_only_matched(spec, self.holder)):
            if (table := self.holder(name)) and _holds_codes(table, name):
                wanted["either"].remove(name)
                wanted.setdefault("categories", []).append(name)
        wanted["either"] += [name for name in extra if name not in computed]
        return wanted

    def _keys(self, spec: AnalysisSpec) -> Iterator[tuple[Table, str]]:
        """Each table with each key that it has. A lone second table must have them all."""
        for ours, theirs in (key_pair(text, self.holder) for text in spec.join_on if self.joins):
            yield self.holder(ours) or self.data.table, ours
            for source in self.joins:
                if len(self.joins) == 1 or source.table.find(theirs):
                    yield source.table, theirs

    def read(
        self, spec: AnalysisSpec, extra: tuple[str, ...] = ()
    ) -> tuple[pd.DataFrame, Attachments, list[Notice]]:
        """The data and what comes with them, as the core takes them; and the reader's warnings."""
        frames, notices = {}, []
        for name, roles in self.roles(spec, extra).items():
            table, side = self.files[name].table, name.partition("_")[0]
            with naming_file(side, table.name):
                frames[name], found = read_columns(table, roles | {"rest": side != "frame"})
            notices += [
                each if side == "data" else each.reworded(about_side_file(each.message, side, table.name))
                for each in found
                if not _answered(each, spec)
            ]
        data, frame = frames.pop("data"), frames.pop("frame", None)
        for each in (data, *frames.values()):
            each.attrs["variable_labels"] |= self.labels
        allocation = self.record and self.record.allocation
        return data, Attachments(frame, list(frames.values()), allocation, self.shuffle), notices

    def shuffled(self) -> "Sources":
        """With a seed for blind analyses, so that all that are made from these sources share their arms."""
        return self if self.shuffle is not None else replace(self, shuffle=secrets.randbits(63))

    def about_column(self, message: str, column: Any) -> str:
        """The core's message about a column. If it advises how to read a joined file, it names that one."""
        table = self.holder(column) if isinstance(column, str) else None
        if table is None or table is self.data.table or not _READING_FLAGS.search(message):
            return message
        return about_side_file(message, "join", table.name)


def _holds_codes(table: Table, name: str) -> bool:
    """Whether a column would lose by being read as numbers: it has '01' beside '1', or 'K' among grades."""
    try:
        data, _ = table.select(either=[name])
    except InputError:
        return table.values_of(name) is not None
    digits = [value for value in table.values_of(name) or () if value.isdecimal()]
    return data[name].dtype.kind == "f" and len({*map(int, digits)}) < len(digits)


def _answered(notice: Notice, spec: AnalysisSpec) -> bool:
    """Whether this is the reader's doubt about which of an outcome's codes are the event, once named."""
    about_outcome = notice.fields.get("column") in (*spec.outcome, *spec.baseline)
    return bool(spec.event) and about_outcome and notice.code in ("yes_no", "codes_as_numbers")
