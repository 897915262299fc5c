"""The tab on missing outcomes: who they are, and what they could do to the result."""

from dataclasses import replace

import streamlit as st

from crct_app.charts.sensitivity import tipping_chart
from crct_app.output.sensitivity_tables import LOST_AND_KEPT_NOTE, losses_sheet, lost_and_kept_sheet
from crct_app.text.labels import Labels
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.checks import checked
from crct_app.ui.analyse.session import Session
from crct_core.analysis import (
    Analysis,
    Member,
    imputed_sentence,
    lee_sentence,
    losses_details,
    losses_sentence,
    method_refusal,
    missing_at_random,
    tipping_sentence,
)
from crct_core.methods import DESIGN
from crct_core.notices import THREAT


def missing_tab(session: Session, run: Run, member: Member) -> None:
    with st.container():
        result = checked(session, run, member)
    labels = Labels(run)
    show.message(st.markdown, " ".join([losses_sentence(result), *losses_details(result)]))
    for each in result.missing.warnings if result.missing else ():
        show.message(st.warning if each.severity == THREAT else st.caption, each.message)
    if (missing := result.missing) is None or not missing.in_both_arms:
        return
    _imputed(session, result, labels)
    st.subheader("Tipping point", anchor=False)
    show.message(st.markdown, tipping_sentence(result))
    if (figure := tipping_chart(result)) is not None:
        show.chart(figure, "tipping-point", "The control arm's missing outcomes stay as they were imputed.")
    st.subheader("Lee's bounds", anchor=False)
    show.message(st.markdown, lee_sentence(result))

    st.subheader("Who is missing", anchor=False)
    if (counts := losses_sheet(result, labels.arms(result))) is not None:
        show.table(counts, "missing-outcomes")
    if (compared := lost_and_kept_sheet(result, labels.arms(result), labels.variable)) is None:
        st.caption("Choose a baseline or covariates, and those who were lost are set beside those kept.")
    else:
        show.table(compared, "lost-and-kept")
        st.caption(LOST_AND_KEPT_NOTE)


def _imputed(session: Session, result: Analysis, labels: Labels) -> None:
    """With a button to make it the headline, or to go back."""
    assert result.missing is not None
    if (record := result.missing.imputation) is None:
        return
    st.subheader("Multiple imputation", anchor=False)
    show.message(st.markdown, f"{imputed_sentence(result)} {missing_at_random(record, labels.variable)}")
    update = session.request.update
    if result.spec.impute:
        st.button("Go back to those with an outcome", on_click=update, kwargs={"impute": False})
    elif method_refusal(replace(session.spec, impute=True, method=DESIGN)) is None:
        by = "" if result.method == DESIGN else ", by the design-based method"
        st.button(f"Make this the headline{by}", on_click=update, kwargs={"impute": True, "method": DESIGN})
