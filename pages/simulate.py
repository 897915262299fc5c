"""Repeat a trial on a known population, and see which intervals hold."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.address import write_address
from crct_app.ui.lab.form import inputs
from crct_app.ui.lab.results import results
from crct_app.ui.lab.settings import open_lab, to_query

show.title("Simulate trials")
st.caption(
    "Run one trial many times on a population whose true effect is known. See how often each 95% interval "
    "finds the effect (power) and holds it (coverage), and what Fang and Ridder's bound on the variance buys."
)
with st.container():
    form = open_lab()
write_address(to_query(form.value))
with st.sidebar:
    experiment = inputs(form)
with st.container(), show.input_errors():
    if isinstance(experiment, str):
        show.message(st.warning, experiment)
    else:
        results(form.value, experiment)
