"""Plan a trial: power, sample size and cost."""

import streamlit as st

from crct_app.settings.design import to_query
from crct_app.ui import show
from crct_app.ui.address import write_address
from crct_app.ui.design.address import open_design
from crct_app.ui.design.form import inputs
from crct_app.ui.design.results import results

show.title("Design a trial")
with st.container():
    form = open_design()
write_address(to_query(form.value))
with st.sidebar:
    inputs(form)
with st.container():
    results(form)
