"""The tabs that compare the methods, take the variance apart and show the clusters."""

import streamlit as st

from crct_app.charts import analysis as charts
from crct_app.charts.effects import headline_and_check, ratios
from crct_app.output import analysis_tables as tables
from crct_app.text.analysis import (
    about_other_rows,
    design_heading,
    equal_rows_sentences,
    has_interval,
    paper_sentence,
)
from crct_app.text.names import explained
from crct_app.ui import show
from crct_app.ui.analyse.answer import whose
from crct_core import methods as m
from crct_core.analysis import Analysis, cluster_table, width_change


def methods_tab(result: Analysis) -> None:
    if (figure := headline_and_check(result)) is not None:
        show.chart(figure, "headline")
    if result.method != m.DESIGN:
        st.subheader("The difference by other methods", anchor=False)
        show.message(st.caption, about_other_rows(result))
    if not has_interval(result):
        st.markdown(
            "No method gives an interval for these data. The Robustness tab has the randomization test."
        )
    else:
        _comparison(result)
    if (figure := ratios(result)) is not None:
        show.chart(figure, "ratios")
    st.markdown(f"**{design_heading(result.method)}**")
    show.bullets(
        [
            *result.assumptions,
            *(note.message for note in result.notes if note.code != "estimators_differ"),
        ]
    )


def _comparison(result: Analysis) -> None:
    why = [note.message for note in result.notes if note.code == "estimators_differ"]
    show.message(st.markdown, paper_sentence(result))
    everything = st.session_state.get("all_methods", False)
    groups = tables.distinct_rows(result, leading=not everything)
    rows = [group[0] for group in groups]
    show.table(tables.intervals(result, rows))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.toggle("Show every method", key="all_methods", persist_state="session")
        show.downloads(tables.intervals(result), "intervals")
    bound = f"In the recommended row, {result.bound.message[0].lower()}{result.bound.message[1:]}"
    notes = [bound, *equal_rows_sentences(groups), *why, *tables.unavailable(result, leading=not everything)]
    show.message(st.caption, " ".join(notes))
    compared = any(width_change(result, row) is not None for row in rows)
    show.chart(charts.intervals(result, rows), "intervals", charts.WIDTH_CAPTION * compared)
    with st.expander("What these methods are"):
        show.bullets(explained(row.estimator, row.variance, row.recommended) for row in rows)


def variance_tab(result: Analysis) -> None:
    whose(result, "The variances and the bound here")
    show.message(st.markdown, result.bound.message)
    roles = {m.HAJEK: "recommended", m.HORVITZ_THOMPSON: "Fang and Ridder's"}
    estimator = m.HAJEK
    if m.HORVITZ_THOMPSON in result.decomposition:
        estimator = st.radio(
            "Estimator",
            roles,
            format_func=lambda name: f"{m.ESTIMATOR_NAMES[name]} ({roles[name]})",
            horizontal=True,
        )
    caption = charts.decomposition_caption(result, estimator)
    if (figure := charts.decomposition(result, estimator)) is None:
        show.message(st.markdown, caption)
    else:
        show.chart(figure, "variance-decomposition", caption)
    if (figure := charts.quantiles(result, estimator)) is not None:
        show.chart(figure, "quantile-functions", charts.QUANTILES_CAPTION)


def clusters_tab(result: Analysis) -> None:
    whose(result, "The arms' means and the diagnostics here")
    show.chart(charts.cluster_means(result, cluster_table(result)), "cluster-means", charts.MEANS_CAPTION)
    st.subheader("Clusters, participants and missing outcomes", anchor=False)
    show.table(tables.arms(result), "clusters-and-participants")
    st.subheader("Diagnostics", anchor=False)
    show.table(tables.diagnostics(result), "diagnostics")
