"""Every input of the Simulate page, kept in step with the page's address."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import streamlit as st

from crct_app.settings.address import values_in
from crct_app.ui import show
from crct_app.ui.state import Form, recall, remember
from crct_core.options import option, options_of
from crct_core.simulation import Simulation

SOURCES = {"paper": "Fang and Ridder's", "described": "Describe your own", "data": "Upload a data set"}
SAMPLING = {"number": "Number", "fraction": "Fraction"}


@dataclass(frozen=True)
class Lab(Simulation):
    """An input that is None follows the population: its outcome's scale, or its number of clusters."""

    source: str = option("paper", "Population", "", choices=SOURCES)
    clusters: int = option(100, "Clusters in the population", "")
    mean_size: float = option(60.0, "Mean cluster size", "")
    size_cv: float = option(0.5, "Spread of sizes (CV)", "The SD of the sizes over their mean.")
    icc: float = option(
        0.1, "Intraclass correlation (ICC)", "The share of the outcome's variance that lies between clusters."
    )
    mean: float = option(0.0, "Mean of the outcome", "")
    sd: float = option(1.0, "SD of the outcome", "")
    skew: float = option(0.0, "Skewness", "0 is symmetric; incomes are often 2 or more.")
    effect: float | None = option(
        None, "Average effect", "Until you change it, it is 0.3 of the outcome's SD."
    )
    effect_sd: float = option(0.0, "Its SD across clusters", "Variation that is unrelated to anything else.")
    by_size: float = option(
        0.0, "Its change with size", "How much larger it is in a cluster that is one SD larger."
    )
    by_level: float = option(
        0.0,
        "Its change with the control level",
        "How much larger it is in a cluster whose mean is one SD higher.",
    )
    treated: int | None = option(None, "Treated clusters", "")
    control: int | None = option(None, "Control clusters", "")
    sampling: str = option("number", "Measure a fixed", "", choices=SAMPLING)
    number: int = option(20, "Units per cluster", "A smaller cluster is measured whole.")
    fraction: float = option(0.5, "Fraction of each cluster", "")


OPTIONS = options_of(Lab)
EXAMPLE = Lab(dgp=3, model="mixed")


def to_query(lab: Lab) -> dict[str, str]:
    """The inputs that differ from the example's."""
    return {
        name: str(value).removesuffix(".0")
        for name, value in vars(lab).items()
        if value != getattr(EXAMPLE, name)
    }


def from_query(query: Mapping[str, str]) -> tuple[Lab, list[str]]:
    """The inputs in an address, and a message for each that could not be used."""
    values, problems = values_in(Lab, query)
    return replace(EXAMPLE, **values), problems


def open_lab() -> Form[Lab]:
    """The session's inputs. A session that opens on a link starts from those in it.

    What was wrong with the link is shown until an input changes.
    """
    if "lab" not in st.session_state:
        st.session_state["lab"], problems = from_query(st.query_params.to_dict())
        remember("lab.link", st.session_state["lab"], lambda: problems)
    for problem in recall("lab.link", st.session_state["lab"]) or ():
        show.message(st.warning, problem)
    return Form("lab", EXAMPLE)
