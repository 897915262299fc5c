"""The Design page's results."""

from dataclasses import replace

import streamlit as st

from crct_app.charts import design as charts
from crct_app.output import design_tables as tables
from crct_app.output.reproduce import command, python_call
from crct_app.settings.design import DesignSettings
from crct_app.text import design as words
from crct_app.text.names import tagged_name
from crct_app.ui import show
from crct_app.ui.design.form import OPTIONS, number
from crct_app.ui.design.pilot import pilot_tab
from crct_app.ui.state import Form, recall, remember
from crct_core import methods as m
from crct_core import power
from crct_core.errors import require_number
from crct_core.options import options_of
from crct_core.planning import (
    Costs,
    DesignInputs,
    Point,
    PowerResult,
    best_design,
    cautions,
    cost_sentence,
    power_curves,
    power_surface,
    variance_sources,
    with_simulation,
)

_NOT_CURVES = ("sides", "sampling")


def results(form: Form[DesignSettings]) -> None:
    settings, result = form.value, None
    with show.input_errors():
        require_number("The target power (0.8 for 80%)", settings.power, above=0, below=1)
        result = power(**settings.keywords())
        show.answer(
            result.answer(),
            words.comparison(result),
        )
        show.warnings(result.warnings)
    views = {
        "Power": _power,
        "Trade-offs": _trade_offs,
        "Cost": _cost,
        "Simulation": _simulation,
        "Protocol": _protocol,
    }
    *tabs, from_data = st.tabs([*views, "Start from data"], key="design_tab", on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open and result is not None:
            with tab, show.input_errors():
                view(form, result)
    if from_data.open:
        with from_data:
            pilot_tab(form)


def _power(form: Form[DesignSettings], result: PowerResult) -> None:
    settings, design = form.value, result.design
    unused = (*_NOT_CURVES, *(("sd", "mean") if design.binary else ("control_rate",)))
    names = [name for name in options_of(DesignInputs) if name not in unused]
    name = st.selectbox(
        "Power against",
        names,
        format_func=lambda name: OPTIONS[name].label,
        key="curve_input",
        persist_state="session",
        width=340,
    )
    low, high = settings.icc_range
    require_number("The lowest plausible ICC", low, least=0, most=1)
    require_number("The highest plausible ICC", high, least=low, most=1)
    curves = power_curves(design, name, list(charts.CURVES), (low, high))
    caption = (
        "The dashed line is the target and the dotted one this design. Curves that coincide hide one another."
    )
    if name != "icc":
        caption += f" The band is the recommended power for an ICC from {low:g} to {high:g}."
    show.chart(
        charts.power_curves(curves, OPTIONS[name].label, settings.power, getattr(design, name)),
        "power-curves",
        caption,
    )
    show.downloads(tables.curves(curves, OPTIONS[name].label), "power-curves")
    show.table(tables.methods(result), "power-by-method")
    st.caption(
        "A test uses the standard error that its method reports, while the estimate varies by the true one. "
        "Where coverage falls short of the level, as the paper's does in small trials, some of the power is "
        "false positives."
    )
    for row in result.methods:
        if row.reason and not result.recommended.reason:
            show.message(st.caption, f"{tagged_name(row.estimator, row.variance)}: {row.reason}")


def _trade_offs(form: Form[DesignSettings], result: PowerResult) -> None:
    design, target = result.design, form.value.power
    st.subheader("More clusters, or more units?", anchor=False)
    surface = charts.power_surface(power_surface(design), target, design.clusters, design.units_per_cluster)
    show.chart(
        surface,
        "power-by-clusters-and-units",
        "Every design on the black line has the target power. The dot is yours.",
    )

    st.subheader("Where the variance comes from", anchor=False)
    parts = variance_sources(design)
    caption = (
        "Sampling clusters adds variance only if they come from a larger population and the effect varies "
        "among them. Sampling units adds it only if some go unmeasured."
    )
    show.chart(charts.variance_sources(parts), "variance-sources", caption)

    st.subheader("What unequal sizes cost Horvitz-Thompson", anchor=False)
    name = "control_rate" if design.binary else "mean"
    caption = (
        "The further the outcome's mean is from zero, the more of the sizes' noise enters the paper's "
        "estimator."
    )
    if not design.size_cv:
        design = replace(design, size_cv=0.5)
        caption = (
            f"With your equal sizes it costs nothing. This is your design with a size CV of 0.5. {caption}"
        )
    curves = power_curves(design, name, [m.HAJEK_TIGHTENED, m.SHARP_UPPER])
    show.chart(
        charts.power_curves(curves, OPTIONS[name].label, target, design.control_mean),
        "cost-of-unequal-sizes",
        caption,
    )


def _cost(form: Form[DesignSettings], result: PowerResult) -> None:
    settings, design = form.value, result.design
    for column, field in zip(
        st.columns(4, vertical_alignment="bottom"),
        ("cost_treated", "cost_control", "cost_unit", "budget"),
        strict=True,
    ):
        with column:
            number(form, field)
    costs, budget = Costs(settings.cost_treated, settings.cost_control, settings.cost_unit), settings.budget
    found = best_design(design, costs, settings.power, budget)
    own = (
        f"The design above costs {costs.total(*Point.of(design)[:3]):,.0f}."
        if result.recommended.reason is None
        else ""
    )
    show.answer(cost_sentence(found, budget, settings.power), own)
    if (warned := tuple(cautions(found.applied_to(design)))) != result.warnings:
        show.warnings(warned)
    st.button(
        "Use this design", on_click=lambda: form.put(settings.with_costed(found, design)), type="primary"
    )
    st.caption(
        "The search covers every whole number of treated clusters, control clusters and units, for the "
        "recommended interval."
    )


def _simulation(form: Form[DesignSettings], result: PowerResult) -> None:
    st.markdown("Draw trials of this design and run the real estimators on them, to check the formula.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = st.number_input(
            "Trials", 100, 100_000, 2000, 1000, key="check_trials", persist_state="session", width=170
        )
        seed = st.number_input("Seed", 0, key="check_seed", persist_state="session", width=150)
        pressed = st.button(
            "Check by simulation", type="primary", disabled=all(row.reason for row in result.methods)
        )
    if pressed:
        with show.progress("Simulating trials") as progress:
            remember("check", (result, count, seed), lambda: with_simulation(result, count, seed, progress))
    if (checked := recall("check", (result, count, seed))) is not None:
        show.table(tables.simulated(checked), "power-by-simulation")
        st.caption("MC error is the Monte Carlo standard error. Differences within twice that are noise.")


def _protocol(form: Form[DesignSettings], result: PowerResult) -> None:
    settings = form.value
    if result.recommended.reason is None:
        checked = recall(
            "check", (result, st.session_state.get("check_trials"), st.session_state.get("check_seed"))
        )
        st.code(words.protocol(checked or result), None, wrap_lines=True)
    st.caption("The address of this page holds the design: copy it to share it.")
    st.subheader("Reproduce it", anchor=False)
    show.code(python_call("power", settings.keywords()), command("power", settings.keywords()))
