"""The Robustness tab."""

import streamlit as st

from crct_app.charts import robustness as charts
from crct_app.text.analysis import leave_one_out_sentence, randomization_sentence
from crct_app.ui import show
from crct_app.ui.analyse.answer import whose
from crct_app.ui.state import recall, remember
from crct_core.analysis import (
    Analysis,
    cluster_table,
    randomization_is_quick,
    randomization_with_progress,
    sampling_sensitivity,
)


def robustness_tab(result: Analysis) -> None:
    whose(result, "The test and the estimates here")
    st.subheader("Randomization test", anchor=False)
    test = recall("randomization", result)
    if test is None and (randomization_is_quick(result) or _asked_for_test()):
        with show.progress("Reassigning the clusters") as progress:
            test = remember("randomization", result, lambda: randomization_with_progress(result, progress))
    if test is not None:
        show.message(st.markdown, randomization_sentence(test))
        if (figure := charts.randomization(test)) is not None:
            show.chart(figure, "randomization-test")

    st.subheader("Leaving out each cluster", anchor=False)
    clusters = cluster_table(result)
    show.message(st.markdown, leave_one_out_sentence(result, clusters))
    if (figure := charts.leave_one_out(result, clusters)) is not None:
        show.chart(figure, "leave-one-out", charts.LEAVE_ONE_OUT_CAPTION)

    if (table := sampling_sensitivity(result)).empty:
        return
    st.subheader("If the trial is a sample of something larger", anchor=False)
    if (figure := charts.sensitivity(result, table)) is None:
        st.markdown("The interval's width would change by under 1%, however small the sampling fractions.")
    else:
        caption = (
            "A sampling fraction that you did not give is taken as 100%. This is how the recommended "
            "interval moves if it is really lower, by the same factor in every cluster. The estimate stays "
            "where it is."
        )
        show.chart(figure, "sampling-fractions", caption)


def _asked_for_test() -> bool:
    place = st.empty()
    if asked := place.button(
        "Run the test", help="It reassigns the clusters thousands of times, which is slow here."
    ):
        place.empty()
    return asked
