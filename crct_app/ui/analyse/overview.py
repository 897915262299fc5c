"""The trial at a glance: its clusters and effect in a chart, with the counts and the report beside it."""

import streamlit as st

from crct_app.charts.overview import overview_caption, overview_chart
from crct_app.output.overview_tables import arms_at_a_glance, effects_at_a_glance
from crct_app.text.labels import Labels
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.export import report_buttons
from crct_app.ui.analyse.session import Session
from crct_core.analysis import Analysis, cluster_table


def overview(session: Session, run: Run, result: Analysis) -> None:
    labels, clusters = Labels(run), cluster_table(result)
    with st.container(horizontal=True, gap="medium", key="overview"):
        with st.container(gap=None, key="overview-chart"):
            figure = overview_chart(result, clusters, labels)
            show.chart(figure, "clusters-and-effect", overview_caption(result, clusters))
        with st.container(gap="xsmall", key="overview-figures"):
            show.table(arms_at_a_glance(result, labels))
            show.table(effects_at_a_glance(result))
            if not run.spec.several:  # A report of several results is offered above their table.
                with show.input_errors():
                    report_buttons(session, run)
