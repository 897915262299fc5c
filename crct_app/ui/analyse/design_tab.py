"""The tab on the trial itself: its design in words, its clusters, and its counts."""

import streamlit as st

from crct_app.charts import analysis as charts
from crct_app.output import analysis_tables as tables
from crct_app.output.index_table import index_weights
from crct_app.text.analysis import design_heading
from crct_app.text.labels import Labels
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.answer import whose
from crct_core.analysis import Analysis, cluster_table
from crct_core.measures import DIFFERENCE


def design_tab(run: Run, result: Analysis) -> None:
    if result.index is not None:
        st.subheader("The index", anchor=False)
        show.table(index_weights(result, Labels(run)), "index-weights")
    st.subheader(design_heading(result.method), anchor=False)
    show.bullets(result.assumptions)
    st.subheader("Clusters and participants", anchor=False)
    whose(result, "The arms' means and the diagnostics here")
    for note in result.notes:
        # The other analyses have the other average on any scale.
        off_scale = note.code == "estimands_differ" and result.headline.measure != DIFFERENCE
        if note.code not in tables.NOTES_ON_ROWS and not off_scale:
            show.message(st.markdown, note.message)
    chart, counts = st.columns(2, gap="medium")
    with chart:
        show.chart(charts.cluster_means(result, cluster_table(result)), "cluster-means", charts.MEANS_CAPTION)
    with counts:
        show.table(tables.arms(result, Labels(run).arms(result)), "clusters-and-participants")
    st.subheader("Diagnostics", anchor=False)
    show.table(tables.diagnostics(result), "diagnostics")
