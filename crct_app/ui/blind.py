"""Working blind: the switch, and the banner of a page that shows shuffled arms."""

import secrets

import streamlit as st

from crct_app.text.plan import BLIND
from crct_app.ui.address import blinding

_SEED, _SHOWING = "blind.seed", "blind.showing"


def set_blind(blind: bool) -> None:
    """Each time that it is turned on, the arms are shuffled afresh."""
    if blind != blinding().value:
        _shuffle_again()
    blinding().put(blind)


def _shuffle_again() -> None:
    st.session_state.pop(_SEED, None)


def shuffle_seed() -> int | None:
    """It is kept until another is asked for, so that analyses differ only by their options."""
    return st.session_state.setdefault(_SEED, secrets.randbits(63)) if blinding().value else None


def blind_switch() -> None:
    st.session_state["blind.switch"] = blinding().value
    st.toggle(
        "Blind: shuffle the arms",
        key="blind.switch",
        on_change=lambda: set_blind(st.session_state["blind.switch"]),
        help="Settle the covariates and the method without seeing the effect. Turn it on before you upload "
        "your data. If they have no arms, some are made up.",
    )


def start_page() -> None:
    st.session_state[_SHOWING] = False


def blind_banner() -> None:
    """From here on, the page's charts and tables are marked too."""
    st.session_state[_SHOWING] = blinding().value
    if blinding().value:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="blind-banner"):
            st.warning(BLIND, icon=":material/visibility_off:")
            st.button("Shuffle again", on_click=_shuffle_again, size="small")
            st.button("Show the real arms", on_click=set_blind, args=(False,), size="small")


def showing_blind() -> bool:
    return bool(st.session_state.get(_SHOWING))
