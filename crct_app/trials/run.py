"""Run an analysis on a file that has been read. The page and the command both come through here."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from crct_app.reading import Table, read_columns
from crct_app.trials.arm_labels import resolve_arms
from crct_app.trials.request import Request
from crct_core import InputError, analyze, analyze_many
from crct_core.analysis.result import Analysis
from crct_core.analysis.robustness import balance
from crct_core.analysis.several import Family, Member, subgroup_rows
from crct_core.wording import Notice


@dataclass(frozen=True)
class Run:
    """A finished analysis with its sources. One outcome and no subgroups is a family of one."""

    table: Table
    frame: Table | None
    request: Request
    family: Family

    @property
    def analysed(self) -> list[tuple[Member, Analysis]]:
        return [(member, member.result) for member in self.family.members if member.result is not None]

    def scope(self, member: Member) -> str:
        """Words to follow the outcome's name, so that a subgroup's result is not taken for the trial's."""
        return "" if member.subgroup is None else f" where {self.request.subgroup} is '{member.subgroup}'"

    def to_dict(self) -> dict[str, Any]:
        return self.family.to_dict() if self.request.several else self.analysed[0][1].to_dict()

    def baseline_balance(self, member: Member, columns: list[str]) -> pd.DataFrame:
        assert member.result is not None
        data, keywords, _ = _inputs(self.table, replace(self.request, covariates=tuple(columns)), self.frame)
        if self.request.subgroup is not None and member.subgroup is not None:
            data, keywords = subgroup_rows(data, self.request.subgroup, member.subgroup, keywords)
        return balance(member.result, data, columns, keywords.get("frame"))


def run(table: Table, request: Request, frame: Table | None = None) -> Run:
    if not request.outcome or request.treatment is None:
        raise InputError(
            f"Name the column that holds the {'treatment arm' if request.outcome else 'outcome'}."
        )
    request, from_labels = resolve_arms(table, request)
    data, keywords, notices = _inputs(table, request, frame)
    if request.several:
        members = analyze_many(data, **keywords).members
    else:
        result = analyze(data, **keywords)
        members = (Member(request.outcome[0], None, result, result.recommended.p_value, None),)
    added = (*notices, *from_labels)
    members = tuple(
        replace(each, result=each.result and replace(each.result, warnings=(*added, *each.result.warnings)))
        for each in members
    )
    return Run(table, frame, request, Family(members))


def _inputs(
    table: Table, request: Request, frame: Table | None
) -> tuple[pd.DataFrame, dict[str, Any], list[Notice]]:
    data, notices = read_columns(table, request.roles())
    keywords = request.keywords()
    if frame is not None:
        try:
            keywords["frame"], more = read_columns(frame, request.frame_roles())
        except InputError as error:
            raise InputError(f"In the frame: {error}") from None
        notices += [Notice(code, f"In the frame: {message}") for code, message in more]
    return data, keywords, notices
