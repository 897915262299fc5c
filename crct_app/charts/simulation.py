"""The charts of a simulation."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.text.simulation import estimator_name, method_name
from crct_core import methods as m
from crct_core.simulation import LEVEL, Study

_SYMBOLS = {
    "tightened": "circle",
    "sharp_upper": "star",
    "conservative": "square",
    "liang_zeger": "diamond",
    "cr2": "triangle-up",
    "reml": "cross",
}


def _in_units(title: str, study: Study) -> str:
    return f"{title} ({study.unit})" if study.unit else title


def estimates(study: Study, method: m.Method) -> go.Figure:
    chart = style.figure(
        _in_units(f"{estimator_name(method)} estimate", study),
        "Simulated trials",
        height=320,
        legend=True,
    )
    chart.add_trace(
        style.histogram(study.fits[method].estimate, style.colour(*method), "Estimates", opacity=0.75)
    )
    if sd := study.performance(method).exact_sd:
        z = np.linspace(-4, 4, 161)
        chart.add_scatter(
            x=study.true_effect + sd * z,
            y=np.exp(-(z**2) / 2) / (sd * np.sqrt(2 * np.pi)),
            mode="lines",
            line={"color": style.GREY, "width": 3},
            name="Normal curve",
            hoverinfo="skip",
        )
    style.rule(chart, x=study.true_effect)
    return chart.update_yaxes(showticklabels=False)


def add_intervals(chart: go.Figure, study: Study, method: m.Method, axes: str = "") -> None:
    """The first hundred intervals. Those that miss the true effect are strong and marked with a cross."""
    table = study.first_intervals(method)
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
    chart = style.figure(
        "Simulated trial", _in_units("Estimate and interval", study), height=320, legend=True
    )
    add_intervals(chart, study, method)
    return chart


def coverage_against_width(study: Study, methods: list[m.Method]) -> go.Figure:
    chart = style.figure(_in_units("Mean width of the interval", study), "Coverage", height=430, legend=True)
    for rank, method in reversed(list(enumerate(methods))):  # The first is drawn last, so nothing hides it.
        row, colour = study.performance(method), style.colour(*method)
        chart.add_scatter(
            x=[row.width],
            y=[row.coverage],
            error_y={"array": [2 * row.coverage_error], "color": colour, "thickness": 1, "width": 3},
            mode="markers",
            marker={"color": colour, "size": 12, "symbol": _SYMBOLS[row.variance]},
            name=method_name(method),
            legendrank=rank + 1,
            hoverlabel={"namelength": -1},
        )
    style.rule(chart, y=LEVEL)
    return chart.update_yaxes(tickformat=".1%").update_xaxes(exponentformat="none")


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
