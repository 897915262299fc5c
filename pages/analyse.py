"""Analyse an uploaded trial."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.analyse.form import inputs
from crct_app.ui.analyse.formula_editor import formula_editor
from crct_app.ui.analyse.margin import margin_input
from crct_app.ui.analyse.results import results
from crct_app.ui.analyse.source import choose_data, describe_data, open_session, save_or_load

show.title("Analyse a trial")
session = open_session()
choose_data()
with st.container():
    columns = session.columns()
    describe_data(session, readable=columns is not None)
with st.sidebar:
    with st.container():
        margin_place = None if columns is None else inputs(session, columns)
    save_or_load(session)
if columns is not None:
    formula_editor(session, columns)
if session.upload.name is not None:
    with st.container():
        failed = results(session, columns)
    with session.fold("How the file was read", needed=failed):
        session.upload.controls()
if margin_place is not None:
    with margin_place:
        margin_input(session)
