"""Open the design that the page's address holds."""

import streamlit as st

from crct_app.settings.design import DesignSettings, from_query
from crct_app.ui import show
from crct_app.ui.state import Form


def open_design() -> Form[DesignSettings]:
    """The session's design. A session that opens on a link starts from the design in it."""
    if "design" not in st.session_state:
        linked, st.session_state["design.link_problems"] = from_query(st.query_params.to_dict())
        st.session_state["design"] = st.session_state["design.linked"] = linked
    form = Form("design", DesignSettings())
    if form.value == st.session_state["design.linked"]:
        for problem in st.session_state["design.link_problems"]:
            show.message(st.warning, problem)
    return form
