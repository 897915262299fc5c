"""Charts of how far a result can be leaned on."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.analysis import add_clusters
from crct_app.charts.log_axis import log_axis
from crct_app.output.analysis_tables import with_unit
from crct_app.text.analysis import difference_format, scale_title
from crct_core.analysis import Analysis, LeftOut, RandomizationTest, effect_factor
from crct_core.measures import is_ratio


def leave_one_out(result: Analysis, left_out: LeftOut) -> go.Figure | None:
    """None where there is no interval to set the estimates against."""
    effect = left_out.effect
    if not effect.low < effect.high:
        return None
    clusters = pd.DataFrame(
        {"cluster": left_out.clusters, "treated": left_out.treated, "without": left_out.without}
    )
    ranked = clusters.assign(rank=clusters["without"].rank(method="first"))
    title, factor = (
        style.label(scale_title(result, effect.measure), 32),
        effect_factor(result, effect.measure),
    )
    chart = style.figure("Clusters, in order of their influence", title, legend=True)
    add_clusters(chart, ranked, "rank", "without", factor, " cluster left out")
    style.rule(chart, y=left_out.estimate * factor, color=style.BLUE)
    for end in (effect.low, effect.high):
        style.rule(chart, y=end * factor, color=style.BLUE, dash="dot")
    if is_ratio(effect.measure):
        chart.update_yaxes(log_axis([effect.low, effect.high, *left_out.without]))
    return chart.update_xaxes(showticklabels=False, showgrid=False)


def randomization(test: RandomizationTest) -> go.Figure | None:
    """None where this trial's statistic is off any scale."""
    if not np.isfinite(test.statistic):
        return None
    finite = test.distribution[np.isfinite(test.distribution)]
    chart = style.figure("Estimate over its standard error", "Assignments", height=300, legend=True)
    chart.add_trace(style.histogram(finite, style.GREY, "If there were no effect"))
    top = float(np.max(chart.data[0].y))
    chart.add_scatter(
        x=[test.statistic] * 2,
        y=[0, top],
        mode="lines",
        line={"color": style.BLUE, "width": 3},
        name="This trial",
    )
    style.rule(chart, x=-test.statistic, color=style.BLUE, dash="dot")
    return chart.update_yaxes(showticklabels=False)


def sampling_fractions(result: Analysis, table: pd.DataFrame) -> go.Figure | None:
    """`table` is the result's `sampling_sensitivity`. None where its lines would be flat."""
    if np.ptp(table["margin"]) < 0.01 * table["margin"].max():
        return None
    table = table.assign(margin=table["margin"] * result.scale.factor)
    show, title = difference_format(result), style.label(with_unit("Half-width of the interval", result), 28)
    chart = style.figure("Sampling fraction assumed", title, height=320, legend=True)
    names = {
        "clusters": ("Share of all clusters in the trial", "solid"),
        "units": ("Share of each cluster measured", "dot"),
    }
    for stage, rows in table.groupby("stage"):
        name, dash = names[str(stage)]
        chart.add_scatter(
            x=rows["fraction"],
            y=rows["margin"],
            mode="lines+markers",
            line={"color": style.BLUE, "dash": dash},
            name=name,
            hovertext=[
                f"{show(low)} to {show(high)}" for low, high in zip(rows["low"], rows["high"], strict=True)
            ],
            hoverinfo="x+text",
        )
    reach = max(0.6 * float(np.ptp(table["margin"])), 0.05 * table["margin"].mean())
    centre = (table["margin"].max() + table["margin"].min()) / 2
    return chart.update_xaxes(tickformat=".0%", autorange="reversed").update_yaxes(
        range=[centre - reach, centre + reach]
    )
