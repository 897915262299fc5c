"""Adding to a plan and changing it. Each function gives a new plan."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

from crct_app.plans.lock import uses_frame
from crct_app.plans.plan import (
    PRIMARY,
    SECONDARY,
    SENSITIVITY,
    SUBGROUP,
    Plan,
    PlannedAnalysis,
    PlannedDesign,
    PlannedDraw,
)
from crct_app.settings.analysis import AnalysisSettings
from crct_app.settings.design import DesignSettings
from crct_app.text.allocation import protocol_paragraph
from crct_app.text.design import sample_size
from crct_core import Allocation, InputError, PowerResult
from crct_core.analysis import AnalysisSpec
from crct_core.wording import listed, quoted

_OF_THE_TRIAL = ("treatment", "cluster", "treated", "control", "block", "cluster_size")


def planned_design(settings: DesignSettings, result: PowerResult) -> PlannedDesign:
    if (reason := result.recommended.reason) is not None:
        raise InputError(f"This design has no power to record. {reason}")
    return PlannedDesign(asdict(settings), float(result.recommended.power), sample_size(result))


def planned_draw(allocation: Allocation) -> PlannedDraw:
    return PlannedDraw(allocation.record()["checksum"], protocol_paragraph(allocation, with_seed=False))


def as_planned(saved: AnalysisSettings, name: str, role: str = SECONDARY) -> PlannedAnalysis:
    spec = replace(saved.settings, blind=False, multiplicity=AnalysisSpec.multiplicity)
    return PlannedAnalysis(name, role, spec, saved.frame_reading is not None, len(saved.join_readings))


def by_outcome(analysis: PlannedAnalysis, names: Mapping[str, str]) -> list[PlannedAnalysis]:
    """One for each outcome, under its name. An index is one outcome."""
    spec = analysis.spec
    if spec.index is not None or len(spec.outcome) < 2:
        return [analysis]
    baselines: list[tuple[str, ...]] = [(each,) for each in spec.baseline]
    baselines = baselines or [()] * len(spec.outcome)
    return [
        replace(analysis, name=names.get(name, name), spec=replace(spec, outcome=(name,), baseline=earlier))
        for name, earlier in zip(spec.outcome, baselines, strict=False)
    ]


def by_round(analysis: PlannedAnalysis, rounds: Mapping[str, str]) -> list[PlannedAnalysis]:
    """One for each round of long data, in order. `rounds` gives each one's code and what it is called."""
    spec = analysis.spec
    if spec.wave is None:
        raise InputError("These settings name no column of rounds (--wave). Name it, and save them again.")
    if spec.before in rounds:
        raise InputError(f"The round {quoted(spec.before)} is the baseline. Name only the later ones.")
    each_round = [
        replace(analysis, name=f"{analysis.name}, {called}", spec=replace(spec, after=(code,)))
        for code, called in rounds.items()
    ]
    return as_series(each_round, analysis.name)


def as_series(analyses: Sequence[PlannedAnalysis], name: str) -> list[PlannedAnalysis]:
    return [replace(each, series=name, round=number) for number, each in enumerate(analyses, 1)]


def likely_role(plan: Plan, spec: AnalysisSpec) -> str:
    """The first is primary, and one that asks an earlier one's question in another way is a check on it."""
    if not any(each.role == PRIMARY for each in plan.analyses):
        return PRIMARY
    if spec.subgroup is not None:
        return SUBGROUP
    asked = {_question(each.spec) for each in plan.analyses}
    return SENSITIVITY if _question(spec) in asked else SECONDARY


def _question(spec: AnalysisSpec) -> tuple[object, ...]:
    return spec.outcome, spec.after, spec.event, spec.treated


def held_as(plan: Plan, analysis: PlannedAnalysis) -> PlannedAnalysis | None:
    """The plan's analysis with the same options, whether or not it has the automatic checks."""

    def options(each: PlannedAnalysis) -> tuple[object, ...]:
        # A record brings its own blocks.
        spec = replace(each.spec, sensitivity=False, block=() if plan.allocation else each.spec.block)
        return spec, uses_frame(each, plan)

    return next((each for each in plan.analyses if options(each) == options(analysis)), None)


def free_name(plan: Plan, wanted: str) -> str:
    """One that no analysis has, or had in the lock."""
    taken = {each.name for each in (*plan.analyses, *(plan.lock.plan.analyses if plan.lock else ()))}
    names = (wanted if n == 1 else f"{wanted} ({n})" for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def with_analysis(plan: Plan, analysis: PlannedAnalysis) -> Plan:
    analysis = replace(analysis, name=free_name(plan, analysis.name))
    if not plan.analyses and plan.shared == AnalysisSpec():
        shared = {name: getattr(analysis.spec, name) for name in _OF_THE_TRIAL}
        plan = replace(plan, shared=AnalysisSpec(**shared))
    return replace(plan, analyses=(*plan.analyses, analysis))


def with_restored(plan: Plan, analysis: PlannedAnalysis) -> Plan:
    """With one of the lock's that was removed."""
    if any(each.name == analysis.name for each in plan.analyses):
        raise InputError(f"Another analysis is now called {quoted(analysis.name)}. Rename it first.")
    return replace(plan, analyses=(*plan.analyses, analysis))


def with_arms_named(plan: Plan, treatment: str | None, treated: str | None, control: str | None) -> Plan:
    """For the analyses that were planned before there was a column of arms. What they name already stays."""

    def with_arms(spec: AnalysisSpec) -> AnalysisSpec:
        if spec.treatment is not None:
            return spec
        own = None if spec.all_arms else spec.treated or treated
        return replace(spec, treatment=treatment, treated=own, control=spec.control or control)

    return replace(plan, analyses=tuple(replace(each, spec=with_arms(each.spec)) for each in plan.analyses))


def with_frames_settled(plan: Plan) -> Plan:
    """So that no analysis starts to use a frame because a later one has it."""
    return replace(
        plan, analyses=tuple(replace(each, frame=uses_frame(each, plan)) for each in plan.analyses)
    )


def with_readings(plan: Plan, saved: AnalysisSettings) -> Plan:
    """The files are read as for these settings, which may use fewer of them than the plan does."""
    return replace(
        plan,
        reading=saved.reading,
        frame_reading=saved.frame_reading or plan.frame_reading,
        join_readings=(*saved.join_readings, *plan.join_readings[len(saved.join_readings) :]),
    )


def named(plan: Plan, name: str) -> PlannedAnalysis:
    if (found := next((each for each in plan.analyses if each.name == name), None)) is None:
        held = listed((each.name for each in plan.analyses), 12) or "none"
        raise InputError(f"The plan has no analysis {quoted(name)}. It has {held}.")
    return found


def with_replaced(plan: Plan, name: str, new: PlannedAnalysis | None) -> Plan:
    """None removes it."""
    old = named(plan, name)
    return replace(
        plan, analyses=tuple(filter(None, (new if each is old else each for each in plan.analyses)))
    )


def renamed(plan: Plan, name: str, new: str) -> Plan:
    old, new = named(plan, name), " ".join(new.split())
    if not new:
        raise InputError(f"An analysis needs a name, so {quoted(name)} keeps its own.")
    if new != name and any(each.name == new for each in plan.analyses):
        raise InputError(f"Another analysis is called {quoted(new)}. Choose a different name.")
    in_lock = plan.lock is not None and any(each.name == name for each in plan.lock.plan.analyses)
    planned_as = old.planned_as or (name if in_lock else None)
    return with_replaced(plan, name, replace(old, name=new, planned_as=planned_as))


def moved(plan: Plan, name: str, places: int) -> Plan:
    analyses = list(plan.analyses)
    at = analyses.index(named(plan, name))
    analyses.insert(max(at + places, 0), analyses.pop(at))
    return replace(plan, analyses=tuple(analyses))
