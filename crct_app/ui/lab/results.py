"""The Simulate page's results."""

import streamlit as st

from crct_app.charts import simulation as charts
from crct_app.output import simulation_tables as tables
from crct_app.output.reproduce import command, python_call
from crct_app.text import simulation as words
from crct_app.text.names import tagged_name
from crct_app.ui import show
from crct_app.ui.lab.form import Lab
from crct_app.ui.state import recall, remember
from crct_core import Population
from crct_core import methods as m
from crct_core.simulation.paper import PUBLISHED, paper_table
from crct_core.simulation.sampling import Scheme
from crct_core.simulation.study import Study, bound_convergence, run_study


def results(lab: Lab, population: Population, scheme: Scheme) -> None:
    with show.progress("Simulating trials") as progress:
        inputs = (population, scheme, lab.replications, lab.seed)
        study = remember("lab.study", inputs, lambda: run_study(*inputs, progress=progress))
    show.answer(words.headline(study), words.detail(study))
    summary, trials, convergence, paper = st.tabs(
        ["Methods", "Trial by trial", "Convergence", "The paper's table"], key="lab_tab", on_change="rerun"
    )
    if summary.open:
        with summary:
            _summary(lab, study)
    if trials.open:
        with trials:
            _trials(study)
    if convergence.open:
        with convergence:
            _convergence(population, scheme, lab.seed)
    if paper.open:
        with paper:
            _paper_table(lab)


def _summary(lab: Lab, study: Study) -> None:
    caption = (
        "The best interval is the narrowest that reaches the dashed line. Whiskers are two Monte Carlo "
        "errors; marks may coincide."
    )
    show.chart(charts.coverage_against_width(study), "coverage-against-width", caption)
    show.table(tables.methods(study), "simulation")
    st.caption(words.EXACT_SD)
    with st.expander("Monte Carlo errors of these figures"):
        show.table(tables.methods(study, errors=True), "monte-carlo-errors")
    if lab.source == "paper":
        keywords = {name: getattr(lab, name) for name in ("dgp", "regime", "replications", "seed", "reading")}
        with st.expander("Reproduce it"):
            show.code(python_call("simulate", keywords), command("simulate", keywords))


def _trials(study: Study) -> None:
    methods = {
        tagged_name(*each): each
        for each in sorted(study._fits, key=lambda each: each != m.HAJEK_TIGHTENED)
        if each != m.SHARP_LOWER
    }
    method = methods[st.selectbox("Method", methods, width=420)]
    show.chart(
        charts.estimates(study, method),
        "estimates",
        "The curve is the normal around the true effect, with the exact or large-sample SD.",
    )
    show.chart(
        charts.hits_and_misses(study, method),
        "hits-and-misses",
        "The first 100 trials. The dashed line is the true effect.",
    )


def _convergence(population: Population, scheme: Scheme, seed: int) -> None:
    with st.spinner("Simulating larger and larger trials"):
        table = remember(
            "lab.convergence", (population, scheme, seed), lambda: bound_convergence(population, scheme, seed)
        )
    if table.empty:
        st.info("The paper's bounds need two or more units measured in a cluster.")
        return
    caption = (
        "The estimated bounds settle on either side of the exact standard error (dashed) as the trial and "
        "its population grow together. Lines are medians of 100 trials, and bands hold the middle 80%. The "
        "gap stays: no data can close it."
    )
    show.chart(charts.convergence(table), "convergence", caption)


def _paper_table(lab: Lab) -> None:
    st.markdown(words.UNSTATED)
    inputs = (lab.seed, lab.reading)
    if st.button(f"Run all {len(PUBLISHED)} cells, 1,000 trials each", type="primary"):
        with show.progress("Simulating the paper's table") as progress:
            remember("lab.table", inputs, lambda: paper_table(*inputs, progress))
    if (studies := recall("lab.table", inputs)) is not None:
        show.table(tables.paper_table(studies), "paper-table")
        st.caption(
            "Monte Carlo errors are about 2% of each SD, 0.6 points of coverage, and at most 1.6 points of "
            "power."
        )
