"""The trial in one chart: each arm's clusters around its mean, and under them the effect."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.effects import headline_panel
from crct_app.output.overview_tables import arm_means, mean_name, mean_text
from crct_app.text import escape
from crct_app.text.labels import Labels
from crct_core.analysis import Analysis
from crct_core.measures import BINARY, RATE
from crct_core.methods import DESIGN

MOST_DOTS = 600
"""In each arm."""
_GOLDEN = (5**0.5 - 1) / 2


def overview_chart(result: Analysis, clusters: pd.DataFrame, labels: Labels) -> go.Figure:
    """`clusters` are rows of `cluster_table`."""
    factor, means = result.scale.factor, arm_means(result)
    chart = style.figure(height=306).update_layout(margin={"t": 4, "b": 50, "r": 24})
    largest = 16 if len(clusters) <= 120 else 11
    for position, (treated, mean, colour) in enumerate(
        ((True, means.treated, style.TREATED), (False, means.control, style.CONTROL))
    ):
        arm = _thinned(clusters[clusters["treated"] == treated].sort_values("mean"))
        # Neighbours in order are set far apart across the row, and the same data give the same picture.
        spread = (np.arange(len(arm)) * _GOLDEN % 1 - 0.5) * 0.5
        sizes = np.maximum(largest * np.sqrt(arm["size"] / clusters["size"].max()), 4)
        chart.add_scatter(
            x=arm["mean"] * factor,
            y=position + 0.08 + spread,
            mode="markers",
            marker={"color": colour, "size": sizes.round(1), "opacity": 0.55, "line": {"width": 0}},
            hovertext=[escape.plotly(name) for name in arm["cluster"]],
            hoverinfo="text+x",
        )
        chart.add_scatter(
            x=[mean * factor] * 2,
            y=[position + 0.42, position - 0.24],
            mode="lines+text",
            line={"color": colour, "width": 4},
            text=["", f"<b>{mean_text(result, mean)}</b>"],
            textposition="top center",
            cliponaxis=False,
            hoverinfo="skip",
        )
    bottom = 0.13 if result.check is None else 0.2
    names = [_arm_label(name) for name in labels.arms(result)]
    chart.update_layout(
        xaxis={"title": {"text": _axis_title(result), "standoff": 6}},
        yaxis={"domain": [bottom + 0.25, 1], **style.named_rows(names)},
    )
    headline_panel(chart, result, "2", [0, bottom])
    return chart


def _arm_label(name: str) -> str:
    """What is in brackets gets a line of its own."""
    start, bracket, rest = name.partition(" (")
    return "<br>".join(style.label(part, 20, 2) for part in (start, bracket.strip() + rest) if part)


def _thinned(ordered: pd.DataFrame) -> pd.DataFrame:
    if len(ordered) <= MOST_DOTS:
        return ordered
    return ordered.iloc[np.linspace(0, len(ordered) - 1, MOST_DOTS).round().astype(int)]


def _axis_title(result: Analysis) -> str:
    if result.kind == BINARY:
        return "% of the cluster with the event"
    if result.kind == RATE:
        return f"Cluster's rate, {result.scale.unit}"
    return f"Cluster's mean, in {result.scale.unit}" if result.scale.unit else "Cluster's mean outcome"


def overview_caption(result: Analysis, clusters: pd.DataFrame) -> str:
    dots = "clusters" if result.imputation is None else "clusters as observed"
    observed = "observed, unweighted" if result.weighted_by and result.method != DESIGN else "observed"
    bars = arm_means(result).name or f"{observed} {mean_name(result)}"
    text = f"Dots are {dots}, drawn to size. A bar is the arm's {bars}."
    if clusters["treated"].value_counts().max() > MOST_DOTS:
        text += f" At most {MOST_DOTS} of an arm are drawn, evenly from lowest to highest."
    return text
