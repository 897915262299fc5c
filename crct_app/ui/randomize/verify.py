"""Redo an earlier draw from its record."""

import streamlit as st

from crct_app.output.allocation_record import compare_list, load_record
from crct_app.reading import Table
from crct_app.text import allocation as words
from crct_app.ui import show
from crct_app.ui.randomize.results import allocation_list, list_downloads
from crct_app.ui.randomize.session import Session
from crct_core import InputError


def check_record(session: Session, table: Table | None) -> None:
    key = f"randomize.record.{session.view.value.records}"

    def take() -> None:
        if (file := st.session_state[key]) is None:
            return
        session.view.update(records=session.view.value.records + 1)
        try:
            session.view.update(checked=load_record(file.getvalue()))
        except InputError as error:
            session.view.update(checked=f"{file.name}: {error}")

    st.file_uploader("The record of an earlier draw", key=key, on_change=take, max_upload_size=50)
    checked = session.view.value.checked
    if isinstance(checked, str):
        show.message(st.error, checked)
    elif checked is not None:
        show.message(st.success, f"{words.verified_sentence(checked)} {checked.headline}")
        if table is None or session.view.value.is_example:
            st.caption("Upload the list of clusters above to check that it is the one that was randomized.")
        else:
            with show.input_errors():
                show.message(st.success, compare_list(checked, table))
        with st.container(horizontal=True):
            list_downloads(checked, "reproduced-allocation")
        allocation_list(checked)
