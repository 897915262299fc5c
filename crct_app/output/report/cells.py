"""What the tables of results share: their cells, headings and notes."""

import math
from collections.abc import Iterator

from crct_app.output.report.document import Figures
from crct_app.plans.results import Entry, PlanResults, Result
from crct_app.text import numbers
from crct_app.text.overview import adjusted_for
from crct_app.text.plan import adjustment_sentence
from crct_core.analysis import Analysis, Effect, Interaction, effect_format, margin_in_words
from crct_core.measures import COMPLIER
from crct_core.methods import HEADLINE_METHODS, SHARP_UPPER
from crct_core.wording import listed

NOT_OBTAINED = "not obtained"


def with_interval(result: Analysis, effect: Effect | Interaction, measure: str) -> str:
    """'1.46 (1.21 to 1.75)'."""
    show = effect_format(result, Effect(measure, 0, effect.std_error, 0, 0, 0, 0))
    if math.isnan(effect.p_value) or math.isnan(effect.low):
        why = "no interval" if math.isnan(effect.p_value) else "unbounded"
        return f"{show(effect.estimate)} ({why})"
    estimate, low, high = map(show, (effect.estimate, effect.low, effect.high))
    return Figures(f"{estimate} ({low} to {high})", estimate, low, high)


def p_cell(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else Figures.of(value, numbers.p_value)


def role_heading(role: str, count: int) -> str:
    return f"{role.capitalize()} {'analysis' if count == 1 else 'analyses'}"


def entry_name(entry: Entry) -> str:
    """With its unit, and whether it departs from the lock."""
    unit = entry.labels.unit(entry.result) if isinstance(entry, Result) else ""
    lines = [
        entry.heading + (f", {unit}" if unit else ""),
        entry.part,
        f"({entry.analysis.mark})" if entry.analysis.mark else "",
    ]
    return "\n".join(filter(None, lines))


def notes_on(results: PlanResults) -> Iterator[str]:
    """How the figures were found, as far as a table must say it to stand alone."""
    found = results.results

    def told(values: list[str], sentence: str) -> Iterator[str]:
        """`sentence` takes a value. That of most results is given without their names."""
        owners: dict[str, dict[str, None]] = {}
        for each, value in zip(found, values, strict=True):
            owners.setdefault(value, {})[each.heading] = None
        usual = max(owners, key=lambda value: len(owners[value]))
        if len(owners) > 1 and sum(map(len, owners.values())) > len({each.heading for each in found}):
            owners = {
                value: {e.name: None for e, v in zip(found, values, strict=True) if v == value}
                for value in owners
            }
        parts = [
            f"{value} for {listed(names, 200, show='“{}”'.format)}"
            for value, names in owners.items()
            if value and value != usual
        ]
        if usual and "" in owners:
            parts.append(f"{usual} for {listed(owners[usual], 200, show='“{}”'.format)}")
        elif usual:
            parts.append(f"otherwise {usual}" if parts else usual)
        if parts:
            yield sentence.format("; ".join(parts))

    def named(entry: Result, columns: list[str]) -> str:
        return listed(map(entry.labels.variable, columns), 30, show=str)

    yield from told(
        [f"by {HEADLINE_METHODS[each.result.method].phrase}" for each in found], "Effects are {}."
    )
    yield from told([each.labels.restriction() for each in found], "Rows are restricted to {}.")
    yield from told(
        [
            f"at {numbers.level(share)} at each end" if (share := each.run.spec.winsorize) else ""
            for each in found
        ],
        "The outcome, and so each arm's figure, is winsorized {}.",
    )
    yield from told(
        ["its change from baseline" if each.run.spec.change else "" for each in found], "The outcome is {}."
    )
    yield from told(
        ["an index in control SDs" if each.result.index else "" for each in found], "The outcome is {}."
    )
    yield from told([named(each, adjusted_for(each.result)) for each in found], "Covariates: {}.")
    yield from told(
        [named(each, [*filter(None, [each.result.weighted_by])]) for each in found], "Weights: {}."
    )
    yield from told(
        ["pooled over multiple imputations" if each.result.imputation else "" for each in found],
        "Effects are {}.",
    )
    yield from told(
        ["averaged over clusters" if each.result.estimand == "cluster" else "" for each in found],
        "Effects are {}.",
    )
    if results.level is None:
        yield from told([numbers.level(each.result.level) for each in found], "The confidence level is {}.")
    yield from told(
        [margin_in_words(each.result) if each.result.non_inferiority else "" for each in found],
        "The non-inferiority margin is {}. Each p is two-sided, against no effect.",
    )
    if any(HEADLINE_METHODS[each.result.method].row == SHARP_UPPER for each in found):
        yield "Fang and Ridder's effect compares estimated totals, and so is not the difference of two means."
    if any(each.result.effect(COMPLIER) for each in found):
        yield (
            "The complier effect is that among participants who received the treatment because they were "
            "assigned it. Its interval is unbounded if assignment did not clearly change take-up."
        )
    yield adjustment_sentence(results)
    if any(each.mark for each in results.analyses):
        yield "Changed and added analyses are those that differ from the locked plan, or were not in it."
