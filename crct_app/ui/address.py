"""The page's address, which is all that outlives a reload.

On every page it says which pages held a file of the user's, so that no example takes that file's place; and
whether the analyses were blind, so that they stay so.
"""

from collections.abc import Mapping

import streamlit as st

from crct_app.ui.state import Form

OWN = "own"
TRIAL, LIST, PLAN = "data", "list", "plan"
"""The address's names for the files of the Analyse, the Randomize and the Report page."""
_BLIND, _ON = "blind", "on"


def own_file(name: str) -> Form[bool]:
    """Whether that page is on the user's own file, which a reload may have taken away."""
    return Form(f"own.{name}", st.query_params.get(name) == OWN)


def blinding() -> Form[bool]:
    """Whether every analysis of this session is blind."""
    return Form(_BLIND, st.query_params.get(_BLIND) == _ON)


def write_address(query: Mapping[str, str]) -> None:
    marks = {name: OWN for name in (TRIAL, LIST, PLAN) if own_file(name).value}
    kept = {
        name: value for name, value in query.items() if name != _BLIND and (name in marks or value != OWN)
    }
    whole = kept | marks | ({_BLIND: _ON} if blinding().value else {})
    if whole != st.query_params.to_dict():
        st.query_params.from_dict(whole)
