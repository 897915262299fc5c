"""The plan's analyses as a list, to rename, reorder, reopen and remove."""

from dataclasses import replace
from functools import partial

import streamlit as st

from crct_app.plans import editing
from crct_app.plans.example import EXAMPLE_TRIAL
from crct_app.plans.lock import PLANNED, Departures, Standing
from crct_app.plans.plan import ROLES, Plan, PlannedAnalysis
from crct_app.plans.results import PlanResults
from crct_app.text.escape import markdown
from crct_app.ui import show
from crct_app.ui.analyse.session import Session, showing_own
from crct_app.ui.navigation import script
from crct_app.ui.report.running import data_session
from crct_app.ui.report.session import PlanSession, reopen
from crct_core.wording import quoted


def analysis_list(planning: PlanSession, results: PlanResults | None, found: Departures | None) -> None:
    plan = planning.plan
    with st.container(gap="xsmall", key="analyses"):
        for at, analysis in enumerate(plan.analyses):
            standing = None if found is None else found.standings[at]
            _row(planning, analysis, at, standing)
            if standing is not None and (standing.changes or standing.remarks):
                show.message(st.caption, f"It was {standing}.")
            for entry in results.entries if results else ():
                if entry.reason and entry.analysis.planned.name == analysis.name:
                    show.message(st.error, f"{quoted(entry.name)} could not be run. {entry.reason}")
    for at, removed in enumerate(found.removed if found else ()):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(
                markdown(f"{quoted(removed.name)} was planned, and has been removed."), width="content"
            )
            restore = partial(editing.with_restored, analysis=removed)
            st.button("Put it back", f"restore.{at}", on_click=planning.change, args=(restore,), size="small")


def _row(planning: PlanSession, analysis: PlannedAnalysis, at: int, standing: Standing | None) -> None:
    name, number, last = analysis.name, at + 1, len(planning.plan.analyses) - 1

    def button(
        label: str, icon: str, edit: object, undoable: str | None = None, disabled: bool = False
    ) -> None:
        st.button(
            label,
            f"{label}.{at}",
            on_click=planning.change,
            args=(edit, undoable),
            icon=icon,
            type="tertiary",
            disabled=disabled,
        )

    def set_role(role: str) -> None:
        planning.change(lambda plan: editing.with_replaced(plan, name, replace(analysis, role=role)))

    with st.container(horizontal=True, vertical_alignment="center", gap="small", key=f"analysis-{at}"):
        st.text_input(
            f"Name of analysis {number}",
            label_visibility="collapsed",
            **planning.link(
                f"name.{at}", name, lambda new: planning.change(partial(editing.renamed, name=name, new=new))
            ),
        )
        st.selectbox(
            f"Role of analysis {number}",
            ROLES,
            format_func=str.capitalize,
            label_visibility="collapsed",
            width=135,
            **planning.link(f"role.{at}", analysis.role, set_role),
        )
        if standing is not None:
            with st.container(width=78):
                st.badge(
                    standing.status.capitalize(), color="green" if standing.status == PLANNED else "orange"
                )
        button("Up", ":material/arrow_upward:", partial(editing.moved, name=name, places=-1), disabled=not at)
        button(
            "Down",
            ":material/arrow_downward:",
            partial(editing.moved, name=name, places=1),
            disabled=at == last,
        )
        if st.button("Open", f"Open.{at}", icon=":material/edit:", type="tertiary"):
            _reopen(planning, analysis)
        remove = partial(editing.with_replaced, name=name, new=None)
        button("Remove", ":material/delete:", remove, f"{quoted(name)} was removed.")


def _reopen(planning: PlanSession, analysis: PlannedAnalysis) -> None:
    session = data_session() if planning.own else Session(own=False)
    if not planning.own:
        session.open_example(EXAMPLE_TRIAL)
    reopen(session, planning.plan, analysis)
    showing_own().put(session.view.value.example is None)
    planning.held.update(reopened=analysis.name)
    st.switch_page(script("analyse"))


def checks_picker(planning: PlanSession) -> None:
    def choose(names: list[str]) -> None:
        def edit(plan: Plan) -> Plan:
            checked = (
                replace(each, spec=replace(each.spec, sensitivity=each.name in names))
                for each in plan.analyses
            )
            return replace(plan, analyses=tuple(checked))

        planning.change(edit)

    analyses = planning.plan.analyses
    names = [each.name for each in analyses]
    st.multiselect(
        "Automatic sensitivity analyses for",
        names,
        placeholder="None",
        select_all=False,
        help=(
            "The other methods and weightings, leaving out each cluster, and what the missing outcomes "
            "could do."
        ),
        **planning.held.link(
            "checked", [each.name for each in analyses if each.spec.sensitivity], choose, names
        ),
    )
