"""What the app is for, and the way to its three uses."""

import streamlit as st

from crct_app.ui import show
from crct_app.ui.navigation import script
from crct_core import __version__

show.title("crct: cluster randomized trials", inputs_in_sidebar=False)
st.markdown(
    "crct analyses and plans trials that randomize whole schools, villages or clinics. It works from how "
    "the trial was really sampled and assigned, using Fang and Ridder's exact variance and its sharp "
    "bounds, and sets the usual cluster-robust answers beside its own. Your data stay on the computer that "
    "runs it."
)
_USES = (
    (
        "Analyse a trial",
        "Upload your data for the effect, an interval to publish, and a report.",
        {"analyse": "Analyse your data"},
    ),
    (
        "Plan a trial",
        "Find the power, the number of clusters, or the best design for a budget.",
        {"design": "Design a trial"},
    ),
    (
        "Teach and explore",
        "Seven short lessons, and a lab to see which interval holds.",
        {"learn": "Start the lessons", "simulate": "Open the lab"},
    ),
)
for column, (heading, text, links) in zip(st.columns(3, border=True), _USES, strict=True):
    column.subheader(heading, anchor=False)
    column.markdown(text)
    for page, label in links.items():
        column.page_link(script(page), label=f"**{label}**", icon=":material/arrow_forward:")
st.caption(
    "Method: Yue Fang and Geert Ridder, *The Exact Variance of the Average Treatment Effect Estimator in "
    f"Cluster Randomized Controlled Trials*, arXiv 2511.05801. This is crct {__version__}."
)
