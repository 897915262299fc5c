"""How the bound's saving depends on sampling fractions that were not given."""

import streamlit as st

from crct_app.charts import robustness as charts
from crct_app.ui import show
from crct_core.analysis import Analysis, sampling_sensitivity


def sampling_fractions(result: Analysis) -> None:
    if (table := sampling_sensitivity(result)).empty:
        return
    st.subheader("If the trial is a sample of something larger", anchor=False)
    if (figure := charts.sampling_fractions(result, table)) is None:
        st.markdown("The interval's width would change by under 1%, however small the sampling fractions.")
    else:
        caption = (
            "A sampling fraction that you did not give is taken as 100%. This is how the recommended "
            "interval moves if it is really lower, by the same factor in every cluster. The estimate stays "
            "where it is."
        )
        show.chart(figure, "sampling-fractions", caption)
