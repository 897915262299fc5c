"""Analyse an uploaded trial."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.analyse.form import inputs
from crct_app.ui.analyse.results import results
from crct_app.ui.analyse.session import Session
from crct_app.ui.analyse.source import choose_data, describe_data

show.title("Analyse a trial")
session = Session()
choose_data(session)
with st.container():
    table = session.table()
    if table is not None:
        describe_data(session)
with st.sidebar:
    inputs(session, table)
with st.container():
    analysed = results(session)
with session.fold("How the file was read", needed=not analysed):
    session.upload.controls()
show.footer()
