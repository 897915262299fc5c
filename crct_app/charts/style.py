"""What all charts share. The colours are colour-blind safe, and legible on light and dark grounds."""

import textwrap
from typing import Any

import numpy as np
import plotly.graph_objects as go

from crct_app.text import escape
from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.simulation import MIXED

BLUE, SKY, ORANGE, AMBER, GREEN, PINK, GREY = (
    "#1a85c8",
    "#56b4e9",
    "#d55e00",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#8a8a8a",
)
OLIVE, MAGENTA, CRIMSON = "#8a9a1b", "#c44fc4", "#cf3a68"
TREATED, CONTROL = "#8f6fd6", "#b08d2a"
FAINT = "rgba(138, 138, 138, 0.3)"
AXIS = {"automargin": True, "fixedrange": True, "zeroline": False}


def colour(estimator: str, variance: str) -> str:
    """A hue for each estimator, in its strong shade for the row that stands for it."""
    strong, pale = {m.HAJEK: (BLUE, SKY), m.HORVITZ_THOMPSON: (ORANGE, AMBER)}.get(estimator, (None, None))
    if strong and pale:
        return strong if (estimator, variance) in (m.HAJEK_TIGHTENED, m.SHARP_UPPER) else pale
    others = {
        m.TEXTBOOK_Z.estimator: PINK,
        m.SIZE_ADJUSTED.estimator: OLIVE,
        m.BLOCKWISE.estimator: MAGENTA,
        MIXED.estimator: CRIMSON,
    }
    return others.get(estimator, GREEN)


def headline_colour(method: str) -> str:
    """That of the method's row, if it has one."""
    if (row := m.HEADLINE_METHODS[method].row) is not None:
        return colour(*row)
    return {m.DESIGN: BLUE, MIXED.estimator: colour(*MIXED)}.get(method, PINK)


def figure(x: str | None = None, y: str | None = None, height: int = 360, legend: bool = False) -> go.Figure:
    """An empty chart with its axis titles. Zoom is off, so that a finger on it scrolls the page."""
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 10, "r": 15, "t": 35, "b": 10},
            "xaxis": {"title": {"text": x}, **AXIS},
            "yaxis": {"title": {"text": y}, **AXIS},
            "showlegend": legend,
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "dragmode": False,
        }
    )


def label(text: str, width: int = 24, lines: int = 3) -> str:
    """Any text as a label: escaped, wrapped, and cut short if need be."""
    return "<br>".join(
        escape.plotly(line) for line in textwrap.wrap(text, width, max_lines=lines, placeholder="…")
    )


def rule(
    chart: go.Figure, *, x: float | None = None, y: float | None = None, axes: str = "", **line: Any
) -> None:
    """A dashed line right across the chart. `axes` is '2' for a second panel."""
    across: dict[str, Any] = {
        "x0": x,
        "x1": x,
        "xref": f"x{axes}",
        "y0": 0,
        "y1": 1,
        "yref": f"y{axes} domain",
    }
    if x is None:
        across = {"y0": y, "y1": y, "yref": f"y{axes}", "x0": 0, "x1": 1, "xref": f"x{axes} domain"}
    chart.add_shape(
        type="line", **across, opacity=1, line={"color": GREY, "dash": "dash", "width": 1.5} | line
    )


def named_rows(labels: list[str]) -> dict[str, Any]:
    """A vertical axis with these labels from the top down, at 0, 1 and so on."""
    rows = len(labels)
    return {"tickvals": list(range(rows)), "ticktext": labels, "range": [rows - 0.5, -0.6], "showgrid": False}


def whisker(row: Any, factor: float, position: float, fill: str, hover: str, width: float = 3) -> go.Scatter:
    """A row's `estimate` with its `low` and `high`, each multiplied by `factor`."""
    above, below = factor * (row.high - row.estimate), factor * (row.estimate - row.low)
    return go.Scatter(
        x=[factor * row.estimate],
        y=[position],
        error_x={"array": [above], "arrayminus": [below], "thickness": width, "width": 4, "color": fill},
        mode="markers",
        marker={"color": fill, "size": 6 + 1.5 * width},
        hovertext=escape.plotly(hover),
        hoverinfo="text",
    )


def band(x: Any, low: Any, high: Any, fill: str, name: str) -> go.Scatter:
    outline = {"x": [*x, *x[::-1]], "y": [*low, *high[::-1]]}
    return go.Scatter(
        **outline, fill="toself", fillcolor=fill, opacity=0.2, mode="none", name=name, hoverinfo="skip"
    )


def histogram(
    values: Array, fill: str, name: str = "", weights: Array | None = None, span: Any = None, **bar: Any
) -> go.Bar:
    """Binned here, so that the browser gets 50 bars of density however many values there are."""
    heights, edges = np.histogram(values, 50, span, density=True, weights=weights)
    centres = (edges[:-1] + edges[1:]) / 2
    return go.Bar(
        x=centres, y=heights, width=np.diff(edges), marker_color=fill, name=name, hoverinfo="x", **bar
    )


def chart_config(image_format: str, file_name: str, always: bool = True) -> dict[str, Any]:
    """One button, which saves the chart. No logo, and no link out of the app."""
    return {
        "displaylogo": False,
        "displayModeBar": True if always else "hover",
        "modeBarButtons": [["toImage"]],
        "toImageButtonOptions": {
            "format": image_format,
            "filename": file_name,
            "scale": 3 if image_format == "png" else 1,
        },
    }
