"""The charts of a power calculation."""

import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_core import methods as m
from crct_core.arrays import Array


def power_curves(
    table: pd.DataFrame, names: dict[m.Method, str], label: str, target: float, here: float | None
) -> go.Figure:
    """The first of `names` is the recommended method."""
    chart = style.figure(label, "Power", height=400, legend=True)
    x = table.index.to_numpy()
    columns: dict[object, Array] = dict(zip(table.columns, table.to_numpy().T, strict=True))
    if "icc_low" in columns:
        chart.add_trace(
            style.band(x, columns["icc_low"], columns["icc_high"], style.BLUE, "Range of the ICC")
        )
    for index, (method, name) in enumerate(names.items()):
        line = {
            "color": style.colour(*method) if index else style.BLUE,
            "dash": "dash" if method == m.TEXTBOOK_T else "solid",
            "width": 2 if index else 4,
        }
        chart.add_scatter(x=x, y=columns[method], mode="lines", line=line, name=name)
    style.rule(chart, y=target)
    if here is not None:
        style.rule(chart, x=here, dash="dot")
    return chart.update_layout(
        hovermode="x unified", yaxis={"tickformat": ".0%", "hoverformat": ".1%", "range": [0, 1.02]}
    )


def mark_margin(chart: go.Figure, margin: float, lower_is_worse: bool) -> None:
    """On curves of power against the true effect: a line at the margin, and shade on its harmful side."""
    effects = chart.data[-1].x
    edge = min(*effects, margin) if lower_is_worse else max(*effects, margin)
    chart.add_vrect(x0=edge, x1=margin, fillcolor=style.FAINT, opacity=0.6, line_width=0, layer="below")
    style.rule(chart, x=margin, dash="solid", width=2)
    chart.add_annotation(
        x=margin, y=0.95, text="Margin", showarrow=False, xanchor="left" if lower_is_worse else "right"
    )


def power_surface(
    table: pd.DataFrame, label: str, target: float, clusters: int, exposure: float
) -> go.Figure:
    chart = style.figure("Clusters in all", label, height=400)
    grid = {"x": table.columns, "y": table.index, "z": table.to_numpy()}
    chart.add_contour(
        **grid,
        colorscale=[[0, "#f1f7fc"], [1, style.BLUE]],
        contours={"start": 0.1, "end": 0.9, "size": 0.1, "showlines": False},
        colorbar={"title": "Power", "tickformat": ".0%", "thickness": 12},
        hovertemplate="%{x} clusters of %{y}: %{z:.1%}<extra></extra>",
    )
    contour = {
        "start": target,
        "end": target,
        "size": 1,
        "coloring": "none",
        "showlabels": True,
        "labelformat": ".0%",
    }
    chart.add_contour(
        **grid,
        contours=contour | {"labelfont": {"color": "black"}},
        line={"color": "black", "width": 2.5},
        showscale=False,
        hoverinfo="skip",
    )
    marker = {"color": "white", "size": 11, "line": {"color": "black", "width": 2}}
    chart.add_scatter(
        x=[clusters], y=[exposure], mode="markers", marker=marker, hovertext="This design", hoverinfo="text"
    )
    return chart.update_layout(
        xaxis_range=[table.columns[0], table.columns[-1]], yaxis_range=[table.index[0], table.index[-1]]
    )


def variance_sources(parts: dict[str, float]) -> go.Figure:
    values = list(parts.values())
    shares = [value / (sum(values) or 1) for value in values]
    chart = style.figure("Share of the estimate's variance", height=220)
    chart.add_bar(
        y=["Assigning<br>clusters", "Sampling<br>clusters", "Sampling<br>people"],
        x=shares,
        orientation="h",
        marker_color=style.BLUE,
        text=[f"{share:z.0%}" for share in shares],
        textposition="outside",
        hoverinfo="skip",
    )
    return chart.update_layout(yaxis_autorange="reversed", xaxis={"tickformat": ".0%", "range": [0, 1.19]})
