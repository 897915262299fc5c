"""Repeat a trial on a known population, and see which intervals hold."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.lab.form import Lab, inputs
from crct_app.ui.lab.results import results
from crct_app.ui.state import Form

show.title("Simulate trials")
st.caption(
    "Each simulated trial samples clusters from one fixed population, assigns them, samples units, and is "
    "analysed as yours would be."
)
form = Form("lab", Lab())
with st.sidebar:
    experiment = inputs(form)
with st.container(), show.input_errors():
    if isinstance(experiment, str):
        show.message(st.warning, experiment)
    else:
        results(form.value, *experiment)
show.footer()
