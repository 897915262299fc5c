"""The other analyses and the missing outcomes as tables. Each forest plot is drawn from the same lines."""

from collections.abc import Callable
from typing import Any, NamedTuple

from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.text import numbers
from crct_core.analysis import (
    Analysis,
    Effect,
    alternative_title,
    counted_as,
    effect_format,
    effect_unit,
)
from crct_core.measures import measure_title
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


def scale_title(result: Analysis, measure: str) -> str:
    """'Risk difference (percentage points)'."""
    unit = effect_unit(result, measure)
    return measure_title(measure, result.kind) + (f" ({unit})" if unit else "")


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
