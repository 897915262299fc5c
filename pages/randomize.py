"""Randomize a list of clusters."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.randomize.form import choose_list, inputs
from crct_app.ui.randomize.results import draw_and_results
from crct_app.ui.randomize.session import Session
from crct_app.ui.randomize.verify import check_record

show.title("Randomize clusters")
with st.container():
    session = Session()
    table = choose_list(session)
if not session.forgotten:
    with st.sidebar:
        inputs(session.choices, table)
    draw_and_results(session)
with st.expander("Check the record of an earlier draw"):
    check_record(session, table)
if not session.forgotten:
    with st.expander("How the file was read"):
        session.upload.controls()
