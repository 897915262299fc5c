"""The Design page's results."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from crct_app.output import design_tables as tables
from crct_app.output.reproduce import command, python_call
from crct_app.settings.design import DesignSettings
from crct_app.text import design as words
from crct_app.text.names import explained, tagged_name
from crct_app.ui import show
from crct_app.ui.design import curves
from crct_app.ui.design.form import number
from crct_app.ui.design.pilot import pilot_tab
from crct_app.ui.navigation import link
from crct_app.ui.randomize.linked_design import LinkedDesign
from crct_app.ui.report.adding import add_design
from crct_app.ui.state import Form, recall, remember
from crct_core import power
from crct_core.errors import require_number
from crct_core.planning import COST_FIELDS, PowerResult, with_simulation
from crct_core.wording import as_typed


def results(form: Form[DesignSettings]) -> None:
    settings, result = form.value, None
    with st.container(), show.input_errors():
        require_number("The target power (0.8 for 80%)", settings.power, above=0, below=1)
        result = _calculated("design.result", settings.keywords())
        show.answer(*result.answer())
        if settings.solve == "budget":
            _offer_costed(form, result)
        show.warnings(result.warnings)
        for sentence in filter(None, [*result.blocking_sentences(), words.bound_gain(result)]):
            show.message(st.markdown, sentence)
    views: dict[str, Callable[..., None]] = {
        "Power": _power,
        "Trade-offs": lambda form, result: curves.trade_offs(form.value, result),
        "Cost": _cost,
        "Simulation": _simulation,
        "Protocol": _protocol,
    }
    *tabs, from_data = st.tabs([*views, "Start from data"], key="design_tab", on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open and (result is not None or view is _cost):
            with tab, show.input_errors():
                view(form, result)
    if from_data.open:
        with from_data:
            pilot_tab(form)
    solved = result if result and not result.recommended.reason else None
    with st.container(horizontal=True, vertical_alignment="center"):
        if solved is not None:
            add_design(settings, solved)
        link("randomize", "Next: randomize your clusters", LinkedDesign.of(solved).query if solved else None)


def _calculated(name: str, keywords: dict[str, Any]) -> PowerResult:
    def calculate() -> PowerResult:
        with st.spinner("Searching the designs"):
            return power(**keywords)

    return remember(name, keywords, calculate)


def _power(form: Form[DesignSettings], result: PowerResult) -> None:
    curves.power_chart(form.value, result)
    st.subheader("What other methods say", anchor=False)
    show.table(tables.comparison(result))
    st.caption(
        "Plan on the recommended row: it is the analysis that the Analyse page will run. Where an interval "
        "covers the true effect less often than it claims, some of its power is false positives."
    )
    with st.expander("Every method, with its standard errors"):
        show.table(tables.methods(result), "power-by-method")
        for row in result.methods:
            if row.reason and not result.recommended.reason:
                show.message(st.caption, f"{tagged_name(row.estimator, row.variance, False)}: {row.reason}")
        st.caption(
            "A test uses the standard error that its method reports. The estimate varies by the true one."
        )
        show.bullets(explained(row.estimator, row.variance, row.recommended) for row in result.methods)


def _cost(form: Form[DesignSettings], result: PowerResult | None) -> None:
    if form.value.solve != "budget":  # Otherwise the costs are among the inputs, and the answer is this one.
        for column, field in zip(st.columns(4, vertical_alignment="bottom"), COST_FIELDS, strict=True):
            with column:
                number(form, field)
        if result is None:
            return
        costed = _calculated("design.costed", form.value.keywords(costed=True))
        if costed.cost is None:
            st.info("There is no detectable effect to cost. Add clusters.")
            return
        own = (
            "" if costed.recommended.reason else f" The design above costs {as_typed(costed.design_cost())}."
        )
        show.message(st.info, costed.cost_sentence() + own)
        show.warnings([each for each in costed.warnings if each not in result.warnings])
        _offer_costed(form, costed)
    st.caption(
        "The search tries every split of clusters between the arms, or every number of pairs or strata, and "
        "every amount measured in each. It finds the most power for a budget, or else the least cost."
    )


def _offer_costed(form: Form[DesignSettings], result: PowerResult) -> None:
    st.button("Use this design", on_click=lambda: form.put(form.value.with_costed(result)), type="primary")


def _checked(settings: DesignSettings, result: PowerResult) -> PowerResult | None:
    return recall("design.check", (result, settings.simulate, settings.seed))


def _simulation(form: Form[DesignSettings], result: PowerResult) -> None:
    st.markdown("Check the formula: simulate many trials of this design, and analyse each as a real one.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number(form, "simulate", width=190)
        number(form, "seed", width=150)
        possible = not all(row.reason for row in result.methods)
        pressed = st.button("Check by simulation", type="primary", disabled=not possible)
    count, seed = form.value.simulate, form.value.seed
    if pressed:
        with show.progress("Simulating trials") as progress:
            remember(
                "design.check", (result, count, seed), lambda: with_simulation(result, count, seed, progress)
            )
    if (checked := _checked(form.value, result)) is not None:
        show.table(tables.simulated(checked), "power-by-simulation")
        st.caption("A difference within two standard errors is the simulation's own noise.")


def _protocol(form: Form[DesignSettings], result: PowerResult) -> None:
    checked = _checked(form.value, result)
    if result.recommended.reason is None:
        st.code(words.protocol(checked or result), None, wrap_lines=True)
    st.caption("The address of this page holds the design: copy it to share it.")
    st.subheader("Reproduce it", anchor=False)
    keywords = form.value.keywords(simulated=checked is not None)
    show.code(python_call("power", keywords), command("power", keywords))
