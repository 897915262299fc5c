"""Run every analysis of a plan on files that have been read, and adjust their p-values by role."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

from crct_app.plans.editing import with_readings
from crct_app.plans.lock import AsRun, departures, uses_frame
from crct_app.plans.plan import ADJUSTED_ROLES, Plan, PlannedAnalysis
from crct_app.plans.results import FinishedAnalysis, PlanResults
from crct_app.settings.analysis import AnalysisSettings
from crct_app.trials.run import Run, run
from crct_app.trials.sources import Sources
from crct_core import InputError
from crct_core.analysis import AnalysisSpec, Member, adjusted_p_values, arm_key, control_by_name
from crct_core.wording import counted, quoted

Runner = Callable[[Sources, AnalysisSpec], Run]
T = TypeVar("T")


def run_and_check(sources: Sources, spec: AnalysisSpec) -> Run:
    finished = run(sources, spec)
    return finished.checked() if spec.sensitivity else finished


def for_files(plan: Plan, sources: Sources) -> Plan:
    """With the way that these files were read. It refuses one that no analysis would use."""
    plan = with_readings(plan, AnalysisSettings.reading_of(sources))
    used = files_in_use(plan, sources) if plan.analyses else sources
    if used.frame is not sources.frame:
        raise InputError("No analysis of the plan uses a frame. Leave it out (--frame).")
    if used.joins != sources.joins:
        raise InputError(
            f"No analysis of the plan uses {quoted(sources.joins[-1].table.name)}. Leave it out (--join), or "
            "name the columns on which it is matched (--join-on)."
        )
    return plan


def files_in_use(plan: Plan, sources: Sources) -> Sources:
    framed = any(uses_frame(each, plan) for each in plan.analyses)
    joins = max((joins_of(each, sources) for each in plan.analyses), default=0)
    return replace(sources, frame=sources.frame if framed else None, joins=sources.joins[:joins])


def results_of(
    plan: Plan,
    sources: Sources,
    progress: Callable[[float], object] | None = None,
    runner: Runner = run_and_check,
) -> PlanResults:
    """An analysis that fails carries its reason, and stops no other."""
    if not plan.analyses:
        raise InputError("The plan has no analyses. Add one on the Analyse page, or with `crct plan --add`.")
    _require_record(plan, sources)
    sources = replace(files_in_use(plan, sources.shuffled() if plan.blind else sources), labels=plan.labels)
    finished = []
    for done, analysis in enumerate(plan.analyses, 1):
        try:
            spec = replace(analysis.spec, blind=plan.blind)
            finished.append(FinishedAnalysis(analysis, runner(_own_files(analysis, plan, sources), spec)))
        except InputError as error:
            finished.append(FinishedAnalysis(analysis, None, str(error)))
        if progress is not None:
            progress(done / len(plan.analyses))
    as_run = {each.planned.name: _as_run(each.run) for each in finished if plan.lock and each.run is not None}
    if (found := departures(plan, as_run)) is not None:
        finished = [replace(each, standing=own) for each, own in zip(finished, found.standings, strict=True)]
    results = PlanResults(plan, sources, _adjusted(finished, plan.multiplicity), found)
    names = by_arm_code(plan.arm_names, results)

    def with_names(each: FinishedAnalysis) -> FinishedAnalysis:
        if (own := each.run) is None:
            return each
        arms = names
        if not results.of_the_first_arms(own):  # As for the other factor of a factorial trial.
            sides = (result.sample[role] for _, result in own.analysed for role in ("treated", "control"))
            arms = {arm_key(side["label"]): f"{own.spec.treatment} = {side['name']}" for side in sides}
        return replace(each, run=replace(own, arm_names=arms, units=plan.units))

    return replace(results, analyses=tuple(map(with_names, results.analyses)))


def _as_run(run: Run) -> AsRun:
    record = run.sources.record
    return AsRun(
        arms_chosen=_arms_chosen(run),
        recorded_blocks=record is not None and record.allocation.blocks is not None,
        record=None if record is None else record.allocation.record()["checksum"],
        other_measure=any(each.headline.measure != run.spec.headline for _, each in run.analysed),
    )


def _arms_chosen(run: Run) -> bool:
    result = run.analysed[0][1]
    if not run.spec.all_arms and result.sample["rows_in_other_arms"]:
        return True
    usual = control_by_name(run.prepared)
    return usual is not None and arm_key(usual) != arm_key(result.sample["control"]["label"])


def by_arm_code(given: Mapping[str, T], results: PlanResults) -> dict[str, T]:
    """What the plan gives for arms, by their `arm_key`. It may name one by its code, label or role."""
    found = {arm_key(name): value for name, value in given.items()}
    own = [each.result for each in results.results if results.of_the_first_arms(each.run)]
    arms = [(role, each.sample[role]) for each in own for role in ("treated", "control")]
    codes = {arm_key(arm["label"]) for _, arm in arms}
    by_code: dict[str, T] = {}
    for role, arm in arms:
        only_one = len({other["label"] for its, other in arms if its == role}) == 1 and role not in codes
        for key in (arm_key(arm["label"]), arm_key(arm["name"]), role if only_one else None):
            if key in found:
                by_code.setdefault(arm_key(arm["label"]), found[key])
    return by_code


def _require_record(plan: Plan, sources: Sources) -> None:
    """Its blocks are part of every analysis. One who works blind need not hold it."""
    if plan.allocation is None:
        return
    if sources.record is None and not plan.blind:
        raise InputError(
            "The plan has an allocation record, which gives the arms and the blocks. Add its file "
            "(--allocation)."
        )
    if (
        sources.record is not None
        and sources.record.allocation.record()["checksum"] != plan.allocation.checksum
    ):
        raise InputError(
            f"{quoted(sources.record.name)} is not the allocation record in the plan, whose checksum starts "
            f"{plan.allocation.checksum[:12]}. Use that record (--allocation)."
        )


def joins_of(analysis: PlannedAnalysis, sources: Sources) -> int:
    if analysis.joins is not None:
        return analysis.joins
    return len(sources.joins) if analysis.spec.join_on else 0


def _own_files(analysis: PlannedAnalysis, plan: Plan, sources: Sources) -> Sources:
    joins, framed = joins_of(analysis, sources), uses_frame(analysis, plan)
    if joins > len(sources.joins):
        raise InputError(f"It needs {counted(joins, 'joined file')}. Add each, in order (--join).")
    if framed and sources.frame is None:
        raise InputError("It needs the frame of the population. Add its file (--frame).")
    return replace(sources, frame=sources.frame if framed else None, joins=sources.joins[:joins])


def _adjusted(finished: list[FinishedAnalysis], multiplicity: str) -> tuple[FinishedAnalysis, ...]:
    """The whole trial's headlines are adjusted within each of two roles, and nothing else is."""
    adjusted: dict[tuple[object, ...], float | None] = {}

    def key(analysis: FinishedAnalysis, member: Member) -> tuple[object, ...]:
        return analysis.planned.name, member.outcome, member.arm, member.subgroup

    for role in ADJUSTED_ROLES:
        tested = {
            key(each, member): result.headline.p_value
            for each in finished
            if each.planned.role == role and each.run is not None
            for member, result in each.run.analysed
            if member.subgroup is None
        }
        adjusted |= zip(tested, adjusted_p_values([*tested.values()], multiplicity), strict=True)

    def with_adjusted(analysis: FinishedAnalysis) -> FinishedAnalysis:
        if analysis.run is None:
            return analysis
        family = analysis.run.family
        overall, members = (
            tuple(replace(each, p_adjusted=adjusted.get(key(analysis, each))) for each in part)
            for part in (family.overall, family.members)
        )
        family = replace(family, overall=overall, members=members)
        return replace(analysis, run=replace(analysis.run, family=family))

    return tuple(map(with_adjusted, finished))
