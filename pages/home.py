"""What the app is for, and the way to each use."""

import streamlit as st

from crct_app.charts.picture import trial_picture
from crct_app.ui import show
from crct_app.ui.navigation import script
from crct_core import __version__

show.title("crct: cluster randomized trials", inputs_in_sidebar=False)
words, picture = st.columns([6, 5], gap="large", vertical_alignment="center")
words.markdown(
    "#### From protocol to paper, for trials that randomize whole schools, villages or clinics\n\n"
    "crct works from how your trial was really sampled and assigned. It uses Fang and Ridder's exact "
    "variance and its sharp bounds, and sets mixed models, GEE and regression beside its own answer.\n\n"
    "Your data stay on the computer that runs it.",
    anchors=False,
)
picture.image(
    trial_picture(), width=440, alt="Clusters of people in two arms, and the effect with its interval"
)
_STAGES = (
    (
        "1\\. Design",
        "Find the power, the clusters or the budget, with a paragraph for the protocol.",
        {"design": "Design a trial"},
    ),
    (
        "2\\. Randomize",
        "Draw the arms, in strata or pairs if you like, and keep a record of the draw.",
        {"randomize": "Randomize clusters"},
    ),
    (
        "3\\. Analyse",
        "Upload your file as it is, run the plan that you registered, and get a manuscript in Word.",
        {"analyse": "Analyse your data", "report": "Plan and report"},
    ),
    (
        "Explore",
        "See which interval holds, and why.",
        {"simulate": "Simulate trials", "learn": "Start the lessons"},
    ),
)
for column, (heading, text, links) in zip(st.columns(len(_STAGES), border=True), _STAGES, strict=True):
    column.subheader(heading, anchor=False)
    column.markdown(text)
    for page, label in links.items():
        column.page_link(script(page), label=f"**{label}**", icon=":material/arrow_forward:")
st.caption(
    "Method: Yue Fang and Geert Ridder, *The Exact Variance of the Average Treatment Effect Estimator in "
    f"Cluster Randomized Controlled Trials*, arXiv 2511.05801. This is crct {__version__}."
)
