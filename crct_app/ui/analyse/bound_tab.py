"""The tab on Fang and Ridder's interval: the variance's range, the intervals, and the variance's parts."""

import streamlit as st

from crct_app.charts import analysis as charts
from crct_app.charts import bounds
from crct_app.output import analysis_tables as tables
from crct_app.output.family_tables import family_paper
from crct_app.text import bounds as words
from crct_app.text.analysis import equal_rows_sentences, has_interval
from crct_app.text.labels import Labels
from crct_app.text.names import explained_row
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.robustness import sampling_fractions
from crct_core import methods as m
from crct_core.analysis import Analysis, width_change


def bound_tab(run: Run, result: Analysis) -> None:
    if not has_interval(result):
        st.markdown(
            "The clusters within each arm do not differ, so there is no variance to bound or to take apart."
        )
        return
    for paragraph in words.paper_paragraphs(result):
        show.message(st.markdown, paragraph)
    if (figure := bounds.variance_range(result)) is not None:
        st.subheader("The range that the variance can lie in", anchor=False)
        show.message(st.markdown, words.range_sentence(result))
        show.chart(figure, "variance-range")
    st.subheader("The intervals compared", anchor=False)
    _comparison(result)
    if run.spec.several:
        st.subheader("Fang and Ridder's intervals for every result", anchor=False)
        show.table(family_paper(run.family, Labels(run).member), "fang-ridder-intervals")
    st.subheader("Where the variance comes from", anchor=False)
    _parts(result)
    sampling_fractions(result)


def _comparison(result: Analysis) -> None:
    everything = st.session_state.get("all_methods", False)
    groups = tables.distinct_rows(result, leading=not everything)
    rows = [group[0] for group in groups]
    compared = any(width_change(result, row) is not None for row in rows)
    show.chart(charts.intervals(result, rows), "intervals", charts.WIDTH_CAPTION if compared else "")
    show.table(tables.intervals(result, rows))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.toggle("Show every method", key="all_methods", persist_state="session")
        show.downloads(tables.intervals(result), "intervals")
    notes = [
        f"In the first row, {result.bound.message[0].lower()}{result.bound.message[1:]}",
        *equal_rows_sentences(groups),
        *(each.message for each in result.notes if tables.NOTES_ON_ROWS.get(each.code)),
        *(tables.unavailable(result) if everything else ()),
    ]
    show.message(st.caption, " ".join(notes))
    with st.expander("What these methods are", type="compact"):
        show.bullets(explained_row(result, row) for row in rows)


def _parts(result: Analysis) -> None:
    roles = {m.HAJEK: "design-based", m.HORVITZ_THOMPSON: "Fang and Ridder's"}
    estimator = m.HAJEK
    if m.HORVITZ_THOMPSON in result.decomposition:
        estimator = st.radio(
            "Estimator",
            roles,
            format_func=lambda name: f"{m.ESTIMATOR_NAMES[name]} ({roles[name]})",
            horizontal=True,
        )
    caption = bounds.decomposition_caption(result, estimator)
    if (figure := bounds.decomposition(result, estimator)) is None:
        show.message(st.markdown, caption)
    else:
        show.chart(figure, "variance-decomposition", caption)
    if (figure := bounds.quantiles(result, estimator)) is not None:
        show.chart(figure, "quantile-functions", bounds.QUANTILES_CAPTION)
