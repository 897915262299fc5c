"""The other analyses and the missing outcomes as tables. Each medium draws its charts from these too."""

from collections.abc import Callable
from typing import Any, NamedTuple

from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.text import numbers
from crct_app.text.analysis import scale_title
from crct_core.analysis import (
    Analysis,
    Effect,
    alternative_title,
    counted_as,
    effect_factor,
    effect_format,
)
from crct_core.measures import BINARY, is_ratio
from crct_core.methods import HEADLINE_METHODS


class Line(NamedTuple):
    """`name` is the analysis's in the result, and the method's for the headline."""

    name: str
    title: str
    effect: Effect
    verdict: str = ""
    estimates: str | None = None


def analyses_compared(result: Analysis) -> list[Line]:
    """The headline, then those that estimate the same thing, then the rest."""
    title = HEADLINE_METHODS[result.method].title + (", imputed" if result.imputation else "")
    lines = [Line(result.method, f"{title} (headline)", result.headline)]
    for row in sorted(result.sensitivity or (), key=lambda each: each.estimates is not None):
        if row.effect is not None:
            verdict = {True: "Same", False: "Differs", None: ""}[row.agrees]
            if row.estimates is not None:
                verdict = (
                    f"{verdict}, but estimates {row.estimates}" if verdict else f"Estimates {row.estimates}"
                )
            lines.append(
                Line(row.name, alternative_title(result, row.name), row.effect, verdict, row.estimates)
            )
    return lines


def analyses_sheet(result: Analysis) -> Sheet:
    show = effect_format(result, result.headline)
    rows: list[list[Entry]] = [
        [
            line.title,
            Cell(line.effect.estimate, show),
            Span(line.effect.low, line.effect.high, show, "none"),
            Cell(line.effect.p_value, numbers.p_value),
            line.verdict,
        ]
        for line in analyses_compared(result)
    ]
    interval = f"{numbers.level(result.level)} CI"
    columns = ["Analysis", scale_title(result, result.headline.measure), interval, "p", "Conclusion"]
    return Sheet("Other analyses", columns, rows, highlight=0)


class TippingCurve(NamedTuple):
    """In the units that are shown. `across` and `up` are the axes' titles, and `point` the tipping point."""

    across: str
    up: str
    ratio: bool
    shifts: list[float]
    estimates: list[float]
    lows: list[float]
    highs: list[float]
    margin: float | None
    point: tuple[float, float] | None


def tipping_curve(result: Analysis) -> TippingCurve | None:
    """The pooled effect and its interval, as the treated arm's missing outcomes are shifted."""
    if result.missing is None or (tipping := result.missing.tipping) is None or len(tipping.curve) < 2:
        return None
    measure, scale = result.headline.measure, result.scale
    factor, ratio = effect_factor(result, measure), is_ratio(measure)
    shifts = [scale.factor * each.shift for each in tipping.curve]
    estimates, lows, highs = (
        [factor * getattr(each, name) for each in tipping.curve] for name in ("estimate", "low", "high")
    )
    margin = None if result.spec.margin is None else factor * result.spec.margin
    shift, level = (tipping.to_no_effect, float(ratio)) if margin is None else (tipping.to_margin, margin)
    point = None
    if shift is not None and shifts[0] <= scale.factor * shift <= shifts[-1]:
        point = scale.factor * shift, level
    across = f"Added to the treated arm's imputed {'risks' if result.kind == BINARY else 'outcomes'}"
    across += f" ({scale.unit})" if scale.unit else ""
    return TippingCurve(
        across, scale_title(result, measure), ratio, shifts, estimates, lows, highs, margin, point
    )


def losses_sheet(result: Analysis, arms: list[str]) -> Sheet | None:
    """`arms` are the names of the treated arm and the control."""
    if (missing := result.missing) is None:
        return None
    sides, who = (missing.treated, missing.control), counted_as(result)
    figures: list[tuple[str, list[float], numbers.Format]] = [
        (who.capitalize(), [each.units for each in sides], numbers.whole),
        ("With no outcome", [each.missing for each in sides], numbers.whole),
        ("Share with no outcome", [each.missing / each.units for each in sides], numbers.percent),
    ]
    if any(each.without_row for each in sides):
        figures.append(("With no row in the round", [each.without_row for each in sides], numbers.whole))
    if not result.spec.summarised:
        figures += [
            ("Clusters", [each.clusters for each in sides], numbers.whole),
            ("Clusters with no outcome at all", [each.clusters_lost for each in sides], numbers.whole),
        ]
    rows: list[list[Entry]] = [[name, *(Cell(each, show) for each in both)] for name, both, show in figures]
    return Sheet("Missing outcomes", ["Who", *arms], rows)


def lost_and_kept_sheet(
    result: Analysis, arms: list[str], called: Callable[[Any], str] = str
) -> Sheet | None:
    """Means, or shares. A dash stands for under three values."""
    rows: list[list[Entry]] = []
    for each in result.missing.baseline if result.missing else ():
        show = numbers.percent if each.share else numbers.format_for(each.sd / 5)
        means = (each.treated_kept, each.treated_lost, each.control_kept, each.control_lost)
        name = called(each.column) + each.term.removeprefix(str(each.column))
        rows.append([name, *(Cell(mean, show, "–") for mean in means)])
    columns = ["At baseline", *(f"{arm}, {kind}" for arm in arms for kind in ("kept", "lost"))]
    return Sheet("Those kept and those lost", columns, rows) if rows else None


LOST_AND_KEPT_NOTE = (
    "Unweighted means, or shares. If the lost differ from the kept, and more so in one arm, the complete "
    "cases are no longer comparable. A dash stands for under three values."
)
