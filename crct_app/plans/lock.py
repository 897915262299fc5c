"""Locking a plan, and how it has departed from its lock since."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import zip_longest
from typing import Any, NamedTuple

from crct_app.plans.plan import PRIMARY, Lock, Plan, PlannedAnalysis, Recruitment
from crct_app.plans.plan_file import lock_checksum, read_plan, stored_plan
from crct_app.reading import ReadOptions
from crct_app.text.options import option_change
from crct_core import InputError, __version__
from crct_core.analysis import MULTIPLICITY, Attachments, check_options, definitions_of
from crct_core.measures import DIFFERENCE
from crct_core.options import options_of
from crct_core.wording import listed, quoted

PLANNED, CHANGED, ADDED = "planned", "changed", "added"
ONLY_A_LODGED_CHECKSUM = (
    "Anyone can lock a plan again, under any date. Only a checksum lodged elsewhere, as with a trial "
    "registry, proves when it was fixed."
)
_ONLY_THE_FORM = ("separator", "encoding")
_CHOOSE_THE_VALUES = ("missing", "sheet", "match_case", "keep_totals")
"""The reading options that change every analysis."""


@dataclass(frozen=True)
class Standing:
    """How an analysis stands to the lock. `remarks` are on what is no change, such as a new name."""

    status: str
    changes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    def __str__(self) -> str:
        details = "; ".join([*self.changes, *self.remarks])
        start = "as planned" if self.status == PLANNED else f"{self.status} after the lock"
        return f"{start} ({details})" if details else start


class AsRun(NamedTuple):
    """What only its files show of an analysis."""

    arms_chosen: bool = False
    """Whether naming its arms was a choice: two of several, or another control than the one so called."""
    recorded_blocks: bool = False
    """Whether it has blocks from an allocation record."""
    record: str | None = None
    """The checksum of the allocation record that it was run with."""
    other_measure: bool = False
    """Whether the data did not give the measure of a headline, so that the difference stands in."""


@dataclass(frozen=True)
class Departures:
    """`standings` has one for each analysis, in order. `others` are sentences on the rest of the plan."""

    standings: tuple[Standing, ...]
    removed: tuple[PlannedAnalysis, ...]
    others: tuple[str, ...]

    @property
    def any(self) -> bool:
        return bool(self.removed or self.others or any(each.status != PLANNED for each in self.standings))


def locked(plan: Plan) -> Plan:
    """A plan that is locked already, and has not changed, keeps its lock."""
    if (found := departures(plan)) is not None and plan.lock is not None:
        if found.any:
            raise InputError(
                f"The plan was locked on {plan.lock.date} and has changed since. Its changes are reported as "
                "such. To start again with a new checksum, first delete the 'lock' entry from its file."
            )
        return plan
    if not any(each.role == PRIMARY for each in plan.analyses):
        raise InputError("A plan cannot be locked without a primary analysis. Give one that role.")
    require_runnable(plan)
    plan = without_lock(plan)
    stored, today = stored_plan(replace(plan, blind=False, flow=Recruitment())), date.today().isoformat()
    checksum = lock_checksum(today, __version__, stored)
    return replace(plan, lock=Lock(checksum, today, __version__, read_plan(stored), stored))


def require_runnable(plan: Plan) -> None:
    """Refuse now what would be refused on any data, since mending it after a lock would be a change."""
    for analysis in plan.analyses:
        # Its arms may yet be named, and a record names its clusters.
        spec = replace(analysis.spec, blind=True)
        if plan.allocation is not None and not spec.cluster:
            spec = replace(spec, cluster=("",))
        files = Attachments(uses_frame(analysis, plan) or None, [True] if spec.join_on else None)
        try:
            check_options(spec, files)
            definitions_of(spec)
        except InputError as error:
            raise InputError(f"The analysis {quoted(analysis.name)} could never be run. {error}") from None


def not_covered(plan: Plan) -> str:
    """A sentence on what the plan has gained since its lock, and is no departure from it. It may be empty."""
    names = {"title": "title", "registration": "registration", "allocation": "allocation record"}
    then = plan if plan.lock is None else plan.lock.plan
    new = [words for name, words in names.items() if getattr(plan, name) != getattr(then, name)]
    return f"The checksum does not cover the plan's present {listed(new, show=str)}." if new else ""


def without_lock(plan: Plan) -> Plan:
    return replace(plan, lock=None, analyses=tuple(replace(each, planned_as=None) for each in plan.analyses))


def departures(plan: Plan, as_run: Mapping[str, AsRun] | None = None) -> Departures | None:
    """None if the plan is not locked. `as_run` is by the name of each analysis that has been run."""
    if plan.lock is None:
        return None
    then, matched = plan.lock.plan, _matched(plan, plan.lock.plan)
    standings = tuple(
        _standing(each, plan, matched[each.name], then, (as_run or {}).get(each.name, AsRun()))
        if each.name in matched
        else Standing(ADDED)
        for each in plan.analyses
    )
    removed = tuple(each for each in then.analyses if each not in matched.values())
    return Departures(standings, removed, tuple(_other_changes(plan, then)))


def _matched(plan: Plan, then: Plan) -> dict[str, PlannedAnalysis]:
    """Each analysis's own in the lock: by the name that it had, by its name, or else by all its options."""
    found: dict[str, PlannedAnalysis] = {}
    for same in (
        lambda now, old: now.planned_as == old.name,
        lambda now, old: now.name == old.name,
        lambda now, old: (now.spec, now.role) == (old.spec, old.role),
    ):
        for now in plan.analyses:
            free = (old for old in then.analyses if old not in found.values() and same(now, old))
            if now.name not in found and (old := next(free, None)) is not None:
                found[now.name] = old
    return found


def uses_frame(analysis: PlannedAnalysis, plan: Plan) -> bool:
    if analysis.frame is not None:
        return analysis.frame
    return plan.frame_reading is not None or analysis.spec.frame_size is not None


def _standing(now: PlannedAnalysis, plan: Plan, old: PlannedAnalysis, then: Plan, as_run: AsRun) -> Standing:
    changes = [] if now.role == old.role else [f"it was a {old.role} analysis"]
    remarks = [] if now.name == old.name else [f"it was called {quoted(old.name)}"]
    for name, option in options_of(type(now.spec)).items():
        before, after = getattr(old.spec, name), getattr(now.spec, name)
        if name == "sensitivity" and after > before:  # Its own result is the same.
            remarks.append("its automatic sensitivity analyses were added after the lock")
        elif _comparable(name, before) != _comparable(name, after):
            # A plan made before there was a column of arms could not name it. Choosing among them is more.
            naming = name == "treatment" or (name in ("treated", "control") and not as_run.arms_chosen)
            left_open = naming and old.spec.treatment is None and before is None
            (remarks if left_open else changes).append(option_change(option, before, after, left_open))
    if (framed := uses_frame(now, plan)) != uses_frame(old, then):
        changes.append(f"a frame of the population was {'added' if framed else 'taken away'}")
    if as_run.recorded_blocks and then.allocation is None and not old.spec.block:
        (remarks if then.designed_in_blocks else changes).append(
            "it allows for the strata or pairs of an allocation record that the lock did not have"
        )
    if then.allocation and then.allocation.checksum not in (
        as_run.record,
        plan.allocation and plan.allocation.checksum,
    ):
        changes.append("the lock's allocation record no longer settles its arms and strata")
    changes += [text for name, text in reading_changes(plan, then) if name in _CHOOSE_THE_VALUES]
    if None not in (now.joins, old.joins) and now.joins != old.joins:
        changes.append(f"joined files: {now.joins}, in place of {old.joins}")
    if as_run.other_measure:
        remarks.append("the difference stands in where its measure could not be obtained")
    return Standing(CHANGED if changes else PLANNED, tuple(changes), tuple(remarks))


def _comparable(name: str, value: Any) -> Any:
    if name == "measure":
        return value or (DIFFERENCE,)
    unordered = ("cluster", "block", "covariates", "categorical", "where", "event", "after", "impute_with")
    return set(value) if name in (*unordered, "reverse", "unit", "missing") else value


def _other_changes(plan: Plan, then: Plan) -> list[str]:
    found = []
    if plan.multiplicity != then.multiplicity:
        now, old = (MULTIPLICITY[each.multiplicity].title for each in (plan, then))
        found.append(f"The adjustment of p-values was changed from '{old}' to '{now}'.")
    if plan.design != then.design:
        found.append(f"The sample size calculation was {_done(then.design, plan.design)} after the lock.")
    # A plan is often locked before the draw, and so gains its record later.
    if then.allocation is not None and plan.allocation != then.allocation:
        found.append(f"The allocation record was {_done(then.allocation, plan.allocation)} after the lock.")
    for what, named, earlier in (
        ("arm", plan.arm_names, then.arm_names),
        ("column", plan.labels, then.labels),
    ):
        found += [
            f"The {what} {quoted(key)} was called {quoted(name)} in the locked plan."
            for key, name in earlier.items()
            if named.get(key) != name
        ]
    found += [
        f"The unit of {quoted(key)} was {quoted(unit)} in the locked plan."
        for key, unit in then.units.items()
        if plan.units.get(key) != unit
    ]
    if then.baseline_table and plan.baseline_table != then.baseline_table:
        found.append(f"The baseline table was to have {listed(then.baseline_table, 30)}.")
    otherwise = [text for name, text in reading_changes(plan, then) if name not in _CHOOSE_THE_VALUES]
    return [*found, *(f"The data were read otherwise ({text})." for text in otherwise)]


def reading_changes(plan: Plan, then: Plan) -> list[tuple[str, str]]:
    """Each option by which a file is now read otherwise, with that in words. Its mere form is left out."""
    pairs = zip_longest(
        *((each.reading, each.frame_reading or ReadOptions(), *each.join_readings) for each in (then, plan)),
        fillvalue=ReadOptions(),
    )
    found = (
        (name, option_change(option, getattr(old, name), getattr(now, name)))
        for old, now in pairs
        for name, option in options_of(ReadOptions).items()
        if name not in _ONLY_THE_FORM
        and _comparable(name, getattr(old, name)) != _comparable(name, getattr(now, name))
    )
    return list(dict.fromkeys(found))


def _done(before: object, after: object) -> str:
    return "added" if before is None else "removed" if after is None else "changed"
