"""The other analyses as a forest plot, and the tipping point."""

import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.effects import draw_margin
from crct_app.charts.log_axis import log_axis
from crct_app.output.sensitivity_tables import analyses_compared, tipping_curve
from crct_app.text import numbers
from crct_app.text.analysis import scale_title
from crct_core.analysis import Analysis, effect_factor, estimate_with_interval
from crct_core.measures import is_ratio
from crct_core.methods import HEADLINE_METHODS

FOREST_CAPTION = "The band is the headline's interval. A hollow mark estimates something else."


def analyses_forest(result: Analysis) -> go.Figure:
    lines, headline = analyses_compared(result), result.headline
    factor, ratio = effect_factor(result, headline.measure), is_ratio(headline.measure)
    title = scale_title(result, headline.measure) + (" (log scale)" if ratio else "")
    chart = style.figure(style.label(title, 40), height=100 + 36 * len(lines))
    for position, line in enumerate(lines):
        colour = style.headline_colour(line.name) if line.name in HEADLINE_METHODS else style.GREY
        hover = estimate_with_interval(result, line.effect)
        trace = style.whisker(line.effect, factor, position, colour, hover, 2 if position else 4)
        chart.add_trace(trace.update(marker_symbol="circle" if line.estimates is None else "circle-open"))
    if headline.low < headline.high:
        ends = {"x0": factor * headline.low, "x1": factor * headline.high}
        chart.add_vrect(**ends, fillcolor=style.FAINT, opacity=0.4, line_width=0, layer="below")
    margins = [] if result.spec.margin is None else [result.spec.margin]
    limits = [end for line in lines for end in (line.effect.low, line.effect.estimate, line.effect.high)]
    chart.update_xaxes(log_axis([*limits, *margins]) if ratio else {"rangemode": "tozero"})
    style.rule(chart, x=1 if ratio else 0)
    if margins:
        draw_margin(chart, result)
    return chart.update_yaxes(style.named_rows([style.label(line.title, 26, 2) for line in lines]))


def tipping_chart(result: Analysis) -> go.Figure | None:
    if (curve := tipping_curve(result)) is None:
        return None
    chart = style.figure(style.label(curve.across, 36), style.label(curve.up, 28), height=340, legend=True)
    interval = f"{numbers.level(result.level)} interval"
    chart.add_trace(style.band(curve.shifts, curve.lows, curve.highs, style.BLUE, interval))
    chart.add_scatter(x=curve.shifts, y=curve.estimates, mode="lines", line_color=style.BLUE, name="Estimate")
    if 0 in curve.shifts:
        start = curve.estimates[curve.shifts.index(0)]
        mark = {"color": style.BLUE, "size": 11}
        chart.add_scatter(x=[0], y=[start], mode="markers", marker=mark, name="As imputed")
    style.rule(chart, y=float(curve.ratio))
    if curve.margin is not None:
        style.rule(chart, y=curve.margin, color=style.AMBER, dash="dot", width=2)
    if curve.point is not None:
        mark = {"color": style.ORANGE, "size": 13, "symbol": "diamond"}
        chart.add_scatter(
            x=curve.point[:1], y=curve.point[1:], mode="markers", marker=mark, name="Tipping point"
        )
    if curve.ratio:
        chart.update_yaxes(log_axis([*curve.lows, *curve.highs, curve.margin or 1]))
    return chart
