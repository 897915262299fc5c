"""One chart for each lesson."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.simulation import add_intervals
from crct_core import methods as m
from crct_core.simulation import LEVEL, MIXED, Draws, Enumeration, LossStudy, Pairings, Study

_Lines = dict[str, tuple[str, str, str]]
"""For each column drawn: its name, colour and dash."""


def _two_panels(split: float, height: int, x: str, legend: bool = False) -> go.Figure:
    """An upper panel on the first axes, and a lower one on the second that reaches up to `split`."""
    fixed = {"fixedrange": True, "automargin": True, "zeroline": False}
    return style.figure(height=height, legend=legend).update_layout(
        yaxis={"domain": [split + 0.14, 1]},
        yaxis2={"domain": [0, split], "anchor": "x2", **fixed},
        xaxis2={"anchor": "y2", "title": {"text": x}, **fixed},
    )


def sources_of_chance(draws: Draws, step: int) -> go.Figure:
    """`step` is how much of the latest draw is shown: 1 the clusters, 2 their arms, 3 the units."""
    chart = _two_panels(0.36, 480, "Estimates so far (dashed: the true effect)", legend=True)
    clusters, size = draws.shape
    sampled = np.concatenate([draws.treated, draws.control])

    def dots(
        name: str, columns: np.ndarray, colour: str, symbol: str, rows: np.ndarray | None = None
    ) -> None:
        rows = np.tile(np.arange(size), (len(columns), 1)) if rows is None else rows
        marker = {"color": colour, "symbol": symbol, "size": 13, "line": {"width": 1.5, "color": colour}}
        chart.add_scatter(
            x=np.repeat(columns + 1, rows.shape[1]),
            y=rows.ravel(),
            mode="markers",
            marker=marker,
            name=name,
            hoverinfo="name",
        )

    dots("Not drawn", np.setdiff1d(np.arange(clusters), sampled), style.FAINT, "circle")
    if step == 1:
        dots("Drawn", sampled, style.GREY, "circle")
    else:
        measured = np.split(draws.units, [len(draws.treated)])
        arms = (
            ("Treated", draws.treated, style.TREATED, "circle"),
            ("Control", draws.control, style.CONTROL, "diamond"),
        )
        for (name, columns, colour, symbol), units in zip(arms, measured, strict=True):
            dots(name, columns, colour, f"{symbol}-open")
            if step == 3:
                dots(f"{name}, measured", columns, colour, symbol, units)
    reach = max(4 * draws.variance.total**0.5, np.abs(draws.estimates - draws.effect).max())
    span = (draws.effect - reach, draws.effect + reach)
    pile = style.histogram(draws.estimates, style.ORANGE, span=span, xaxis="x2", yaxis="y2", showlegend=False)
    counts = np.rint(pile.y * pile.width * len(draws.estimates))
    chart.add_trace(pile.update(y=counts))
    style.rule(chart, x=draws.effect, axes="2")
    hidden = {"showticklabels": False, "showgrid": False}
    return chart.update_layout(
        xaxis={
            "tickvals": np.arange(clusters) + 1,
            "showgrid": False,
            "title": {"text": "Cluster", "standoff": 2},
        },
        yaxis=hidden,
        yaxis2={"range": [0, max(8, 1.05 * counts.max())], "title": "Trials"},
    )


def ignoring_clusters(study: Study) -> go.Figure:
    chart = _two_panels(0.43, 440, "Simulated trial (crosses miss the truth)")
    add_intervals(chart, study, m.UNCLUSTERED)
    add_intervals(chart, study, m.HAJEK_TIGHTENED, axes="2")
    return chart.update_layout(
        yaxis_title="Ignoring clusters", yaxis2={"title": "Recommended", "matches": "y"}
    )


def enumeration(found: Enumeration) -> go.Figure:
    chart = style.figure("Estimate (dashed: the true effect)", "Chance", height=380)
    chances = pd.Series(found.probabilities).groupby(found.estimates.round(9)).sum()
    stems = {
        "array": [0] * len(chances),
        "arrayminus": chances,
        "symmetric": False,
        "width": 0,
        "color": style.ORANGE,
    }
    chart.add_scatter(
        x=chances.index, y=chances, error_y=stems, mode="markers", marker_color=style.ORANGE, hoverinfo="x+y"
    )
    style.rule(chart, x=found.effect)
    return chart.update_yaxes(tickformat=".1%", rangemode="tozero")


def pairing(found: Pairings, step: int) -> go.Figure:
    chart = _two_panels(0.22, 450, "Exact variance of the estimate")
    for total, partner in zip(found.treated, found.control[found.partners[step]], strict=True):
        chart.add_scatter(
            x=[total, partner], y=[1, 0], mode="lines", line={"color": style.GREY}, hoverinfo="skip"
        )
    for y, totals, colour, symbol in (
        (1, found.treated, style.TREATED, "circle"),
        (0, found.control, style.CONTROL, "diamond"),
    ):
        chart.add_scatter(
            x=totals,
            y=[y] * len(totals),
            mode="markers",
            marker={"color": colour, "size": 16, "symbol": symbol},
            hoverinfo="x",
        )
    lower = {"xaxis": "x2", "yaxis": "y2", "hoverinfo": "x"}
    chart.add_scatter(
        x=[found.variances[0], found.variances[-1]],
        y=[0, 0],
        mode="lines",
        line={"color": style.AMBER, "width": 10},
        **lower,
    )
    marks = {
        "Lower bound": found.variances[0],
        "Upper bound": found.variances[-1],
        "Conservative": found.conservative,
    }
    for (text, x), shift in zip(marks.items(), (22, 22, -20), strict=True):
        chart.add_annotation(x=x, y=0, xref="x2", yref="y2", text=text, showarrow=False, yshift=shift)
    chart.add_scatter(
        x=[found.conservative],
        y=[0],
        mode="markers",
        marker={"color": style.GREY, "size": 11, "symbol": "square"},
        **lower,
    )
    chart.add_scatter(
        x=[found.variances[step]], y=[0], mode="markers", marker={"color": style.ORANGE, "size": 22}, **lower
    )
    return chart.update_layout(
        xaxis={"title": {"text": "Cluster totals seen", "standoff": 2}, "showgrid": False},
        yaxis={"tickvals": [0, 1], "ticktext": ["Control", "Treated"], "showgrid": False},
        xaxis2={"range": [-0.06 * found.conservative, 1.22 * found.conservative], "showgrid": False},
        yaxis2={"visible": False, "range": [-0.8, 1.2]},
    )


def _lines(chart: go.Figure, table: pd.DataFrame, x: str, lines: _Lines) -> None:
    for column, (name, colour, dash) in lines.items():
        chart.add_scatter(
            x=table[x], y=table[column], mode="lines+markers", line={"color": colour, "dash": dash}, name=name
        )


def _coverage(table: pd.DataFrame, x: str, title: str, chosen: int, lines: _Lines) -> go.Figure:
    chart = style.figure(title, "Coverage of a 95% interval", height=400, legend=True)
    _lines(chart, table, x, lines)
    style.rule(chart, y=LEVEL)
    style.rule(chart, x=chosen, dash="dot")
    return chart.update_yaxes(tickformat=".0%", hoverformat=".1%")


def fooled_bound(table: pd.DataFrame, affected: int) -> go.Figure:
    lines = {
        "recommended": ("Recommended", style.BLUE, "solid"),
        "conservative": ("With no bound", style.AMBER, "dot"),
        "sharp_upper": ("Fang and Ridder's upper bound", style.ORANGE, "dash"),
    }
    chart = _coverage(table, "affected", "Clusters with any cases, of 40", affected, lines)
    return chart.update_xaxes(type="log", tickvals=table["affected"])


def bound_against_liang_zeger(table: pd.DataFrame) -> go.Figure:
    chart = style.figure(
        "Treated spread over control spread", "Std. error vs Liang-Zeger", height=400, legend=True
    )
    lines = {
        "sharp_upper": ("Fang and Ridder's upper bound", style.ORANGE, "solid"),
        "recommended": ("Recommended", style.BLUE, "dash"),
        "exact": ("Exact", style.GREY, "dot"),
    }
    _lines(chart, table, "spread", lines)
    style.rule(chart, y=0)
    return chart.update_yaxes(tickformat="+.0%", hoverformat="+.1%").update_xaxes(ticksuffix="×")


def shifted_outcome(study: Study) -> go.Figure:
    chart = style.figure("Estimate (dashed: the true effect)", "Simulated trials", height=380, legend=True)
    for method, name in ((m.SHARP_UPPER, "Horvitz-Thompson"), (m.HAJEK_TIGHTENED, "Hájek")):
        chart.add_trace(
            style.histogram(study.fits[method].estimate, style.colour(*method), name, opacity=0.7)
        )
    style.rule(chart, x=study.true_effect)
    return chart.update_layout(barmode="overlay", yaxis_showticklabels=False)


def few_clusters(table: pd.DataFrame, clusters: int) -> go.Figure:
    lines = {
        "t": ("Recommended, with t", style.BLUE, "solid"),
        "normal": ("The same, with the normal", style.SKY, "dot"),
        "sharp_upper": ("Fang and Ridder's upper bound", style.ORANGE, "dash"),
    }
    return _coverage(table, "clusters", "Clusters in the trial", clusters, lines)


def mixed_model(table: pd.DataFrame, icc: float) -> go.Figure:
    chart = style.figure("ICC without treatment", "Average effect", height=400, legend=True)
    lines = {
        "participant": ("Participant average", style.BLUE, "dash"),
        "cluster": ("Cluster average", style.GREY, "dash"),
        "mixed": ("What the mixed model estimates", style.colour(*MIXED), "solid"),
    }
    _lines(chart, table, "icc", lines)
    style.rule(chart, x=icc, dash="dot")
    chart.update_traces(mode="lines", selector={"line_dash": "dash"})
    return chart.update_yaxes(range=[0.8, 3.2], hoverformat=".2f")


def losses(study: LossStudy) -> go.Figure:
    """Each trial's estimates as small dots, and their average as a large one. Lee's bounds are two."""
    chart = style.figure("Estimate (dashed: the true effect)", height=400, legend=True)
    rows = {"complete_cases": 0, "adjusted": 1, "imputed": 2, "lower": 3, "upper": 3}
    estimates, places = study.estimates[list(rows)], np.array(list(rows.values()))
    spread = np.linspace(-0.22, 0.22, len(estimates))[:, None]
    chart.add_scatter(
        x=estimates.to_numpy().ravel(),
        y=(places + spread).ravel(),
        mode="markers",
        marker={"color": style.GREY, "size": 5, "opacity": 0.55},
        name="One trial",
        hoverinfo="skip",
    )
    means = estimates.mean()
    chart.add_scatter(
        x=means[["lower", "upper"]],
        y=[rows["lower"]] * 2,
        mode="lines",
        line={"color": style.BLUE, "width": 4},
        showlegend=False,
        hoverinfo="skip",
    )
    marker = {"color": style.BLUE, "size": 15, "symbol": "diamond"}
    chart.add_scatter(x=means, y=places, mode="markers", marker=marker, name="Their average", hoverinfo="x")
    style.rule(chart, x=study.effect)
    labels = ["Complete<br>cases", "Adjusted for<br>the baseline", "Imputed", "Lee's<br>bounds"]
    return chart.update_yaxes(**style.named_rows(labels)).update_xaxes(range=[-4, 14], hoverformat=".1f")
