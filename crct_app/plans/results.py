"""What a plan gave. One analysis with no plan is taken as a plan of one, and so gets the same manuscript."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from crct_app.output.family_tables import members_in_order
from crct_app.plans.lock import PLANNED, Departures, Standing
from crct_app.plans.plan import MEDICAL, PRIMARY, ROLES, Plan, PlannedAnalysis
from crct_app.text import numbers
from crct_app.text.labels import Labels
from crct_app.text.plan import adjusted_counts, plan_summary
from crct_app.trials.run import Run
from crct_app.trials.sources import Sources
from crct_core import InputError
from crct_core.analysis import (
    Analysis,
    Member,
    RandomizationTest,
    randomization_with_progress,
    weighted_means,
    without_covariates,
)
from crct_core.display import Summarised
from crct_core.wording import p_value, quoted

PLAN_FILE = "crct-plan.json"
_FIGURES = ("estimate", "std_error", "df", "low", "high", "p_value")


@dataclass(frozen=True, eq=False)
class FinishedAnalysis:
    """It has a `run`, or the `reason` why not. It has a `standing` if the plan is locked."""

    planned: PlannedAnalysis
    run: Run | None
    reason: str | None = None
    standing: Standing | None = None

    @cached_property
    def labels(self) -> Labels:
        assert self.run is not None
        return Labels(self.run)

    @property
    def mark(self) -> str:
        """To follow its name in a table."""
        return "" if self.standing is None or self.standing.status == PLANNED else self.standing.status

    def to_dict(self) -> dict[str, Any]:
        whole = [] if self.run is None else self.run.family.overall or self.run.family.members
        return {
            "name": self.planned.name,
            "role": self.planned.role,
            "planned": self.standing and self.standing.status == PLANNED,
            "status": self.standing and self.standing.status,
            "changes": [] if self.standing is None else [*self.standing.changes, *self.standing.remarks],
            "p_adjusted": whole[0].p_adjusted if len(whole) == 1 else None,
            "reason": self.reason,
            "result": self.run and self.run.to_dict(),
        }


@dataclass(frozen=True, eq=False)
class Entry:
    """One line of a table of results: an outcome in two arms, in the whole trial or a subgroup."""

    analysis: FinishedAnalysis
    member: Member | None
    """None if the analysis failed as a whole."""
    heading: str
    """The analysis's name, with the outcome's if it has several."""
    part: str
    """The arm and the subgroup, where there are others."""

    @property
    def name(self) -> str:
        return "; ".join(filter(None, [self.heading, self.part]))

    @property
    def reason(self) -> str | None:
        return self.analysis.reason if self.member is None else self.member.reason


@dataclass(frozen=True, eq=False)
class Result(Entry):
    """An entry that has its figures."""

    member: Member
    result: Analysis
    run: Run

    @property
    def labels(self) -> Labels:
        return self.analysis.labels

    @cached_property
    def means(self) -> tuple[float, float]:
        """The treated and the control arm's, as weighted and not adjusted."""
        return weighted_means(self.run.prepared, self.member)

    @cached_property
    def unadjusted(self) -> Analysis | None:
        """By the same method with no covariates: the result itself if it has none. None if that fails."""
        if not self.result.spec.covariates:
            return self.result
        try:
            return without_covariates(self.run.prepared, self.member)
        except InputError:
            return None


@dataclass(frozen=True, eq=False, repr=False)
class PlanResults(Summarised):
    """The result of `run_plan`. Printed, it is its summary and its `table`."""

    plan: Plan
    sources: Sources
    analyses: tuple[FinishedAnalysis, ...]
    departures: Departures | None = None
    from_plan: bool = True
    flags: Mapping[str, Any] = field(default_factory=lambda: {"settings": PLAN_FILE})
    """Those that give a plan to the command, with any that override it."""

    @classmethod
    def of(cls, run: Run, baseline_table: tuple[str, ...] = (), style: str = MEDICAL) -> "PlanResults":
        """For one analysis that belongs to no plan."""
        spec, planned = run.spec, PlannedAnalysis("", PRIMARY, run.spec)
        plan = Plan(
            analyses=(planned,),
            multiplicity=spec.multiplicity,
            blind=spec.blind,
            baseline_table=baseline_table,
            table_style=style,
        )
        return cls(plan, run.sources, (FinishedAnalysis(planned, run),), from_plan=False)

    @cached_property
    def by_role(self) -> list[FinishedAnalysis]:
        """The primary ones first, and within a role in the plan's order."""
        return sorted(self.analyses, key=lambda each: ROLES.index(each.planned.role))

    @cached_property
    def runs(self) -> list[Run]:
        return [each.run for each in self.by_role if each.run is not None]

    @cached_property
    def entries(self) -> list[Entry]:
        """By role, and with each outcome's subgroups after its result for the whole trial."""
        found: list[Entry] = []
        for analysis in self.by_role:
            if (run := analysis.run) is None:
                found.append(Entry(analysis, None, analysis.planned.name, ""))
                continue
            labels, members = analysis.labels, members_in_order(run.family)
            titles = {member.outcome: labels.outcome(result) for member, result in run.analysed}
            for member in members:
                heading = labels.starting(titles.get(member.outcome) or labels.variable(member.outcome))
                if self.from_plan:
                    several = len(run.family.spec.outcome) > 1
                    heading = f"{analysis.planned.name}: {heading}" if several else analysis.planned.name
                part = labels.part(member)
                if member.result is not None and member.arm is None and not self.one_comparison:
                    part = "; ".join(filter(None, [" against ".join(labels.arms(member.result)), part]))
                own = analysis, member, heading, part
                found.append(Entry(*own) if member.result is None else Result(*own, member.result, run))
        return found

    @cached_property
    def results(self) -> list[Result]:
        return [each for each in self.entries if isinstance(each, Result)]

    @cached_property
    def overall(self) -> list[Result]:
        """The results for the whole trial, without those of subgroups."""
        return [each for each in self.results if each.member.subgroup is None]

    @cached_property
    def leading(self) -> list[Result]:
        """The whole trial's results for the first outcome: one for each arm that is compared with control."""
        whole = self.overall
        return [
            each
            for each in whole
            if each.analysis is whole[0].analysis and each.member.outcome == whole[0].member.outcome
        ]

    @cached_property
    def one_comparison(self) -> bool:
        """Whether every result is of the same two arms."""
        return len({_arms(run, result) for run in self.runs for _, result in run.analysed}) <= 1

    def of_the_first_arms(self, run: Run) -> bool:
        """Whether it has the first analysis's column of arms. A record checks every such column."""
        return self.sources.record is not None or run.spec.treatment == self.runs[0].spec.treatment

    @property
    def level(self) -> float | None:
        """That of every interval, or None if they differ."""
        levels = {run.spec.level for run in self.runs}
        return levels.pop() if len(levels) == 1 else None

    @property
    def interval_name(self) -> str:
        return "CI" if self.level is None else f"{numbers.level(self.level)} CI"

    def randomization_tests(self, progress: Callable[[float], object]) -> list[RandomizationTest]:
        """One for each of `results`."""
        tests: list[RandomizationTest] = []
        for entry in self.results:
            tests.append(
                randomization_with_progress(
                    entry.result, lambda share: progress((len(tests) + share) / len(self.results))
                )
            )
        return tests

    def require_results(self) -> None:
        if not self.runs:
            first = self.analyses[0]
            raise InputError(
                f"No analysis of the plan could be run. For {quoted(first.planned.name)}: {first.reason}"
            )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each result: its headline's six numbers, or the `reason` why it has none."""
        rows = []
        for entry in self.entries:
            effect = entry.result.headline if isinstance(entry, Result) else None
            standing = entry.analysis.standing
            rows.append(
                {"name": entry.name, "role": entry.analysis.planned.role}
                | {"status": standing and standing.status, "measure": effect and effect.measure}
                | {name: getattr(effect, name, None) for name in _FIGURES}
                | {"p_adjusted": entry.member and entry.member.p_adjusted, "reason": entry.reason}
            )
        table = pd.DataFrame(rows).astype(dict.fromkeys((*_FIGURES, "p_adjusted"), float))
        return table.assign(blind=True) if self.plan.blind else table

    def _shown(self) -> pd.DataFrame:
        table = self.table.drop(columns=["df", "reason", *([] if self.departures else ["status"])])
        table["p_adjusted"] = table["p_adjusted"].where(table["role"].isin(list(adjusted_counts(self))))
        for name in ("p_value", "p_adjusted"):
            table[name] = ["" if pd.isna(each) else p_value(each) for each in table[name]]
        return table.fillna({"measure": "unavailable"})

    def summary(self) -> list[str]:
        return plan_summary(self)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        plan, lock, found = self.plan, self.plan.lock, self.departures
        return {
            **{name: getattr(plan, name) for name in ("title", "registration", "multiplicity", "blind")},
            "lock": lock and {"checksum": lock.checksum, "date": lock.date},
            "analyses": [each.to_dict() for each in self.analyses],
            "removed": [{"name": each.name, "role": each.role} for each in (found.removed if found else ())],
            "changes": list(found.others if found else ()),
        }

    def write_manuscript(self, path: str | Path, style: str | None = None) -> None:
        """As Word if the name ends in .docx, or else as HTML. `style` is 'medical' or 'economics'."""
        from crct_app.output.report.files import write_manuscript

        write_manuscript(self, Path(path), style)

    def write_table(self, path: str | Path, style: str | None = None) -> None:
        """The table of results, as .docx, .tex, .xlsx or .csv."""
        from crct_app.output.report.files import write_table

        write_table(self, Path(path), style)


def _arms(run: Run, result: Analysis) -> tuple[object, ...]:
    return run.spec.treatment, result.sample["treated"]["label"], result.sample["control"]["label"]
