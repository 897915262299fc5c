"""Forest plots of effects. Ratios are on a log axis, and effects in different units never share one."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.output.family_tables import members_in_order
from crct_app.text import numbers
from crct_app.text.analysis import CHECK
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
from crct_core.methods import HEADLINE_METHODS

_ROW, _AXIS = 46, 75


class _Row(NamedTuple):
    name: str
    result: Analysis
    effect: Effect
    overall: bool = False
    checks: bool = False

    @property
    def colour(self) -> str:
        return style.BLUE if self.checks else style.headline_colour(self.result.method)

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


def headline_and_check(result: Analysis) -> go.Figure | None:
    """The headline against any margin, with any check. None if it has neither."""
    if result.check is None and result.non_inferiority is None:
        return None
    rows = [_Row(HEADLINE_METHODS[result.method].title, result, result.headline)]
    if result.check is not None:
        rows.append(_Row(CHECK, result, result.check, checks=True))
    panels: dict[str, list[_Row]] = {}
    for row in rows:
        panels.setdefault(_title(result, row.effect), []).append(row)
    return _figure(list(panels.items()))


def ratios(result: Analysis) -> go.Figure | None:
    """The ratios that were asked for, but for a headline that `headline_and_check` draws."""
    drawn = result.headline if result.check or result.non_inferiority else None
    rows = [
        _Row(measure_title(each.measure, result.kind), result, each)
        for each in result.effects
        if is_ratio(each.measure) and each.measure in result.spec.measure and each is not drawn
    ]
    return _figure([(f"{numbers.level(result.level)} CI, on a log scale", rows)]) if rows else None


def _row_label(name: str) -> str:
    """A long name loses its middle, since its end may be what tells it from the next."""
    return style.label(name if len(name) <= 52 else f"{name[:26]}… {name[-24:]}")


def _title(result: Analysis, effect: Effect) -> str:
    unit = "log scale" if is_ratio(effect.measure) else effect_unit(result, effect.measure)
    return style.label(measure_title(effect.measure, result.kind) + f" ({unit})" * bool(unit), 36)


def _figure(panels: list[tuple[str, list[_Row]]]) -> go.Figure:
    heights = [_ROW * len(rows) for _, rows in panels]
    total = max(sum(heights) + _AXIS * (len(panels) - 1), _ROW)
    chart = style.figure(height=total + _AXIS + 30).update_layout(margin={"t": 22, "b": _AXIS})
    top = total
    for index, ((title, rows), height) in enumerate(zip(panels, heights, strict=True)):
        axes, ratio = str(index + 1) if index else "", is_ratio(rows[0].effect.measure)
        for position, row in enumerate(rows):
            factor = effect_factor(row.result, row.effect.measure)
            trace = style.whisker(
                row.effect, factor, position, row.colour, estimate_with_interval(row.result, row.effect)
            )
            marker = {"symbol": "diamond", "size": 15} if row.overall else {}
            chart.add_trace(trace.update(xaxis=f"x{axes}", yaxis=f"y{axes}", marker=marker))
        across = {"title": {"text": title}, "anchor": f"y{axes}", **style.AXIS}
        across |= _log_axis(rows) if ratio else {"rangemode": "tozero"}
        down = {
            "domain": [(top - height) / total, top / total],
            "anchor": f"x{axes}",
            **style.AXIS,
            **style.named_rows([_row_label(row.name) for row in rows]),
        }
        chart.update_layout({f"xaxis{axes}": across, f"yaxis{axes}": down})
        style.rule(chart, x=1 if ratio else 0, axes=axes)
        if (first := next((each for each in rows if each.margin is not None), None)) is not None:
            draw_margin(chart, first.result, axes)
        top -= height + _AXIS
    return chart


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


def _log_axis(rows: list[_Row]) -> dict[str, Any]:
    """It takes in 1, and has round ticks."""
    ends = [end for row in rows for end in (row.effect.low, row.effect.estimate, row.effect.high)]
    ends += [row.margin for row in rows if row.margin is not None]
    logs = [0, *(math.log10(end) for end in ends if 1e-9 < end < 1e9)]
    span = max(max(logs) - min(logs), 0.05)
    low, high = min(logs) - 0.1 * span, max(logs) + 0.1 * span
    steps = next(
        each
        for reach, each in (
            (0.25, (1, 1.1, 1.2, 1.4, 1.6, 6, 7, 8, 9)),
            (0.7, (1, 1.5, 2, 3, 5, 7)),
            (2, (1, 2, 5)),
            (math.inf, (1,)),
        )
        if span < reach
    )
    ticks = [step * 10.0**power for power in range(math.floor(low), math.ceil(high) + 1) for step in steps]
    return {
        "type": "log",
        "range": [low, high],
        "tickvals": ticks,
        "ticktext": list(map(numbers.as_typed, ticks)),
    }
