"""The pages, in the order that a trial runs. Each name is also the page's address."""

from contextlib import suppress
from pathlib import Path

import streamlit as st
from streamlit.errors import StreamlitPageNotFoundError

from crct_app.ui.locations import ROOT

PAGES = {
    "home": "Home",
    "design": "Design",
    "randomize": "Randomize",
    "analyse": "Analyse",
    "report": "Report",
    "simulate": "Simulate",
    "learn": "Learn",
}


def script(name: str) -> Path:
    return ROOT / "pages" / f"{name}.py"


def link(name: str, label: str, query: dict[str, str] | None = None) -> None:
    with suppress(StreamlitPageNotFoundError):  # Run on its own, a page has no others.
        st.page_link(script(name), label=label, icon=":material/arrow_forward:", query_params=query)
