"""The charts of an analysis. They draw clusters, never units."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.output.analysis_tables import in_reading_order
from crct_app.text import escape, numbers
from crct_app.text.analysis import span
from crct_app.text.names import tag, tagged_name
from crct_core import methods as m
from crct_core.analysis import Analysis, Family, Interval, score_quantiles, width_change

INTERVALS_CAPTION = (
    "Each method's estimate and interval. At the right is the change in width against Liang-Zeger for the "
    "same estimator: below zero is narrower."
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


def _whiskers(rows: list[Interval], y: list[float], colour: str, name: str, width: float = 2.5) -> go.Scatter:
    return go.Scatter(
        x=[row.estimate for row in rows],
        y=y,
        error_x={
            "array": [row.high - row.estimate for row in rows],
            "thickness": width,
            "width": 4,
            "color": colour,
        },
        mode="markers",
        marker={"color": colour, "size": 6 + 1.5 * width},
        name=name,
        hovertext=[
            f"{numbers.format_for(r.std_error)(r.estimate)} ({span(r, numbers.format_for(r.std_error))})"
            for r in rows
        ],
        hoverinfo="text",
    )


def _name_rows(chart: go.Figure, labels: list[str]) -> None:
    chart.update_yaxes(
        tickvals=list(range(len(labels))), ticktext=labels, range=[len(labels) - 0.5, -0.7], showgrid=False
    )
    style.rule(chart, x=0)


def intervals(result: Analysis) -> go.Figure:
    rows = [row for row in in_reading_order(result) if row.variance != "sharp_lower"]
    effect = "Difference in proportions" if result.kind == "binary" else "Effect"
    chart = style.figure(f"{effect} ({numbers.level(result.level)} CI)", height=90 + 42 * len(rows))
    beside = {"x": 1, "xref": "paper", "xanchor": "left", "showarrow": False, "font_size": 11}
    chart.add_annotation(y=-0.6, text="Width", **beside).update_layout(margin_r=55)
    labels = []
    for position, row in enumerate(rows):
        method = row.estimator, row.variance
        chart.add_trace(
            _whiskers(
                [row],
                [position],
                style.colour(*method),
                tagged_name(*method, row.recommended),
                4 if row.recommended else 2,
            )
        )
        note = tag(*method, row.recommended)
        text = f"{m.ESTIMATOR_NAMES[row.estimator]}<br>{m.METHODS[m.Method(*method)].variance_name}"
        if note:
            text = (
                text.replace("<br>", f" ({note})<br>")
                if row.estimator != m.HORVITZ_THOMPSON
                else f"{text} (paper)"
            )
        labels.append(f"<b>{text}</b>" if row.recommended else text)
        if (change := width_change(result, row)) is not None:
            chart.add_annotation(y=position, text=numbers.change(change), **beside)
    _name_rows(chart, labels)
    return chart


def forest(family: Family) -> go.Figure:
    results = [(member, member.result) for member in family.members if member.result is not None]
    chart = style.figure("Effect, in each outcome's own units", height=130 + 55 * len(results), legend=True)
    chart.add_trace(
        _whiskers(
            [each.recommended for _, each in results],
            [i - 0.13 for i in range(len(results))],
            style.BLUE,
            "Recommended",
            3,
        )
    )
    paper = {i + 0.13: row for i, (_, each) in enumerate(results) if (row := each.interval(*m.SHARP_UPPER))}
    if paper:
        chart.add_trace(
            _whiskers(list(paper.values()), list(paper), style.ORANGE, "The paper's upper bound", 2)
        )
    _name_rows(chart, [style.label(member.name) for member, _ in results])
    return chart


def decomposition(result: Analysis, estimator: str) -> go.Figure:
    """A waterfall: the parts add up to the conservative variance, and the bound takes its credit off."""
    parts = result.decomposition[estimator]
    steps = [
        ("Treated,<br>between clusters", parts.between_treated, style.TREATED, 1.0),
        ("Treated,<br>within clusters", parts.within_treated, style.TREATED, 0.55),
        ("Control,<br>between clusters", parts.between_control, style.CONTROL, 1.0),
        ("Control,<br>within clusters", parts.within_control, style.CONTROL, 0.55),
    ]
    if parts.pooled_blocks:
        steps = [
            *(step for step in steps if step[1]),
            ("Between pairs<br>or small blocks", parts.pooled_blocks, style.GREY, 1.0),
        ]
    bases = np.cumsum([0, *(step[1] for step in steps)])[:-1].tolist()
    own = style.BLUE if estimator == m.HAJEK else style.ORANGE
    steps += [
        ("Credit from<br>the bound", -parts.credit, style.GREY, 0.7),
        ("Variance<br>reported", parts.upper, own, 1.0),
    ]
    bases += [parts.conservative, 0]
    texts = [f"{step[1] / parts.conservative:z.0%}" for step in steps[:-2]]
    texts += [
        numbers.change(-parts.credit / parts.conservative),
        numbers.percent(parts.upper / parts.conservative),
    ]
    if parts.lower is not None:
        steps.append(("Lower to<br>upper bound", parts.upper - parts.lower, own, 0.4))
        bases.append(parts.lower)
        texts.append(f"from {parts.lower / parts.conservative:.0%}")
    names, values, colours, opacities = zip(*steps, strict=True)
    chart = style.figure("Variance of the estimate", height=90 + 42 * len(steps))
    marker = {"color": colours, "opacity": opacities}
    chart.add_bar(
        y=names,
        x=values,
        base=bases,
        orientation="h",
        marker=marker,
        hovertext=[numbers.significant(v) for v in values],
        hoverinfo="text",
    )
    for name, base, value, text in zip(names, bases, values, texts, strict=True):
        chart.add_annotation(
            x=max(base, base + value), y=name, text=text, showarrow=False, xanchor="left", font_size=11
        )
    chart.update_yaxes(autorange="reversed")
    chart.update_xaxes(rangemode="tozero", exponentformat="power", nticks=5)
    return chart


def decomposition_caption(result: Analysis, estimator: str) -> str:
    parts = result.decomposition[estimator]
    share = parts.credit / parts.conservative
    credit = f"The bound takes {share:.1%} off." if share > 0 else "The bound saves nothing here."
    if share < 0:
        credit = f"The bound adds {-share:.1%} here, because it takes in the noise from sampling units."
    return (
        f"Where the {m.ESTIMATOR_NAMES[estimator]} variance comes from, as shares of the conservative "
        f"variance. The part within clusters is what measuring every unit would remove. {credit}"
    )


def quantiles(result: Analysis, estimator: str) -> go.Figure | None:
    if (found := score_quantiles(result, estimator)) is None:
        return None
    chart = style.figure("Share of the arm's clusters", "Size-weighted distance from mean", legend=True)
    for steps, name, colour, dash in zip(
        found, ("Treated", "Control"), (style.TREATED, style.CONTROL), ("solid", "dot"), strict=True
    ):
        stride = len(steps) // MOST_POINTS + 1
        x, y = np.arange(len(steps))[::stride] / len(steps), steps[::stride]
        line = {"color": colour, "shape": "hv", "dash": dash}
        chart.add_scatter(x=np.append(x, 1), y=np.append(y, steps[-1]), mode="lines", line=line, name=name)
    return chart.update_xaxes(tickformat=".0%")


def add_clusters(chart: go.Figure, clusters: pd.DataFrame, x: str, y: str, suffix: str = "") -> go.Figure:
    """A mark for each cluster, by arm, with its id on hover."""
    for treated, name, colour, symbol in (
        (True, "Treated", style.TREATED, "circle"),
        (False, "Control", style.CONTROL, "diamond"),
    ):
        arm = clusters[clusters["treated"] == treated]
        chart.add_scatter(
            x=arm[x],
            y=arm[y],
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 8, "opacity": 0.8},
            name=name + suffix,
            hovertext=[escape.plotly(cluster) for cluster in arm["cluster"]],
            hoverinfo="text+y",
        )
    return chart


def cluster_means(result: Analysis, clusters: pd.DataFrame) -> go.Figure:
    """`clusters` are rows of `cluster_table`."""
    outcome = style.label(f"Mean of {result.outcome}", 36, 2)
    return add_clusters(style.figure("Units in the cluster", outcome, legend=True), clusters, "size", "mean")
