"""The charts of an analysis. They draw clusters, never units."""

import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.effects import draw_margin
from crct_app.output.analysis_tables import distinct_rows, with_unit
from crct_app.text import escape, numbers
from crct_app.text.analysis import difference_format, span
from crct_app.text.names import row_tag, variance_used
from crct_core import methods as m
from crct_core.analysis import Analysis, Interval, width_change
from crct_core.measures import BINARY, DIFFERENCE, RATE

WIDTH_CAPTION = (
    "At the right is the change in width against Liang-Zeger for the same estimator: below zero is narrower."
)
MEANS_CAPTION = (
    "Each cluster's mean against its size. A trend means that it matters how clusters are weighted."
)


def intervals(result: Analysis, shown: list[Interval] | None = None) -> go.Figure:
    """Every distinct row, unless those to be `shown` are given."""
    rows = [
        row for row in shown or [group[0] for group in distinct_rows(result)] if row.variance != "sharp_lower"
    ]
    show, title = difference_format(result), style.label(with_unit("Difference", result), 32)
    chart = style.figure(title, height=110 + 44 * len(rows))
    beside = {"x": 1, "xref": "paper", "xanchor": "left", "showarrow": False, "font_size": 11}
    labels = []
    for position, row in enumerate(rows):
        method, hover = m.Method(row.estimator, row.variance), f"{show(row.estimate)} ({span(row, show)})"
        width = 4 if row.recommended else 2
        chart.add_trace(
            style.whisker(row, result.scale.factor, position, style.colour(*method), hover, width)
        )
        note = "" if method == m.SHARP_UPPER else row_tag(result, row)
        text = m.ESTIMATOR_NAMES[row.estimator] + (f" ({note})" if note else "")
        text += f"<br>{m.METHODS[variance_used(result, row)].variance_name}"
        labels.append(f"<b>{text}</b>" if row.recommended else text)
        if (change := width_change(result, row)) is not None:
            chart.add_annotation(y=position, text=numbers.change(change), **beside)
    if chart.layout.annotations:
        chart.add_annotation(y=-0.6, text="Width", **beside).update_layout(margin_r=55)
    style.rule(chart, x=0)
    if result.non_inferiority is not None and result.headline.measure == DIFFERENCE:
        draw_margin(chart, result)
    return chart.update_yaxes(style.named_rows(labels))


def add_clusters(
    chart: go.Figure, clusters: pd.DataFrame, x: str, y: str, factor: float, suffix: str = ""
) -> go.Figure:
    """A mark for each cluster, by arm, with its id on hover. `factor` multiplies `y`."""
    for treated, name, colour, symbol in (
        (True, "Treated", style.TREATED, "circle"),
        (False, "Control", style.CONTROL, "diamond"),
    ):
        arm = clusters[clusters["treated"] == treated]
        chart.add_scatter(
            x=arm[x],
            y=arm[y] * factor,
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 8, "opacity": 0.8},
            name=name + suffix,
            hovertext=[escape.plotly(cluster) for cluster in arm["cluster"]],
            hoverinfo="text+y",
        )
    return chart


def cluster_means(result: Analysis, clusters: pd.DataFrame) -> go.Figure:
    """`clusters` are rows of `cluster_table`."""
    title = with_unit(f"{'Rate' if result.kind == RATE else 'Mean'} of {result.outcome}", result)
    if result.kind == BINARY:
        title = f"{result.outcome} (% with the event)"
    size = "Person-time" if result.kind == RATE else "Total weight" if result.spec.weighted else "People"
    chart = style.figure(f"{size} in the cluster", style.label(title, 36), legend=True)
    return add_clusters(chart, clusters, "size", "mean", result.scale.factor)
