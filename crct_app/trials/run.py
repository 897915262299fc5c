"""Run an analysis on files that have been read. The page and the command both come through here."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from crct_app.trials.sources import Sources
from crct_core import InputError
from crct_core.analysis import (
    Analysis,
    AnalysisSpec,
    Balance,
    Family,
    Member,
    Prepared,
    arm_key,
    balance,
    family_checked,
    family_of,
    lost_since_baseline,
    prepare,
)


@dataclass(frozen=True)
class Run:
    """A finished analysis with its sources. One outcome, two arms and no subgroups make a family of one."""

    sources: Sources
    spec: AnalysisSpec
    prepared: Prepared
    family: Family
    arm_names: Mapping[str, str] = field(default_factory=dict)
    """What a plan calls the arms, by the `arm_key` of their codes."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit that a plan gives for each column."""

    @property
    def analysed(self) -> list[tuple[Member, Analysis]]:
        """The results that there are, with the whole trial's before any subgroup's."""
        everyone = (*self.family.overall, *self.family.members)
        return [(member, member.result) for member in everyone if member.result is not None]

    @cached_property
    def lost(self) -> Counter[str]:
        """Those lost since baseline, by arm. Counting them prepares the rows again, so it is done once."""
        return lost_since_baseline(self.prepared)

    def without_row(self, result: Analysis, role: str) -> int:
        """In long data, how many of the whole arm have a baseline row and none in the round."""
        return self.lost[arm_key(result.sample[role]["label"])]

    def scope(self, member: Member) -> str:
        """Words to follow the outcome's name, so that one arm's or subgroup's result is not
        taken for the trial's.
        """
        arm = "" if member.arm is None else f", for {member.arm_name} against control,"
        if member.subgroup is None:
            return arm
        return f"{arm} where {self.family.spec.subgroup} is {member.subgroup_name}"

    def to_dict(self) -> dict[str, Any]:
        return self.family.to_dict() if self.spec.several else self.analysed[0][1].to_dict()

    def checked(self, progress: Callable[[float], object] | None = None, subgroups: bool = True) -> "Run":
        """With each result's other analyses, and the account of its missing outcomes."""
        spared = () if subgroups or self.spec.subgroup is None else self.family.members
        family = family_checked(
            self.prepared, replace(self.family, members=()) if spared else self.family, progress
        )
        family = replace(family, members=spared or family.members)
        return replace(self, spec=replace(self.spec, sensitivity=True), family=family)

    def prepared_with(self, columns: list[str]) -> Prepared:
        """The prepared rows, with these columns too."""
        rows, roles = self.prepared.rows, {*self.spec.covariates, self.spec.subgroup}
        # In long data, one that is in use otherwise may still have to be read from the baseline round.
        at_hand = rows.data.columns if rows.people is None else {*roles, *self.spec.outcome, *rows.origins}
        if all(name in at_hand for name in columns):
            return self.prepared
        extra = tuple(
            name for name in columns if name not in rows.origins and name not in self.prepared.outcomes
        )
        data, attached, _ = self.sources.read(self.spec, extra)
        return prepare(data, self.spec, attached, extra)

    def baseline_balance(self, member: Member, columns: list[str]) -> Balance:
        return balance(self.prepared_with(columns), member, columns)


def run(sources: Sources, spec: AnalysisSpec, progress: Callable[[float], object] | None = None) -> Run:
    """The other analyses are left to `Run.checked`, so that they never hold up the headline."""
    sources, spec = sources.shuffled() if spec.blind else sources, sources.with_cluster(spec)
    data, attached, notices = sources.read(spec)
    try:
        prepared = prepare(data, spec, attached)
        notices += [
            each.reworded(sources.about_column(each.message, each.fields.get("column")))
            for each in prepared.rows.notices
        ]
        prepared = prepared.having(replace(prepared.rows, notices=tuple(notices)))
        return Run(sources, spec, prepared, family_of(prepared, spec, progress))
    except InputError as error:
        error.args = (sources.about_column(str(error), error.column),)
        raise
