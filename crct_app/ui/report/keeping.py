"""Saving and loading a plan, and the warnings that keep one from being lost."""

import hashlib
from dataclasses import replace

import streamlit as st

from crct_app.plans.plan import Plan
from crct_app.plans.plan_file import dump_plan, load_plan
from crct_app.plans.results import PLAN_FILE
from crct_app.settings.analysis import AnalysisSettings
from crct_app.text.escape import markdown
from crct_app.ui import show
from crct_app.ui.address import PLAN, own_file
from crct_app.ui.analyse.session import Session, showing_own
from crct_app.ui.blind import set_blind
from crct_app.ui.report.session import PlanSession, reopen
from crct_app.ui.upload import small_file_loader

_ASK_BEFORE_LEAVING = """<script data-unsaved="{unsaved}">
window.onbeforeunload = {unsaved} ? event => {{ event.preventDefault(); event.returnValue = true; }} : null
</script>"""


def guard_plan() -> None:
    """On every page. The browser asks before it drops an unsaved plan, and the page says when it has."""
    session = PlanSession()
    with st.container(key="plan-guard"):
        script = _ASK_BEFORE_LEAVING.format(unsaved=str(session.unsaved).lower())
        st.html(script, unsafe_allow_javascript=True)
        if session.held.value.forgotten:
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="threat-plan"):
                st.warning(
                    "The page was reloaded, and your plan was forgotten: crct keeps no copy of it. If you "
                    "saved it, load its file on the Report page."
                )
                st.button("Dismiss", on_click=_dismiss, size="small")


def _dismiss() -> None:
    session = PlanSession()
    session.held.update(forgotten=False)
    own_file(PLAN).put(session.held.value.plan != Plan())


def save_button(session: PlanSession, key: str = "save-plan") -> None:
    held, content = session.held.value.plan, dump_plan(session.plan)
    st.download_button(
        "Save the plan",
        content,
        PLAN_FILE,
        "application/json",
        # A click on the button of an earlier plan must not count as saving this one.
        key=f"{key}.{hashlib.sha256(content).hexdigest()}",
        on_click=lambda: session.held.update(saved=held),
        icon=":material/save:",
        type="primary" if session.own and session.unsaved else "secondary",
        help="One small file, with no participant's data. crct keeps no copy.",
    )


def plan_loader() -> None:
    small_file_loader("plan_file", "Load a plan", _load)


def _load(name: str, content: bytes) -> None:
    plan, session, data = load_plan(content), PlanSession(), Session(own=True)
    had_one = session.held.value.plan != Plan()
    session.put(plan, f"The plan in {name} took the place of yours." if had_one else None)
    session.held.update(saved=replace(plan, blind=False), forgotten=False, reopened=None)
    if plan.blind:
        set_blind(True)
    if plan.analyses:
        first, recorded = plan.analyses[0].spec, data.view.value.record is not None
        data.take(AnalysisSettings(first, plan.reading, plan.frame_reading, plan.join_readings, recorded))
        reopen(data, plan, plan.analyses[0])
        showing_own().put(True)


def last_change(session: PlanSession) -> None:
    """Why it was refused, or the means to take it back."""
    held = session.held.value
    if held.problem is not None:
        show.message(st.error, held.problem)
    if held.undo is not None:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(markdown(held.undo[0]), width="content")
            st.button(
                "Undo", on_click=session.put, args=(held.undo[1],), icon=":material/undo:", size="small"
            )
