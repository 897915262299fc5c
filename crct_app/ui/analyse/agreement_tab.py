"""The tab that says whether another analysis would agree."""

import streamlit as st

from crct_app.charts import robustness
from crct_app.charts.sensitivity import FOREST_CAPTION, analyses_forest
from crct_app.output.sensitivity_tables import analyses_sheet
from crct_app.text.analysis import randomization_sentence
from crct_app.text.sensitivity import LEAVE_ONE_OUT_METHOD, leave_one_out_sentence, not_run
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.answer import whose
from crct_app.ui.analyse.checks import checked
from crct_app.ui.analyse.session import Session
from crct_app.ui.state import recall, remember
from crct_core.analysis import (
    Analysis,
    Member,
    agreement_sentence,
    leave_one_out,
    randomization_is_quick,
    randomization_with_progress,
)


def agreement_tab(session: Session, run: Run, member: Member) -> None:
    assert member.result is not None
    with st.container():
        result = checked(session, run, member)
    show.message(st.markdown, agreement_sentence(result))
    show.chart(analyses_forest(result), "other-analyses", FOREST_CAPTION)
    show.table(analyses_sheet(result), "other-analyses")
    if reasons := not_run(result):
        with st.expander("Analyses that do not apply here"):
            show.bullets(reasons)

    st.subheader("Leaving out each cluster", anchor=False)
    left_out = leave_one_out(result)
    show.message(st.markdown, leave_one_out_sentence(result, left_out))
    if (figure := robustness.leave_one_out(result, left_out)) is not None:
        caption = "The dashed line is the estimate from all clusters, and the dotted lines are its interval."
        show.chart(figure, "leave-one-out", f"{caption} {LEAVE_ONE_OUT_METHOD}")
    _randomization_test(member.result)


def _randomization_test(result: Analysis) -> None:
    st.subheader("Randomization test", anchor=False)
    whose(result, "The test's figures")
    test = recall("randomization", result)
    if test is None and (randomization_is_quick(result) or _asked_for_test()):
        with show.progress("Reassigning the clusters") as progress:
            test = remember("randomization", result, lambda: randomization_with_progress(result, progress))
    if test is not None:
        show.message(st.markdown, randomization_sentence(test))
        if (figure := robustness.randomization(test)) is not None:
            show.chart(figure, "randomization-test")


def _asked_for_test() -> bool:
    place = st.empty()
    if asked := place.button(
        "Run the test", help="It reassigns the clusters thousands of times, which is slow here."
    ):
        place.empty()
    return asked
