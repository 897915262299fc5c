"""Forest plots of effects. Ratios are on a log axis, and effects in different units never share one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.charts.log_axis import log_axis
from crct_app.output.family_tables import members_in_order
from crct_app.text import numbers
from crct_app.text.analysis import check_name, headline_name
from crct_core.analysis import (
    Analysis,
    Effect,
    Family,
    Member,
    effect_factor,
    effect_unit,
    estimate_with_interval,
)
from crct_core.measures import DIFFERENCE, is_ratio, measure_title

_ROW, _AXIS = 46, 75


class _Row(NamedTuple):
    name: str
    result: Analysis
    effect: Effect
    overall: bool = False
    checks: bool = False

    @property
    def colour(self) -> str:
        if self.checks:
            return style.GREY if self.result.spec.impute else style.BLUE
        return style.headline_colour(self.result.method)

    @property
    def margin(self) -> float | None:
        spec = self.result.spec
        return spec.margin if self.effect.measure == spec.headline else None


def forest(family: Family, name: Callable[[Member], str] = lambda member: member.name) -> go.Figure:
    """Each result's headline effect, with the whole trial's as a diamond above its subgroups'."""
    panels: dict[tuple[str, str], list[_Row]] = {}
    for member in members_in_order(family):
        if (result := member.result) is None or (effect := result.effect(family.spec.headline)) is None:
            continue
        title = _title(result, effect)
        own_units = effect.measure == DIFFERENCE and not result.scale.unit
        row = _Row(name(member), result, effect, bool(family.overall) and member.subgroup is None)
        panels.setdefault((title, member.outcome if own_units else ""), []).append(row)
    return _figure([(title, rows) for (title, _), rows in panels.items()])


def headline_panel(chart: go.Figure, result: Analysis, axes: str, domain: list[float]) -> None:
    """Draw the headline against no effect and any margin, with any check that is on its scale."""
    name = "Effect" if result.headed_by_recommended else headline_name(result)
    rows = [_Row(name, result, result.headline)]
    if result.check is not None and result.check.measure == result.headline.measure:
        rows.append(_Row(check_name(result), result, result.check, checks=True))
    title = f"{_title(result, result.headline)}, {numbers.level(result.level)} CI"
    _panel(chart, title, rows, axes, domain, label_width=18)


def _row_label(name: str, width: int) -> str:
    """A long name loses its middle, since its end may be what tells it from the next."""
    return style.label(name if len(name) <= 52 else f"{name[:26]}… {name[-24:]}", width)


def _title(result: Analysis, effect: Effect) -> str:
    unit = "log scale" if is_ratio(effect.measure) else effect_unit(result, effect.measure)
    return style.label(measure_title(effect.measure, result.kind) + (f" ({unit})" if unit else ""), 40)


def _figure(panels: list[tuple[str, list[_Row]]]) -> go.Figure:
    heights = [_ROW * len(rows) for _, rows in panels]
    total = max(sum(heights) + _AXIS * (len(panels) - 1), _ROW)
    chart = style.figure(height=total + _AXIS + 30).update_layout(margin={"t": 22, "b": _AXIS})
    top = total
    for index, ((title, rows), height) in enumerate(zip(panels, heights, strict=True)):
        _panel(chart, title, rows, str(index + 1) if index else "", [(top - height) / total, top / total])
        top -= height + _AXIS
    return chart


def _panel(
    chart: go.Figure, title: str, rows: list[_Row], axes: str, domain: list[float], label_width: int = 24
) -> None:
    """`axes` is '2' for a second panel, and `domain` its place from the bottom of the chart to the top."""
    ratio = is_ratio(rows[0].effect.measure)
    for position, row in enumerate(rows):
        factor = effect_factor(row.result, row.effect.measure)
        trace = style.whisker(
            row.effect, factor, position, row.colour, estimate_with_interval(row.result, row.effect)
        )
        marker = {"symbol": "diamond", "size": 15} if row.overall else {}
        chart.add_trace(trace.update(xaxis=f"x{axes}", yaxis=f"y{axes}", marker=marker))
    across = {"title": {"text": title, "standoff": 6}, "anchor": f"y{axes}", **style.AXIS}
    ends = [end for row in rows for end in (row.effect.low, row.effect.estimate, row.effect.high, row.margin)]
    across |= log_axis(end for end in ends if end is not None) if ratio else {"rangemode": "tozero"}
    down = {
        "domain": domain,
        "anchor": f"x{axes}",
        **style.AXIS,
        **style.named_rows([_row_label(row.name, label_width) for row in rows]),
    }
    chart.update_layout({f"xaxis{axes}": across, f"yaxis{axes}": down})
    style.rule(chart, x=1 if ratio else 0, axes=axes)
    if (first := next((each for each in rows if each.margin is not None), None)) is not None:
        draw_margin(chart, first.result, axes)


def draw_margin(chart: go.Figure, result: Analysis, axes: str = "") -> None:
    """The non-inferiority margin, on a horizontal axis of the headline's measure."""
    assert result.spec.margin is not None
    x = result.spec.margin * effect_factor(result, result.spec.headline)
    style.rule(chart, x=x, axes=axes, color=style.AMBER, dash="dot", width=2)
    chart.add_annotation(
        x=math.log10(x) if is_ratio(result.spec.headline) else x,
        xref=f"x{axes}",
        y=1,
        yref=f"y{axes} domain",
        yanchor="bottom",
        text="Margin",
        showarrow=False,
        font_size=11,
    )
