"""Analyse an uploaded trial."""

import streamlit as st

from crct_app.ui.analyse.form import further_inputs, main_inputs
from crct_app.ui.analyse.formula_editor import formula_editor
from crct_app.ui.analyse.margin import margin_input
from crct_app.ui.analyse.planning import files_set_aside, offer_record
from crct_app.ui.analyse.results import results
from crct_app.ui.analyse.source import choose_data, open_session, save_or_load
from crct_app.ui.blind import blind_banner, blind_switch

session = open_session()
columns = choose_data(session)
with st.container(gap="xsmall"):
    blind_banner()
    offer_record(session)
    files_set_aside(session)
with st.container(gap="xsmall"):
    if columns is not None:
        main_inputs(session, columns)
        formula_editor(session, columns)
with st.sidebar:
    with st.container(key="further-inputs"):
        margin_place = None if columns is None else further_inputs(session, columns)
    blind_switch()
    save_or_load(session)
if session.upload.name is not None:
    draw_the_rest = results(session, columns)
    if margin_place is not None:
        with margin_place:
            margin_input(session)
    draw_the_rest()
