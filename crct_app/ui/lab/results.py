"""The Simulate page's results."""

from dataclasses import replace

import streamlit as st

from crct_app.charts import simulation as charts
from crct_app.output import simulation_tables as tables
from crct_app.output.reproduce import command, python_call
from crct_app.text import simulation as words
from crct_app.text.numbers import significant
from crct_app.ui import show
from crct_app.ui.lab.form import Experiment
from crct_app.ui.lab.settings import Lab
from crct_app.ui.state import recall, remember
from crct_core import Study, simulation
from crct_core import methods as m
from crct_core.options import options_of


def results(lab: Lab, experiment: Experiment) -> None:
    """The mixed model is slow, so the page is drawn without it, and drawn again once it has been fitted."""
    trial = experiment.population, experiment.scheme
    with show.progress("Simulating trials") as progress:
        inputs = (*trial, lab.replications, lab.seed, simulation.methods_for(*trial))
        study = remember("lab.study", inputs, lambda: simulation.run_study(*inputs, progress))
    fitted = recall("lab.mixed", inputs) if lab.model == "mixed" else study
    shown = replace(fitted or study, unit=experiment.unit)
    first, second, *on_the_paper = words.answer(shown)
    show.answer(first, second)
    for sentence in on_the_paper:
        show.message(st.caption, sentence)
    status = st.container()
    if fitted is not None or st.session_state.get("lab_method") != simulation.MIXED:
        _views(lab, experiment, shown)
    if fitted is None:
        with status, show.progress("Fitting the mixed model to each trial") as progress:
            remember("lab.mixed", inputs, lambda: simulation.with_mixed(study, *trial, lab.seed, progress))
        st.rerun()
    if lab.model == "mixed" and simulation.MIXED not in shown.fits:
        status.caption(words.NO_MIXED)


def _views(lab: Lab, experiment: Experiment, study: Study) -> None:
    views = {
        "Methods": lambda: _summary(lab, study),
        "Trial by trial": lambda: _trials(study),
        "Larger trials": lambda: _convergence(experiment, lab.seed),
    }
    if lab.source == "paper":
        views["The published table"] = lambda: _published_table(lab)
    for tab, draw in zip(st.tabs(list(views), key="lab_tab", on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def _summary(lab: Lab, study: Study) -> None:
    show.table(tables.main_methods(study))
    st.caption(f"{words.columns_explained(study)} {words.WITHOUT_THE_BOUND}")
    if lab.source != "paper" and lab.by_size:
        if lab.sampling == "number":
            st.caption(words.ANOTHER_EFFECT)
        if simulation.MIXED in study.fits:
            st.caption(words.MIXED_ANOTHER_EFFECT)
        if m.SIZE_ADJUSTED not in study.fits:
            st.caption(words.NO_SIZE_ADJUSTMENT)
    caption = (
        "The best interval is the narrowest that reaches the dashed line. Whiskers show the simulation's own "
        "noise (two Monte Carlo errors). Marks may coincide."
    )
    chart = charts.coverage_against_width(study, tables.intervals(study, every=False))
    show.chart(chart, "coverage-against-width", caption)
    with st.expander("Every method and figure"):
        show.table(tables.methods(study), "simulation")
        st.caption(words.EXACT_SD)
    with st.expander("Monte Carlo errors of these figures"):
        show.table(tables.methods(study, errors=True), "monte-carlo-errors")
    with st.expander("What the methods are"):
        show.bullets(map(words.method_explained, tables.intervals(study)))
    if lab.source == "paper":
        keywords = {name: getattr(lab, name) for name in options_of(simulation.Simulation)}
        with st.expander("Reproduce it"):
            show.code(python_call("simulate", keywords), command("simulate", keywords))


def _trials(study: Study) -> None:
    method = st.selectbox(
        "Method", tables.intervals(study), format_func=words.method_name, width=420, key="lab_method"
    )
    row = study.performance(method)
    if row.sd_estimate <= 1e-9 * abs(row.mean_estimate):
        st.info(f"Every simulated trial gave the same estimate, {significant(row.mean_estimate)}.")
        return
    show.chart(
        charts.estimates(study, method),
        "estimates",
        "The curve is the normal around the true effect (dashed), with the exact or large-sample SD.",
    )
    show.chart(
        charts.hits_and_misses(study, method),
        "hits-and-misses",
        f"The first {min(study.replications, 100)} trials. The dashed line is the true effect.",
    )


def _convergence(experiment: Experiment, seed: int) -> None:
    inputs = experiment.population, experiment.scheme, seed
    with show.progress("Simulating larger and larger trials") as progress:
        table = remember("lab.convergence", inputs, lambda: simulation.bound_convergence(*inputs, progress))
    if table.empty:
        st.info(f"There is nothing to draw. {words.NO_BOUNDS} They also need an estimate that varies.")
        return
    caption = (
        "Fang and Ridder's bounds settle on either side of the exact standard error (dashed) as the trial "
        "and its population grow together. Lines are medians of 100 trials, and bands hold the middle 80%. "
        "The gap stays: no data can close it."
    )
    show.chart(charts.convergence(table), "convergence", caption)


def _published_table(lab: Lab) -> None:
    st.markdown(words.UNSTATED)
    inputs = (lab.seed, lab.reading)
    if st.button(f"Run all {len(simulation.PUBLISHED)} cells, 1,000 trials each", type="primary"):
        with show.progress("Simulating Fang and Ridder's table") as progress:
            remember("lab.table", inputs, lambda: simulation.paper_table(*inputs, progress))
    if (studies := recall("lab.table", inputs)) is not None:
        show.table(tables.paper_table(studies), "paper-table")
        st.caption(
            "Monte Carlo errors are about 2% of each SD, 0.6 points of coverage, and at most 1.6 points of "
            "power."
        )
