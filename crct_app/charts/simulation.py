"""The charts of a simulation."""

import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.text.names import tagged_name
from crct_core import methods as m
from crct_core.simulation.study import LEVEL, Study, first_intervals, normal_limit, performance

_SYMBOLS = {
    "tightened": "circle",
    "sharp_upper": "star",
    "conservative": "square",
    "liang_zeger": "diamond",
    "cr2": "triangle-up",
}


def estimates(study: Study, method: m.Method) -> go.Figure:
    chart = style.figure(
        f"{m.ESTIMATOR_NAMES[method.estimator]} estimate", "Simulated trials", height=320, legend=True
    )
    chart.add_trace(
        style.histogram(study._fits[method].estimate, style.colour(*method), "Estimates", opacity=0.75)
    )
    if sd := performance(study, method).exact_sd:
        x, y = normal_limit(study.true_effect, sd)
        chart.add_scatter(
            x=x,
            y=y,
            mode="lines",
            line={"color": style.GREY, "width": 3},
            name="Normal limit",
            hoverinfo="skip",
        )
    style.rule(chart, x=study.true_effect)
    return chart.update_yaxes(showticklabels=False)


def add_intervals(chart: go.Figure, study: Study, method: m.Method, axes: str = "") -> None:
    """The first hundred intervals. Those that miss the true effect are strong and marked with a cross."""
    table = first_intervals(study, method)
    for covered, rows in table.groupby("covers"):
        colour = "rgba(138, 138, 138, 0.55)" if covered else style.colour(*method)
        chart.add_scatter(
            x=rows.index + 1,
            y=rows["estimate"],
            error_y={
                "array": rows["margin"],
                "color": colour,
                "width": 0,
                "thickness": 1.2 if covered else 2.5,
            },
            mode="markers",
            marker={"color": colour, "size": 3 if covered else 8, "symbol": "circle" if covered else "x"},
            name=f"{len(rows)} {'hit' if covered else 'miss'}",
            xaxis=f"x{axes}",
            yaxis=f"y{axes}",
        )
    style.rule(chart, y=study.true_effect, axes=axes)


def hits_and_misses(study: Study, method: m.Method) -> go.Figure:
    chart = style.figure("Simulated trial", "Estimate and interval", height=320, legend=True)
    add_intervals(chart, study, method)
    return chart


def coverage_against_width(study: Study) -> go.Figure:
    chart = style.figure("Mean width of the interval", "Coverage", height=520, legend=True)
    leading = (m.SHARP_UPPER, m.HAJEK_TIGHTENED)  # Drawn last, so that no other mark hides them.
    for row in sorted(study.methods, key=lambda row: (row.estimator, row.variance) in leading):
        if row.variance in _SYMBOLS:
            colour = style.colour(row.estimator, row.variance)
            chart.add_scatter(
                x=[row.width],
                y=[row.coverage],
                error_y={"array": [2 * row.coverage_error], "color": colour, "thickness": 1, "width": 3},
                mode="markers",
                marker={"color": colour, "size": 12, "symbol": _SYMBOLS[row.variance]},
                name=tagged_name(row.estimator, row.variance),
                hoverlabel={"namelength": -1},
            )
    style.rule(chart, y=LEVEL)
    return chart.update_yaxes(tickformat=".1%")


def convergence(table: pd.DataFrame) -> go.Figure:
    chart = style.figure("Clusters in the trial", "Multiple of exact std. error", legend=True)
    for bound, rows in table.groupby("bound", sort=False):
        colour, x = style.colour(m.HORVITZ_THOMPSON, str(bound)), rows["clusters"].to_numpy()
        spread = style.band(x, rows["low"].to_numpy(), rows["high"].to_numpy(), colour, "")
        chart.add_trace(spread.update(showlegend=False))
        line = {"color": colour, "dash": "solid" if bound == "sharp_upper" else "dot"}
        name = m.METHODS[m.Method(m.HORVITZ_THOMPSON, str(bound))].variance_name
        chart.add_scatter(x=x, y=rows["median"], mode="lines+markers", line=line, name=f"Estimated {name}")
    style.rule(chart, y=1)
    return chart.update_xaxes(type="log", tickvals=table["clusters"].unique())
