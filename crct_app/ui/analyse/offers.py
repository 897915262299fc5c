"""Buttons for what the trial's other columns suggest: a rate, weights, a second factor."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.offers import likely_person_time, likely_weights, other_factor
from crct_app.trials.run import Run
from crct_app.ui.analyse.session import Session
from crct_app.ui.state import remember
from crct_core.measures import BINARY, ODDS_RATIO, RATIO
from crct_core.methods import HEADLINE_METHODS
from crct_core.wording import listed, quoted


def offers(session: Session, run: Run, columns: Columns) -> None:
    spec, data = run.spec, columns.data

    def offer(name: str, text: str, buttons: Mapping[str, dict[str, Any]]) -> None:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key=f"offer-{name}"):
            st.markdown(f":material/lightbulb: {markdown(text)}", width="content")
            for label, changes in buttons.items():
                st.button(markdown(label), on_click=session.request.update, kwargs=changes, size="small")

    factor, time, weights = remember(
        "offers",
        (data, spec),
        lambda: (
            None if spec.subgroup else other_factor(data, spec),
            likely_person_time(data, spec),
            likely_weights(data, spec),
        ),
    )
    if time is not None:
        as_rate = {"person_time": time, "measure": (RATIO,)}
        offer("rate", f"{quoted(time)} looks like time at risk.", {"Analyse the outcome as a rate": as_rate})
    if weights:
        verb = "looks" if len(weights) == 1 else "look"
        offer(
            "weights",
            f"{listed(weights)} {verb} like weights, and the result does not use them.",
            {f"Weight by {name}": {"weights": name} for name in weights},
        )
    if factor is not None:
        offer(
            "factor",
            f"This looks like a factorial trial: {quoted(factor)} is evenly crossed with the arm.",
            {f"Show the effect at each level of {factor}": {"subgroup": factor}},
        )
    kind = run.analysed[0][1].kind
    if HEADLINE_METHODS[spec.method].fits_correlation and (kind, spec.measure) == (BINARY, ()):
        offer(
            "odds",
            "This is a linear model of the risk. A logistic one is more often registered.",
            {"Report the odds ratio": {"measure": (ODDS_RATIO,)}},
        )
