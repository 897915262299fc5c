"""The report's charts, drawn without a browser. They show clusters and effects, never participants."""

import io
import math
import textwrap
import threading
from functools import cache, partial
from typing import NamedTuple

import matplotlib
import pandas as pd
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing

from crct_app.output.effect_table import effect_name
from crct_app.output.report.cells import with_interval
from crct_app.output.report.document import Figure
from crct_app.output.sensitivity_tables import TippingCurve, analyses_compared, tipping_curve
from crct_app.plans.plan import PRIMARY
from crct_app.plans.results import PlanResults, Result
from crct_app.plans.series import SERIES_NOTE, Series
from crct_app.text import escape, numbers
from crct_app.text.analysis import check_name
from crct_app.text.labels import Labels
from crct_app.text.methods import effects_of
from crct_app.text.overview import people_known
from crct_app.trials.run import Run
from crct_core.analysis import Analysis, Effect, cluster_table, effect_factor
from crct_core.measures import BINARY, COMPLIER, DIFFERENCE, RATE, is_ratio
from crct_core.methods import DESIGN, HEADLINE_METHODS

WIDTH = 6.5  # inches
_MOST_LINES = 34
_LINES_FOR_AXIS = 3
_MOST_AS_SHAPES = 500
_INK, _ACCENT = "#1f4e79", "#b3590a"
_STYLE = {
    "font.size": 8.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings are shared by all the app's users.


def picture(figure: Figure, format: str) -> bytes:
    """As 'svg' or 'png'."""
    out = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type") if format == "svg" else ("Software",))
        figure.draw().savefig(out, format=format, dpi=300, metadata=unsigned)
    return out.getvalue()


@cache
def _drawable() -> frozenset[str]:
    font = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    return frozenset(map(chr, font.get_charmap()))


def _label(text: str, otherwise: str, width: int, lines: int = 2) -> str:
    """Wrapped and cut short. The font lacks some scripts, and text in those becomes `otherwise`."""
    text = escape.one_line(text)
    drawn = text if set(text) <= _drawable() else otherwise
    return "\n".join(map(escape.isolated, textwrap.wrap(drawn, width, max_lines=lines, placeholder="…")))


class _Line(NamedTuple):
    name: str
    estimate: float
    low: float
    high: float
    text: str


class _Axis(NamedTuple):
    """Effects that can share a scale."""

    title: str
    ratio: bool
    margin: float | None


def effects(results: PlanResults) -> Figure | None:
    """Every effect if they fit the page; else the headlines; else the primary or the first ones."""
    found, first = results.results, results.results[0]
    plain = first.result.headed_by_recommended and first.run.spec.margin is None
    if (
        len(found) == 1
        and len(effects_of(first.result)) == 1
        and (plain or first.result.sensitivity is not None)
    ):
        return None  # One interval needs no chart, and that of the other analyses has any check and margin.
    primary = [each for each in found if each.analysis.planned.role == PRIMARY]
    leading = [each for each in found if each.heading == first.heading]
    for most, drawn, which in (
        (None, found, ""),
        (1, found, ""),
        (1, primary, " in the primary analyses"),
        (1, leading, " on the first outcome"),
    ):
        if 0 < _height(panels := _panels(results, most, drawn)) <= _MOST_LINES:
            level = "" if results.level is None else f"{numbers.level(results.level)} "
            caption = f"Estimated effects{which}, with {level}confidence intervals"
            methods = {each.result.method for each in drawn}
            if len(methods) == 1 and methods != {DESIGN}:
                caption += f", by {HEADLINE_METHODS[methods.pop()].phrase}"
            elif not results.from_plan and any(each.result.imputation for each in drawn):
                caption += ", with missing outcomes imputed"
            note = "The dashed line is no effect"
            if any(axis.margin is not None for axis in panels):
                note += ", and the dotted one the non-inferiority margin"
            note += ". Ratios are on a log axis." if any(axis.ratio for axis in panels) else "."
            if results.from_plan:
                note += " Table 2 gives each one's method."
            return Figure(caption, partial(_forest, panels), [note])
    return None


def effect_over_time(series: Series) -> Figure:
    caption = (
        f"{series.name}: the effect in each round, with {numbers.level(series.level)} confidence intervals"
    )
    return Figure(caption, partial(_rounds, series), [f"The dashed line is no effect. {SERIES_NOTE}"])


def _rounds(series: Series) -> Drawing:
    drawing = Drawing(figsize=(WIDTH, 2.6), layout="constrained")
    axes, (names, estimates, lows, highs) = drawing.subplots(), zip(*series.points, strict=True)
    places = range(len(names))
    axes.vlines(places, lows, highs, color=_INK, linewidth=1.4)
    axes.plot(places, estimates, "s-", color=_INK, markersize=5, linewidth=0.8)
    axes.axhline(float(series.ratio), color="#666666", linestyle="--", linewidth=0.8)
    width = max(80 // len(names), 6)
    axes.set_xticks(places, [_label(name, f"Round {at + 1}", width) for at, name in enumerate(names)])
    axes.set(xlim=(-0.5, len(names) - 0.5), ylabel=_label(series.axis, "Effect", 30))
    if series.ratio:
        _log_axis(axes, "y")
    axes.yaxis.set_major_formatter(_plain_numbers())
    return drawing


def analyses(result: Analysis, name: str) -> Figure:
    """`name` tells the result from any others."""
    measure, compared = result.headline.measure, analyses_compared(result)
    lines = [
        _line(result, each.effect, _label(each.title + ("*" if each.estimates else ""), "", 30))
        for each in compared
    ]
    axis = _Axis(effect_name(result, measure), is_ratio(measure), _margin(result, measure))
    note = "The dashed line is no effect" + (
        "." if axis.margin is None else ", and the dotted one the margin."
    )
    if any(each.estimates for each in compared):
        note += " * It does not estimate what the headline does."
    caption = f"The effect by other analyses, with {numbers.level(result.level)} confidence intervals"
    return Figure(f"{caption}: {name}" if name else caption, partial(_forest, {axis: lines}), [note])


def tipping_point(result: Analysis, name: str) -> Figure | None:
    if (curve := tipping_curve(result)) is None:
        return None
    note = (
        f"The line is the pooled estimate and the band its {numbers.level(result.level)} interval. "
        "The dashed line is no effect, and any diamond is the tipping point. The control arm's missing "
        "outcomes stay as imputed."
    )
    caption = "The effect if the treated arm's missing outcomes differed from those imputed"
    return Figure(f"{caption}: {name}" if name else caption, partial(_tipping, curve), [note])


def _tipping(curve: TippingCurve) -> Drawing:
    drawing = Drawing(figsize=(WIDTH, 2.8), layout="constrained")
    axes = drawing.subplots()
    axes.fill_between(curve.shifts, curve.lows, curve.highs, color=_INK, alpha=0.15, linewidth=0)
    axes.plot(curve.shifts, curve.estimates, color=_INK)
    axes.axhline(float(curve.ratio), color="#666666", linestyle="--", linewidth=0.8)
    if curve.margin is not None:
        axes.axhline(curve.margin, color=_ACCENT, linestyle=":", linewidth=1.4)
    if curve.point is not None:
        axes.plot(*curve.point, "D", color=_ACCENT)
    axes.set(xlabel=curve.across, ylabel=textwrap.fill(curve.up, 34))
    if curve.ratio:
        _log_axis(axes, "y")
    axes.xaxis.set_major_formatter(_plain_numbers())
    axes.yaxis.set_major_formatter(_plain_numbers())
    return drawing


def _line(result: Analysis, effect: Effect, name: str) -> _Line:
    factor = effect_factor(result, effect.measure)
    ends = [factor * each for each in (effect.estimate, effect.low, effect.high)]
    if is_ratio(effect.measure) and not 1e-9 < ends[1] < ends[2] < 1e9:
        ends[1:] = math.nan, math.nan
    return _Line(name, ends[0], ends[1], ends[2], with_interval(result, effect, effect.measure))


def _margin(result: Analysis, measure: str) -> float | None:
    spec = result.spec
    return (
        None
        if spec.margin is None or measure != spec.headline
        else spec.margin * effect_factor(result, measure)
    )


def _panels(results: PlanResults, most: int | None, drawn: list[Result]) -> dict[_Axis, list[_Line]]:
    panels: dict[_Axis, list[_Line]] = {}
    alone, outcomes = len(results.results) == 1, list(dict.fromkeys(each.heading for each in results.entries))
    for entry in drawn:
        result, labels = entry.result, entry.labels
        check = [result.check] if result.check is not None and alone else []
        for effect in [*effects_of(result)[:most], *check]:
            measure = DIFFERENCE if effect.measure == COMPLIER else effect.measure
            title, name = effect_name(result, measure), entry.name
            if not results.from_plan:
                name = labels.member(entry.member)
            elif entry.part:  # Its end is what tells it from the next.
                name = f"{textwrap.shorten(entry.heading, 22, placeholder='…')}; {entry.part}"
            if measure == DIFFERENCE and not result.scale.unit:
                otherwise = f"outcome {outcomes.index(entry.heading) + 1}"
                title += f", {_label(labels.with_unit(result.outcome), otherwise, 40, 1)}"
            if alone:
                name = "Effect of assignment" if result.effect(COMPLIER) else title.split(",")[0]
            name = _label(name, f"Result {results.entries.index(entry) + 1} in Table 2", 26)
            if effect.measure == COMPLIER:
                name = "Complier effect" if alone else "… among compliers"
            elif effect is result.check:
                name = check_name(result)
            axis = _Axis(title, is_ratio(measure), _margin(result, measure))
            panels.setdefault(axis, []).append(_line(result, effect, name))
    return panels


def _height(panels: dict[_Axis, list[_Line]]) -> int:
    return sum(len(lines) + _LINES_FOR_AXIS for lines in panels.values())


def _forest(panels: dict[_Axis, list[_Line]]) -> Drawing:
    pitch = 0.3 if _height(panels) <= 26 else 0.25
    drawing = Drawing(
        figsize=(WIDTH, 0.1 + sum(pitch * len(lines) + 0.6 for lines in panels.values())),
        layout="constrained",
    )
    grid = drawing.subplots(
        len(panels), squeeze=False, height_ratios=[len(each) + 0.2 for each in panels.values()]
    )
    for axes, (axis, lines) in zip(grid[:, 0], panels.items(), strict=True):
        names, estimates, lows, highs, texts = zip(*lines, strict=True)
        places = range(len(lines))
        for place, low, high in zip(places, lows, highs, strict=True):
            axes.plot([low, high], [place, place], color=_INK, linewidth=1.4)
        axes.plot(estimates, places, "s", color=_INK, markersize=5)
        axes.axvline(float(axis.ratio), color="#666666", linestyle="--", linewidth=0.8)
        if axis.margin is not None:
            axes.axvline(axis.margin, color=_ACCENT, linestyle=":", linewidth=1.4)
        axes.set(ylim=(len(lines) - 0.4, -0.6), xlabel=axis.title + " (log scale)" * axis.ratio)
        axes.set_yticks(places, names)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        for place, text in enumerate(texts):
            axes.text(1.03, place, text, transform=axes.get_yaxis_transform(), va="center")
        axes.locator_params(axis="x", nbins=6)
        if axis.ratio:
            _log_axis(axes)
        axes.xaxis.set_major_formatter(_plain_numbers())
    return drawing


def _plain_numbers() -> ticker.Formatter:
    return ticker.FuncFormatter(lambda value, _: numbers.as_typed(round(value, 12)))


def _log_axis(axes: Axes, which: str = "x") -> None:
    axes.set(**{f"{which}scale": "log"})
    axis, (low, high) = (axes.xaxis, axes.get_xlim()) if which == "x" else (axes.yaxis, axes.get_ylim())
    if high / low < 7:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 200 else (1,), numticks=7))
    axes.minorticks_off()


def clusters(run: Run, labels: Labels) -> Figure | None:
    member, result = run.analysed[0]
    if run.spec.all_arms or member.subgroup is not None:
        return None
    table = cluster_table(result)
    # A cluster with one participant measured would give away that person's outcome.
    shown = table[table["measured"] > 1] if people_known(result) else table
    if shown.empty:
        return None
    factor = result.scale.factor
    what = {BINARY: "Percentage with the outcome", RATE: f"Rate per {factor:,.0f}"}.get(
        result.kind, "Mean outcome" + ", points" * (factor > 1)
    )
    size = "Person-time" if result.kind == RATE else "Weight" if run.spec.weights else "Participants"
    names = [
        _label(labels.arm(result.sample[role]["label"], role), role.capitalize(), 30, 1)
        for role in ("treated", "control")
    ]
    note = "Each mark is a cluster, unadjusted. If there is a trend, it matters how clusters are weighted."
    if result.imputation is not None:
        note += " No imputed outcome is drawn."
    note += " Clusters with one participant measured are not drawn." * (len(shown) < len(table))
    draw = partial(_scatter, shown.assign(mean=shown["mean"] * factor), f"{size} in the cluster", what, names)
    return Figure(f"The clusters one by one, for {labels.outcome(result)}", draw, [note])


def _scatter(table: pd.DataFrame, across: str, up: str, names: list[str]) -> Drawing:
    drawing = Drawing(figsize=(WIDTH, 2.8), layout="constrained")
    axes, many = drawing.subplots(), len(table) > _MOST_AS_SHAPES
    marks = []
    for treated, marker, colour, fill in ((True, "o", _INK, _INK), (False, "D", _ACCENT, "none")):
        arm = table[table["treated"] == treated]
        marks += axes.plot(
            arm["size"],
            arm["mean"],
            marker,
            color=colour,
            markerfacecolor=fill,
            markersize=2 if many else 4.5,
            alpha=0.8,
            rasterized=many,
        )
    axes.set(xlabel=across, ylabel=up)
    axes.xaxis.set_major_formatter(_plain_numbers())
    axes.yaxis.set_major_formatter(_plain_numbers())
    drawing.legend(marks, names, loc="outside upper center", ncols=2, frameon=False)
    return drawing
