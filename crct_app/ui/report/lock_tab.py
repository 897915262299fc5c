"""Locking the plan, and what there is to register."""

from functools import partial

import streamlit as st

from crct_app.output.report.files import plan_document_file
from crct_app.plans.lock import ONLY_A_LODGED_CHECKSUM, Departures, locked, not_covered, without_lock
from crct_app.text.plan import lock_sentences
from crct_app.ui import show
from crct_app.ui.report.keeping import save_button
from crct_app.ui.report.session import PlanSession


def lock_tab(planning: PlanSession, found: Departures | None) -> None:
    plan = planning.plan
    document = partial(plan_document_file, plan)
    if plan.lock is None:
        st.markdown(
            "Lock the plan before you see the effect. You get a checksum to register, and a statistical "
            "analysis plan in Word. You can still change the plan afterwards: each analysis is then "
            "marked as planned, changed or added."
        )
        with st.container(horizontal=True):
            st.button(
                "Lock the plan",
                on_click=planning.change,
                args=(locked,),
                type="primary",
                icon=":material/lock:",
            )
            if plan.analyses:
                show.download(
                    "Draft of the analysis plan", document, "analysis-plan-draft.docx", show.WORD, False
                )
        st.caption(ONLY_A_LODGED_CHECKSUM)
        return
    show.message(
        st.markdown, f"Locked on {plan.lock.date}. Register this checksum, and keep the plan's file."
    )
    st.code(plan.lock.checksum, None, wrap_lines=True)
    st.caption(ONLY_A_LODGED_CHECKSUM)
    with st.container(horizontal=True):
        show.download("Statistical analysis plan", document, "analysis-plan.docx", show.WORD, False)
        save_button(planning, "save-locked-plan")
    show.bullets(filter(None, [*lock_sentences(plan, found)[1:], not_covered(plan)]))
    with st.expander("Locked too soon?", type="compact"):
        st.markdown(
            "If you have registered this checksum, keep the lock. A new one will have another checksum."
        )
        st.button(
            "Discard the lock", on_click=planning.change, args=(without_lock, "The lock was discarded.")
        )
