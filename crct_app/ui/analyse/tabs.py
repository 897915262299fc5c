"""The tabs under the result, and the buttons that lead to them."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from crct_app.ui import show

DESIGN_TAB = "Design and clusters"
AGREEMENT_TAB = "Other analyses"
MISSING_TAB = "Missing outcomes"
BOUND_TAB = "Fang and Ridder"
DATA_TAB = "Data"
REPORT_TAB = "Report"

_OPEN, _ASKED, _FOLLOWED = "analysis_tab", "analysis_tab.asked", "analysis_tab.followed"
# The count makes each script a new one, so that the browser runs it. The height leaves room to scroll into
# while a slow tab is still empty.
_SCROLL = """<script data-count="{count}">
document.querySelectorAll(".st-key-details").forEach(tabs => {{
  tabs.style.minHeight = "90vh";
  tabs.scrollIntoView();
}})
</script>"""


def open_tab(name: str) -> None:
    """For a callback. The page then scrolls to the tab."""
    st.session_state[_OPEN] = name
    st.session_state[_ASKED] = st.session_state.get(_ASKED, 0) + 1


def tab_button(label: str, tab: str, key: str, **style: Any) -> None:
    st.button(label, key, on_click=open_tab, args=(tab,), **style)


def tabs(views: Mapping[str, Callable[[], None]]) -> None:
    """Only the one that is open is drawn."""
    with st.container(key="details"):
        drawn = st.tabs(list(views), key=_OPEN, on_change="rerun")
        if (count := st.session_state.get(_ASKED)) != st.session_state.get(_FOLLOWED):
            st.session_state[_FOLLOWED] = count
            st.html(_SCROLL.format(count=count), unsafe_allow_javascript=True)
    for tab, view in zip(drawn, views.values(), strict=True):
        if tab.open:
            with tab, show.input_errors():
                view()
