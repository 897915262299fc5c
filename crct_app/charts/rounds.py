"""An outcome's effect in each follow-up round."""

import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.log_axis import log_axis
from crct_app.plans.series import Series
from crct_app.text import escape, numbers


def over_time_chart(series: Series) -> go.Figure:
    names, estimates, lows, highs = zip(*series.points, strict=True)
    chart, places = style.figure(y=style.label(series.axis, 34), height=300), list(range(len(names)))
    errors = {
        "array": [high - each for each, high in zip(estimates, highs, strict=True)],
        "arrayminus": [each - low for each, low in zip(estimates, lows, strict=True)],
    }
    hover = [
        escape.plotly("{}: {} ({} to {})".format(name, *map(numbers.significant, figures)))
        for name, *figures in series.points
    ]
    chart.add_trace(
        go.Scatter(
            x=places,
            y=estimates,
            error_y=errors | {"color": style.BLUE, "thickness": 2},
            mode="lines+markers",
            marker={"color": style.BLUE, "size": 10},
            line_width=1,
            hovertext=hover,
            hoverinfo="text",
        )
    )
    ticks = {"tickvals": places, "ticktext": [style.label(name, 16) for name in names]}
    chart.update_layout(
        xaxis={**ticks, "range": [-0.5, len(names) - 0.5], "showgrid": False},
        yaxis=log_axis([*estimates, *lows, *highs]) if series.ratio else {"rangemode": "tozero"},
    )
    style.rule(chart, y=int(series.ratio))
    return chart
