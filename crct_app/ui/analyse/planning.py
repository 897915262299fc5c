"""What the Analyse page does for the plan: it adds analyses, changes them, and takes the plan's record."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from crct_app.plans import editing
from crct_app.plans.lock import reading_changes
from crct_app.plans.plan import PRIMARY, SECONDARY, Plan, PlannedAnalysis
from crct_app.plans.series import follow_up_rounds
from crct_app.text.escape import markdown
from crct_app.text.labels import Labels, capitalised
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.session import Session
from crct_app.ui.navigation import link
from crct_app.ui.report.adding import ADD, ADD_ICON
from crct_app.ui.report.session import PlanSession
from crct_app.ui.state import recall, remember
from crct_core import InputError
from crct_core.wording import listed, quoted


def add_analysis(session: Session, run: Run) -> None:
    """Several outcomes become an analysis each."""
    planning, labels, spec = PlanSession(), Labels(run), run.spec
    plan, held = planning.plan, planning.held.value
    names = {member.outcome: capitalised(labels.outcome(result)) for member, result in run.analysed}
    saved = replace(session.settings(), settings=spec)
    whole = editing.as_planned(saved, next(iter(names.values())))
    analyses = editing.by_outcome(whole, names)

    def button(
        label: str, edit: Callable[[Plan], Plan], help: str, icon: str = ADD_ICON, undoable: str | None = None
    ) -> None:
        def apply() -> None:
            planning.change(lambda plan: edit(_with_files(plan, session, run)), undoable)
            planning.held.update(reopened=None, record=run.sources.record or held.record)

        st.button(markdown(label), on_click=apply, icon=icon, size="small", help=help)

    reopened = next((each for each in plan.analyses if each.name == held.reopened), None)
    if editing.held_as(plan, whole) or all(editing.held_as(plan, each) for each in analyses):
        link("report", "It is in the plan")
    else:
        if reopened is not None:
            change = partial(_updated, old=reopened, new=whole)
            name = quoted(reopened.name)
            button(
                f"Update {name}", change, "Change it in the plan.", ":material/sync:", f"{name} was updated."
            )
        add = partial(_with_all, analyses=[_named_apart(each, labels) for each in analyses])
        button(ADD, add, "The Report page runs the plan's analyses together, and writes the manuscript.")
    if len(rounds := follow_up_rounds(run)) > 1:
        series = [each for own in analyses for each in editing.by_round(own, rounds)]
        label = f"Add all {len(rounds)} rounds"
    else:
        series = editing.as_series(analyses, whole.name) if spec.wave is None and len(analyses) > 1 else []
        label = "Add as rounds of one outcome"
    if any(not (found := editing.held_as(plan, each)) or found.series is None for each in series):
        leading = next((each for each in series if each.spec == analyses[0].spec), None)
        button(
            label,
            partial(_with_all, analyses=series, leading=leading),
            "One analysis for each round, in order, with a chart of the effect over time.",
        )
    if held.problem is not None:
        show.message(st.error, held.problem)


def _updated(plan: Plan, old: PlannedAnalysis, new: PlannedAnalysis) -> Plan:
    """It keeps what this page does not show. With another outcome, its name would mislead, and follows."""
    block = old.spec.block if plan.allocation else new.spec.block
    spec = replace(new.spec, sensitivity=new.spec.sensitivity or old.spec.sensitivity, block=block)
    plan = editing.with_replaced(plan, old.name, replace(old, spec=spec, frame=new.frame, joins=new.joins))
    if new.spec.outcome == old.spec.outcome or new.name == old.name:
        return plan
    return editing.renamed(plan, old.name, editing.free_name(plan, new.name))


def _named_apart(analysis: PlannedAnalysis, labels: Labels) -> PlannedAnalysis:
    subgroup = analysis.spec.subgroup
    return (
        analysis
        if subgroup is None
        else replace(analysis, name=f"{analysis.name}, by {labels.variable(subgroup)}")
    )


def _with_all(
    plan: Plan, analyses: Sequence[PlannedAnalysis], leading: PlannedAnalysis | None = None
) -> Plan:
    """Only the `leading` one, or else the first, can become primary, and so get the automatic checks."""
    before = plan
    for each in analyses:
        if (same := editing.held_as(plan, each)) is not None:
            if each.series is not None:
                plan = editing.with_replaced(
                    plan, same.name, replace(same, series=each.series, round=each.round)
                )
            continue
        role = editing.likely_role(before, each.spec)
        if role == PRIMARY and each is not (leading or analyses[0]):
            role = SECONDARY
        checks = replace(each.spec, sensitivity=each.spec.sensitivity or role == PRIMARY)
        plan = editing.with_analysis(plan, replace(each, role=role, spec=checks))
    return plan


def _with_files(plan: Plan, session: Session, run: Run) -> Plan:
    """With how the files are read, any record, and what the page has set that the plan has not."""
    view, multiplicity = session.view.value, run.spec.multiplicity
    if (record := run.sources.record) is not None:
        draw = editing.planned_draw(record.allocation)
        if plan.allocation is not None and plan.allocation.checksum != draw.checksum:
            raise InputError(
                f"The plan has another allocation record than {quoted(record.name)}. Use that one here, or "
                "remove it from the plan on the Report page."
            )
        plan = replace(plan, allocation=plan.allocation or draw)
    if not plan.analyses:
        plan = replace(plan, table_style=view.table_style)
    if multiplicity not in (Plan.multiplicity, plan.multiplicity):
        if plan.analyses:
            raise InputError(
                "The plan adjusts its p-values in another way. Choose the same here, or change the plan's on "
                "the Report page."
            )
        plan = replace(plan, multiplicity=multiplicity)
    plan = replace(plan, baseline_table=plan.baseline_table or view.baseline_table)
    if run.sources.frame is not None:
        plan = editing.with_frames_settled(plan)
    read = editing.with_readings(plan, session.settings())
    if plan.analyses and (changes := reading_changes(read, plan)):
        raise InputError(
            f"The data are read otherwise here than in the plan ({changes[0][1]}). Choose which is right on "
            "the Report page, and then add this."
        )
    return read


def offer_record(session: Session) -> None:
    """It would show the real arms, so it is taken unasked only when that is safe, and once for a file."""
    planning, view = PlanSession(), session.view.value
    record, plan = planning.held.value.record, planning.plan
    if record is None or plan.allocation is None or view.record is not None or view.example is not None:
        return
    if not all(map(session.upload_with, record.allocation.scheme.cluster)):
        return
    inputs = record, session.upload.version
    has_arms = session.spec.treatment not in (None, view.unnamed_arm)
    if (plan.blind or plan.lock is not None or has_arms) and not recall("plan.record", inputs):
        remember("plan.record", inputs, lambda: True)
        session.use_record(record)
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="offer-record"):
        st.markdown(
            ":material/lightbulb: The Report page uses the plan's allocation record, so its result may "
            "differ.",
            width="content",
        )
        st.button("Use the record here too", on_click=session.use_record, args=(record,), size="small")


def files_set_aside(session: Session) -> None:
    """An analysis that was opened from the plan may use fewer files than are here."""
    if names := session.unused_files():
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="offer-files"):
            st.markdown(
                markdown(f"As in the plan, this analysis does not use {listed(names)}."), width="content"
            )
            st.button(
                "Use every file",
                on_click=session.view.update,
                kwargs={"joins_used": None, "frame_used": True},
                size="small",
            )
