"""The Robustness tab."""

import streamlit as st

from crct_app.charts import robustness as charts
from crct_app.output import analysis_tables as tables
from crct_app.text import numbers
from crct_app.text.analysis import randomization_sentence
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import with_current
from crct_app.ui.state import remember
from crct_core import randomization_test
from crct_core.analysis import Analysis, Member, cluster_table


def robustness_tab(session: Session, run: Run, member: Member, result: Analysis) -> None:
    st.subheader("Leaving out each cluster", anchor=False)
    clusters, digits = cluster_table(result), numbers.format_for(result.recommended.std_error)
    ordered = clusters.dropna().sort_values("estimate_without").to_dict("records")
    low, high = (
        f"{digits(row['estimate_without'])} (without '{row['cluster']}')" for row in (ordered[0], ordered[-1])
    )
    show.message(st.markdown, f"The estimate runs from {low} to {high}.")
    show.chart(charts.leave_one_out(result, clusters), "leave-one-out", charts.LEAVE_ONE_OUT_CAPTION)

    st.subheader("Randomization test", anchor=False)
    with st.spinner("Reassigning the clusters"):
        test = remember("randomization", result, lambda: randomization_test(result))
    show.message(st.markdown, randomization_sentence(test))
    show.chart(charts.randomization(test), "randomization-test")

    st.subheader("Clusters, units and missing outcomes", anchor=False)
    show.table(tables.arms(result), "clusters-and-units")

    if (figure := charts.sensitivity(result)) is not None:
        st.subheader("If the trial is a sample of something larger", anchor=False)
        caption = (
            "A sampling fraction that you did not give is taken as 100%. This is how the recommended "
            "interval moves if it is really lower, by the same factor in every cluster. The estimate stays "
            "where it is."
        )
        show.chart(figure, "sampling-fractions", caption)

    st.subheader("Baseline balance", anchor=False)
    chosen = session.view.value.baseline
    placeholder = "The covariates" if run.spec.covariates else "Choose columns measured before assignment"
    st.multiselect(
        "Baseline columns",
        with_current(run.sources.data.table.columns, *chosen),
        placeholder=placeholder,
        select_all=False,
        **session.view.bind("baseline"),
    )
    if columns := list(chosen or run.spec.covariates):
        show.table(tables.balance(run.baseline_balance(member, columns)), "baseline-balance")
        st.caption(
            "Among the rows analysed, weighted as the estimate is. For a category, the mean is its share."
        )
