"""The charts of an analysis. They draw clusters, never units."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.effects import draw_margin
from crct_app.output.analysis_tables import distinct_rows, with_unit
from crct_app.text import escape, numbers
from crct_app.text.analysis import difference_format, has_interval, span
from crct_app.text.names import tag
from crct_core import methods as m
from crct_core.analysis import Analysis, Interval, score_quantiles, width_change
from crct_core.measures import BINARY, DIFFERENCE, RATE

WIDTH_CAPTION = (
    "At the right is the change in width against Liang-Zeger for the same estimator: below zero is narrower."
)
QUANTILES_CAPTION = (
    "Each arm's clusters in order, as distances from the arm's mean. The upper bound pairs them rank for "
    "rank, and the lower bound in opposite order. The further apart the two curves, the more the effect "
    "must vary, and the more the bound can save."
)
MEANS_CAPTION = (
    "Each cluster's mean against its size. A trend means that it matters how clusters are weighted."
)
MOST_POINTS = 5_000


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
        note = "" if method == m.SHARP_UPPER else tag(*method, row.recommended)
        text = m.ESTIMATOR_NAMES[row.estimator] + f" ({note})" * bool(note)
        text += f"<br>{m.METHODS[method].variance_name}"
        labels.append(f"<b>{text}</b>" if row.recommended else text)
        if (change := width_change(result, row)) is not None:
            chart.add_annotation(y=position, text=numbers.change(change), **beside)
    if chart.layout.annotations:
        chart.add_annotation(y=-0.6, text="Width", **beside).update_layout(margin_r=55)
    style.rule(chart, x=0)
    if result.non_inferiority is not None and result.headline.measure == DIFFERENCE:
        draw_margin(chart, result)
    return chart.update_yaxes(style.named_rows(labels))


def _variance_parts(result: Analysis, estimator: str) -> list[tuple[str, float, str, float]]:
    """Each part that is not zero, with its name, colour and opacity."""
    parts = result.decomposition[estimator]
    steps = [
        ("Treated,<br>between clusters", parts.between_treated, style.TREATED, 1.0),
        ("Treated,<br>within clusters", parts.within_treated, style.TREATED, 0.55),
        ("Control,<br>between clusters", parts.between_control, style.CONTROL, 1.0),
        ("Control,<br>within clusters", parts.within_control, style.CONTROL, 0.55),
        ("Between pairs<br>or small blocks", parts.pooled_blocks, style.GREY, 1.0),
    ]
    return [step for step in steps if step[1] and has_interval(result)]


def decomposition(result: Analysis, estimator: str) -> go.Figure | None:
    """A waterfall: the parts add up to the conservative variance, and the bound takes its credit off.

    None where there would be one bar, at 100%. The caption then says it all.
    """
    parts, steps = result.decomposition[estimator], _variance_parts(result, estimator)
    if len(steps) < 2:
        return None
    bases = np.cumsum([0, *(step[1] for step in steps)])[:-1].tolist()
    texts = [f"{step[1] / parts.conservative:z.0%}" for step in steps]
    own = style.BLUE if estimator == m.HAJEK else style.ORANGE
    if parts.credit:
        steps.append(("Credit from<br>the bound", -parts.credit, style.GREY, 0.7))
        bases.append(parts.conservative)
        texts.append(numbers.change(-parts.credit / parts.conservative))
    steps.append(("Variance<br>reported", parts.upper, own, 1.0))
    bases.append(0)
    texts.append(numbers.percent(parts.upper / parts.conservative))
    if parts.lower is not None and parts.lower < parts.upper:
        steps.append(("Lower to<br>upper bound", parts.upper - parts.lower, own, 0.4))
        bases.append(parts.lower)
        texts.append(f"from {parts.lower / parts.conservative:.0%}")
    names, values, colours, opacities = zip(*steps, strict=True)
    shares, starts = (np.array(each) / parts.conservative for each in (values, bases))
    chart = style.figure("Share of the conservative variance", height=90 + 42 * len(steps))
    marker = {"color": colours, "opacity": opacities}
    chart.add_bar(y=names, x=shares, base=starts, orientation="h", marker=marker, hoverinfo="skip")
    for name, start, share, text in zip(names, starts, shares, texts, strict=True):
        chart.add_annotation(
            x=max(start, start + share), y=name, text=text, showarrow=False, xanchor="left", font_size=11
        )
    return chart.update_yaxes(autorange="reversed").update_xaxes(
        rangemode="tozero", tickformat=".0%", nticks=5
    )


def decomposition_caption(result: Analysis, estimator: str) -> str:
    parts, steps = result.decomposition[estimator], _variance_parts(result, estimator)
    if not steps:
        return "The clusters within each arm do not differ, so there is no variance to take apart."
    share = parts.credit / parts.conservative
    credit = f"The bound takes {share:.1%} off." if share > 0 else "The bound saves nothing here."
    if share < 0:
        credit = f"The bound adds {-share:.1%} here, because it takes in the noise from sampling people."
    name = m.ESTIMATOR_NAMES[estimator]
    if len(steps) == 1:
        source = (
            "the differences between pairs or small blocks"
            if parts.pooled_blocks
            else "the clusters of one arm"
        )
        return f"All of the {name} variance comes from {source}. {credit}"
    text = f"Where the {name} variance comes from."
    if parts.within_treated or parts.within_control:
        text += " The part within clusters is what measuring everyone would remove."
    return f"{text} {credit}"


def quantiles(result: Analysis, estimator: str) -> go.Figure | None:
    if not has_interval(result) or (found := score_quantiles(result, estimator)) is None:
        return None
    chart = style.figure(
        "Share of the arm's clusters",
        style.label(with_unit("Size-weighted distance from mean", result), 36),
        legend=True,
    )
    for steps, name, colour, dash in zip(
        found, ("Treated", "Control"), (style.TREATED, style.CONTROL), ("solid", "dot"), strict=True
    ):
        steps = steps * result.scale.factor
        stride = len(steps) // MOST_POINTS + 1
        x, y = np.arange(len(steps))[::stride] / len(steps), steps[::stride]
        line = {"color": colour, "shape": "hv", "dash": dash}
        chart.add_scatter(x=np.append(x, 1), y=np.append(y, steps[-1]), mode="lines", line=line, name=name)
    return chart.update_xaxes(tickformat=".0%")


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
