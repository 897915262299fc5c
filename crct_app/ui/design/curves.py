"""The Design page's charts: power as one input moves, and the trade-offs."""

from typing import Any

import pandas as pd
import streamlit as st

from crct_app.charts import design as charts
from crct_app.output import design_tables as tables
from crct_app.settings.design import DesignSettings
from crct_app.ui import show
from crct_app.ui.design.form import on_screen
from crct_core import methods as m
from crct_core import planning
from crct_core.errors import require_number
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.planning import PowerResult
from crct_core.wording import as_typed, listed

_UNSEEN = 0.005
"""A difference in power too small to see on a chart."""


def power_chart(settings: DesignSettings, result: PowerResult) -> None:
    design = result.design
    name = st.selectbox(
        "Power against",
        planning.curve_ranges(design),
        format_func=lambda name: on_screen(settings, name)[0],
        key="curve_input",
        persist_state="session",
        width=340,
    )
    band, caption = None, ""
    if design.kind != RATE and name != "icc":
        band = settings.icc_range
        require_number("The lowest plausible ICC", band[0], least=0, most=1)
        require_number("The highest plausible ICC", band[1], least=0, most=1)
        caption = (
            f" The band is the recommended power for an ICC from {listed(band, last='to', show=as_typed)}."
        )
    names = tables.compared(design, [row.method for row in result.methods])
    del names[m.TEXTBOOK_Z]
    if (table := _curves(settings, result, name, names, band, "power-curves", caption)) is not None:
        show.downloads(tables.curves(table, on_screen(settings, name)[0], names), "power-curves")
    effect = "effect" if design.ratio is None else "ratio"
    if design.margin is not None and name != effect:
        st.subheader("If the true effect is not the one expected", anchor=False)
        _curves(settings, result, effect, tables.compared(design, []), None, "power-by-true-effect", "")


def _curves(
    settings: DesignSettings,
    result: PowerResult,
    name: str,
    names: dict[m.Method, str],
    band: tuple[float, float] | None,
    chart_name: str,
    caption: str,
) -> pd.DataFrame | None:
    """Draw the curves that differ, and give them all. If all are flat, say so and give None."""
    design, (label, factor) = result.design, on_screen(settings, name)
    table = planning.power_curves(design, name, list(names), band)
    table.index = table.index * factor
    powers: dict[Any, Any] = dict(zip(table.columns, table.to_numpy().T, strict=True))
    if all(powers[method].max() - powers[method].min() < _UNSEEN for method in names):
        stays = f"the power stays at {result.recommended.power:.0%}"
        show.message(st.info, f"In this design, “{label}” makes no difference: {stays}.")
        return None
    same = [
        method
        for method in names
        if method != design.recommended and abs(powers[method] - powers[design.recommended]).max() < _UNSEEN
    ]
    for method in same:
        caption += f" “{names[method]}” gives the recommended curve."
    drawn = {method: each for method, each in names.items() if method not in same}
    here = design.control_mean if name == "mean" else getattr(design, name)
    chart = charts.power_curves(table, drawn, label, settings.power, here and here * factor)
    if design.margin is not None and name in planning.UNKNOWNS["effect"]:
        charts.mark_margin(chart, design.margin * factor, lower_is_worse=design.direction > 0)
        caption += " In the shade, beyond the margin, a finding of non-inferiority would be false."
    show.chart(chart, chart_name, f"The level line is the target, and the upright one your design.{caption}")
    return table


def trade_offs(settings: DesignSettings, result: PowerResult) -> None:
    design = result.design
    measured = "person-time" if design.kind == RATE else "participants"
    st.subheader(f"More clusters, or more {measured} in each?", anchor=False)
    surface = planning.power_surface(design)
    if surface.to_numpy().max() - surface.to_numpy().min() < _UNSEEN:
        st.markdown(f"Neither matters: the power stays at {result.recommended.power:.0%}.")
    else:
        label = on_screen(settings, design.exposure_field)[0]
        show.chart(
            charts.power_surface(surface, label, settings.power, design.clusters, design.exposure),
            "power-by-clusters-and-units",
            "Every design on the black line has the target power. The dot is yours.",
        )

    if not design.blocked and (pairing := planning.pairing_sentence(design, settings.power)):
        st.subheader("Would matching the clusters help?", anchor=False)
        show.message(st.markdown, f"{pairing} To plan for them, open “Pairs or strata”.")

    st.subheader("Where the uncertainty comes from", anchor=False)
    parts = planning.variance_sources(design)
    why = (
        "Sampling clusters adds some only if they come from a larger population and the effect varies among "
        "them. Sampling people adds some only if not all are measured."
    )
    if parts["assignment"] >= 0.995 * sum(parts.values()):
        st.markdown(f"All of it comes from which clusters are treated. {why}")
    else:
        show.chart(charts.variance_sources(parts), "variance-sources", why)

    if design.size_cv and design.kind != RATE:
        st.subheader("What unequal sizes cost Fang and Ridder's estimator", anchor=False)
        caption = (
            " Their estimator compares cluster totals. The further the outcome's mean is from zero, the "
            "more those vary with size alone."
        )
        name = {BINARY: "control_rate", CONTINUOUS: "mean"}[design.kind]
        names = tables.compared(design, [m.SHARP_UPPER])
        _curves(settings, result, name, names, None, "cost-of-unequal-sizes", caption)
