"""Short lessons, each at its own address."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.learn.lessons import LESSONS, teach

names = list(LESSONS)


def go_to(name: str) -> None:
    st.query_params["lesson"] = name


current = st.query_params.get("lesson", "")
if current not in LESSONS:
    go_to(current := names[0])
position = names.index(current)

with st.sidebar:
    st.session_state["lesson"] = current
    st.radio(
        "Lessons",
        names,
        format_func=lambda name: f"{names.index(name) + 1}\\. {LESSONS[name].title}",
        key="lesson",
        on_change=lambda: go_to(st.session_state["lesson"]),
    )
show.title(f"{position + 1}\\. {LESSONS[current].title}", inputs_in_sidebar=False)
show.phone_hint("Tap » at the top left for the other lessons and pages.")
with st.container(), show.input_errors():
    teach(LESSONS[current])
with st.container(horizontal=True):
    st.button("Previous lesson", disabled=position == 0, on_click=go_to, args=(names[position - 1],))
    st.button(
        "Next lesson",
        disabled=current == names[-1],
        on_click=go_to,
        args=(names[(position + 1) % len(names)],),
    )
st.caption(
    "The data are simulated or made up, and every figure is computed as you watch. This page's address "
    "links to this lesson."
)
