"""An outcome's effect in each follow-up round, as the page and the manuscript both draw it."""

import re
from dataclasses import replace
from typing import NamedTuple

from crct_app.output.effect_table import effect_name
from crct_app.plans.results import PlanResults, Result
from crct_app.text.labels import Labels
from crct_app.trials.run import Run
from crct_core.analysis import effect_factor
from crct_core.hints import suggests
from crct_core.measures import is_ratio


class Point(NamedTuple):
    round: str
    estimate: float
    low: float
    high: float


class Series(NamedTuple):
    name: str
    axis: str
    ratio: bool
    level: float
    points: list[Point]


_MOST_ROUNDS = 24
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
SERIES_NOTE = (
    "Each round is analysed by itself. Rounds are evenly spaced here, whatever the time between them."
)


def follow_up_rounds(run: Run) -> dict[str, str]:
    """The codes of long data's rounds after any baseline, in order, each with what it is called."""
    spec = run.spec
    table = None if spec.wave is None else run.sources.holder(spec.wave)
    if table is None or spec.wave is None:
        return {}
    called = table.values_of(spec.wave, _MOST_ROUNDS) or {}
    codes = sorted(called, key=lambda code: _stage(called[code]))
    start = next((at + 1 for at, code in enumerate(codes) if spec.before in (code, called[code])), 0)
    numbered = all(_NUMBER.fullmatch(code) for code in codes)
    return {
        code: f"{Labels(run).variable(spec.wave)} {code}"
        if numbered and called[code] == code
        else called[code]
        for at, code in enumerate(codes)
        if (at >= start if numbered else at != start - 1) and not suggests(called[code], "baseline")
    }


def over_time(results: PlanResults) -> list[Series]:
    """Analyses that were added as a series, or that differ only in their round. Each has one scale."""
    groups: dict[object, list[Result]] = {}
    order = {each.planned.name: number for number, each in enumerate(results.analyses)}
    for entry in sorted(results.overall, key=lambda each: order[each.analysis.planned.name]):
        planned, result, long = entry.analysis.planned, entry.result, len(entry.run.spec.after) == 1
        if planned.series or long:
            same = planned.series or replace(planned.spec, after=(), sensitivity=False)
            several = len(entry.run.family.spec.outcome) > 1
            compared = (result.sample[role]["label"] for role in ("treated", "control"))
            key = same, several and entry.member.outcome, *compared, _axis(entry), result.level
            groups.setdefault(key, []).append(entry)
    found = [_series(sorted(own, key=_place)) for own in groups.values()]
    return [each for each in found if len({point.round for point in each.points}) > 1]


def _stage(called: str) -> tuple[bool, bool]:
    """By their spelling alone, 'endline' would come before 'midline'."""
    return not suggests(called, "baseline"), suggests(called, "last round")


def _place(entry: Result) -> tuple[object, ...]:
    """As it was added; or else by its round's number or name, and failing those as in the plan."""
    code = str(next(iter(entry.run.spec.after), ""))
    number = float(code) if _NUMBER.fullmatch(code) else 0
    return entry.analysis.planned.round, number, _stage(_point(entry).round)


def _axis(entry: Result) -> str:
    measure, unit = entry.result.headline.measure, entry.labels.unit(entry.result)
    return effect_name(entry.result, measure) + (f", {unit}" if unit and measure == "difference" else "")


def _series(entries: list[Result]) -> Series:
    first = entries[0]
    outcome = first.labels.starting(first.labels.outcome(first.result))
    name = first.analysis.planned.series if len(first.run.family.spec.outcome) == 1 else None
    if first.part.removesuffix("Overall"):
        name = f"{name or outcome}; {first.part.removesuffix('; Overall')}"
    measure = first.result.headline.measure
    return Series(
        name or outcome, _axis(first), is_ratio(measure), first.result.level, [*map(_point, entries)]
    )


def _point(entry: Result) -> Point:
    spec, effect = entry.run.spec, entry.result.headline
    called = entry.analysis.planned.name
    if spec.wave is not None and len(spec.after) == 1:
        called = entry.run.prepared.rows.codebook.label(spec.wave, str(spec.after[0]))
    factor = effect_factor(entry.result, effect.measure)
    return Point(called, *(factor * each for each in (effect.estimate, effect.low, effect.high)))
