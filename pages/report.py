"""Run a trial's plan, and get its manuscript."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.report.page import main, sidebar
from crct_app.ui.report.session import showing

show.title("Plan and report")
planning = showing()
main(planning)
with st.sidebar:
    sidebar(planning)
