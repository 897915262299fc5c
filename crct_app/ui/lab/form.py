"""The Simulate page's inputs, and the population and sampling scheme that they describe."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from crct_app.text.simulation import PROCESSES, REGIMES
from crct_app.ui import show
from crct_app.ui.state import Form, remember
from crct_app.ui.untreated import untreated_data
from crct_core import InputError, Population
from crct_core.simulation import paper
from crct_core.simulation.custom import Description, Effects, data_population, described_population
from crct_core.simulation.sampling import Scheme

_SOURCES = {"paper": "The paper's", "described": "Describe your own", "data": "Upload a data set"}


@dataclass(frozen=True)
class Lab:
    source: str = "paper"
    dgp: int = 3
    regime: str = "R1"
    as_variance: bool = False
    clusters: int = 100
    mean_size: float = 60.0
    size_cv: float = 0.5
    icc: float = 0.1
    mean: float = 0.0
    sd: float = 1.0
    skew: float = 0.0
    effect: float = 0.3
    effect_sd: float = 0.0
    by_size: float = 0.0
    by_level: float = 0.0
    treated: int = 15
    control: int = 15
    by_number: bool = True
    number: int = 20
    fraction: float = 0.5
    replications: int = 1000
    seed: int = 0

    @property
    def reading(self) -> str:
        return "variance" if self.as_variance else "sd"


def _number(
    form: Form[Lab], label: str, field: str, step: float, help: str | None = None, **limits: Any
) -> None:
    st.number_input(
        label,
        step=step,
        format="%d" if isinstance(step, int) else "%.10g",
        help=help,
        **limits,
        **form.bind(field),
    )


def inputs(form: Form[Lab]) -> tuple[Population, Scheme] | str:
    """The experiment to run, or what stands in its way. Every widget is drawn in either case."""
    st.radio("Population", _SOURCES, format_func=_SOURCES.__getitem__, **form.bind("source"))
    first, rest = st.container(), st.container()
    with rest:
        if form.value.source != "paper":
            _effects_and_trial(form)
        _number(
            form,
            "Replications",
            "replications",
            500,
            "The number of trials drawn.",
            min_value=100,
            max_value=100_000,
        )
        _number(
            form, "Seed", "seed", 1, "Another seed gives another population and other trials.", min_value=0
        )
    with first:
        try:
            return _experiment(form)
        except InputError as error:
            return str(error)


def _experiment(form: Form[Lab]) -> tuple[Population, Scheme] | str:
    lab = form.value
    if lab.source == "paper":
        st.radio(
            "Data-generating process",
            PROCESSES,
            format_func=lambda n: f"{n}: {PROCESSES[n]}",
            **form.bind("dgp"),
        )
        st.radio(
            "Units measured",
            REGIMES,
            format_func=lambda name: f"{name}: {REGIMES[name]}",
            **form.bind("regime"),
        )
        help = "The paper's table follows only if the 25 in N(·, 25) is a standard deviation."
        st.toggle("Read N(·, 25) as a variance", help=help, **form.bind("as_variance"))
        recipe = (lab.dgp, lab.seed, lab.reading)
        return remember("lab.population", recipe, lambda: paper.paper_population(*recipe)), paper.REGIMES[
            lab.regime
        ]

    effects = Effects(lab.effect, lab.effect_sd, lab.by_size, lab.by_level)
    if lab.source == "described":
        _description(form)
        described = (
            Description(lab.clusters, lab.mean_size, lab.size_cv, lab.icc, lab.mean, lab.sd, lab.skew),
            effects,
            lab.seed,
        )
        population = remember("lab.population", described, lambda: described_population(*described))
    elif (found := untreated_data("lab_data", "Data to use as the population", with_size=False)) is None:
        return "Upload a data set in the sidebar: one row a unit, with an outcome and a cluster."
    else:
        data, request, identity = found
        population, notices = remember(
            "lab.population",
            (identity, effects, lab.seed),
            lambda: data_population(data, request.outcome[0], request.cluster[0], effects, lab.seed),
        )
        show.warnings(notices)
    return population, Scheme(lab.treated, lab.control, lab.number) if lab.by_number else Scheme(
        lab.treated, lab.control, fraction=lab.fraction
    )


def _description(form: Form[Lab]) -> None:
    with st.expander("Clusters and outcome", expanded=True):
        _number(form, "Clusters in the population", "clusters", 10)
        _number(form, "Mean cluster size", "mean_size", 10.0)
        _number(form, "Spread of sizes (CV)", "size_cv", 0.1, "The SD of the sizes over their mean.")
        _number(
            form,
            "Intraclass correlation (ICC)",
            "icc",
            0.05,
            "The share of the outcome's variance that lies between clusters.",
        )
        _number(form, "Mean of the outcome", "mean", 1.0)
        _number(form, "SD of the outcome", "sd", 0.5)
        _number(
            form,
            "Skewness",
            "skew",
            0.5,
            "0 is symmetric; incomes are often 2 or more.",
            min_value=-10.0,
            max_value=10.0,
        )


def _effects_and_trial(form: Form[Lab]) -> None:
    with st.expander("The effect added", expanded=form.value.source == "data"):
        _number(form, "Average effect", "effect", 0.1, "In the outcome's own units.")
        _number(
            form,
            "Its SD across clusters",
            "effect_sd",
            0.1,
            "Variation that is unrelated to anything else.",
            min_value=0.0,
        )
        _number(
            form,
            "Its change with size",
            "by_size",
            0.1,
            "How much larger it is in a cluster that is one SD larger.",
        )
        _number(
            form,
            "Its change with the control level",
            "by_level",
            0.1,
            "How much larger it is in a cluster whose mean is one SD higher.",
        )
    with st.expander("The trial", expanded=True):
        _number(form, "Treated clusters", "treated", 1)
        _number(form, "Control clusters", "control", 1)
        st.radio(
            "Measure a fixed",
            [True, False],
            format_func=lambda fixed: "Number" if fixed else "Fraction",
            horizontal=True,
            **form.bind("by_number"),
        )
        if form.value.by_number:
            _number(form, "Units per cluster", "number", 5, "A smaller cluster is measured whole.")
        else:
            _number(form, "Fraction of each cluster", "fraction", 0.1)
