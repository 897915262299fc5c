"""`streamlit run app.py`. The shell script holds the navigation, so that deep links open cold."""

import sys
from pathlib import Path

import streamlit as st

# In a checkout the packages lie beside this file, installed or not.
if (Path(__file__).parent / "crct_app").is_dir():
    sys.path.insert(0, str(Path(__file__).parent))

from crct_app.ui.failure import show_failure
from crct_app.ui.locations import SHELL

app = st.App(SHELL, on_script_error=show_failure)
