"""The other analyses as a forest plot, and the tipping point."""

import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.effects import draw_margin
from crct_app.charts.log_axis import log_axis
from crct_app.output.sensitivity_tables import analyses_compared, scale_title
from crct_app.text import numbers
from crct_core.analysis import Analysis, effect_factor, estimate_with_interval
from crct_core.measures import BINARY, is_ratio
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


def shift_title(result: Analysis) -> str:
    unit = f" ({result.scale.unit})" if result.scale.unit else ""
    return f"Added to the treated arm's imputed {'risks' if result.kind == BINARY else 'outcomes'}{unit}"


def tipping_chart(result: Analysis) -> go.Figure | None:
    """The pooled effect and its interval, as the treated arm's missing outcomes are shifted."""
    if result.missing is None or (tipping := result.missing.tipping) is None or len(tipping.curve) < 2:
        return None
    measure, across = result.headline.measure, result.scale.factor
    factor, ratio = effect_factor(result, measure), is_ratio(measure)
    shifts = [across * each.shift for each in tipping.curve]
    estimates, lows, highs = (
        [factor * getattr(each, name) for each in tipping.curve] for name in ("estimate", "low", "high")
    )
    titles = style.label(shift_title(result), 36), style.label(scale_title(result, measure), 28)
    chart = style.figure(*titles, height=340, legend=True)
    chart.add_trace(style.band(shifts, lows, highs, style.BLUE, f"{numbers.level(result.level)} interval"))
    chart.add_scatter(x=shifts, y=estimates, mode="lines", line_color=style.BLUE, name="Estimate")
    at_zero = estimates[min(range(len(shifts)), key=lambda place: abs(shifts[place]))]
    chart.add_scatter(
        x=[0], y=[at_zero], mode="markers", marker={"color": style.BLUE, "size": 11}, name="As imputed"
    )
    style.rule(chart, y=1 if ratio else 0)
    point, level = tipping.to_no_effect, 1.0 if ratio else 0.0
    if result.spec.margin is not None:
        point, level = tipping.to_margin, factor * result.spec.margin
        style.rule(chart, y=level, color=style.AMBER, dash="dot", width=2)
    if point is not None and shifts[0] <= across * point <= shifts[-1]:
        mark = {"color": style.ORANGE, "size": 13, "symbol": "diamond"}
        chart.add_scatter(x=[across * point], y=[level], mode="markers", marker=mark, name="Tipping point")
    return chart.update_yaxes(log_axis([*lows, *highs, level])) if ratio else chart
