"""The page's address, which is all that outlives a reload.

On every page it says which pages held a file of the user's, so that no example takes that file's place.
"""

from collections.abc import Mapping

import streamlit as st

from crct_app.ui.state import Form

OWN = "own"
TRIAL, LIST = "data", "list"
"""The address's names for the files of the Analyse and the Randomize page."""


def own_file(name: str) -> Form[bool]:
    """Whether that page is on the user's own file, which a reload may have taken away."""
    return Form(f"own.{name}", st.query_params.get(name) == OWN)


def write_address(query: Mapping[str, str]) -> None:
    marks = {name: OWN for name in (TRIAL, LIST) if own_file(name).value}
    whole = {name: value for name, value in query.items() if name in marks or value != OWN} | marks
    if whole != st.query_params.to_dict():
        st.query_params.from_dict(whole)
