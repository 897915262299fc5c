"""Whether other analyses agree, in one sentence."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from crct_core.analysis.agreement import (
    CLUSTER_AVERAGE,
    COMPLETE_CASES,
    IMPUTED,
    PARTICIPANT_AVERAGE,
    UNADJUSTED,
    conclusion,
)
from crct_core.analysis.rows import Alternative, Effect
from crct_core.measures import is_ratio
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import listed

if TYPE_CHECKING:
    from crct_core.analysis.result import Analysis

_NAMES = {
    IMPUTED: ("Missing outcomes imputed", "multiple imputation"),
    COMPLETE_CASES: ("Complete cases", "the complete-case analysis"),
    UNADJUSTED: ("Unadjusted", "the unadjusted analysis"),
    CLUSTER_AVERAGE: ("Cluster average", "the cluster average"),
    PARTICIPANT_AVERAGE: ("Participant average", "the participant average"),
}
_ELSE = "something else"
_SHORT_PHRASES = {
    "fang_ridder": "Fang and Ridder's interval",
    "regression": "regression with CR2",
    "stata": "Stata's regression",
    "gee": "GEE",
    "mixed": "the mixed model",
}


def alternative_title(result: "Analysis", name: str) -> str:
    """For a table. It says what else differs from the headline, where the name alone would not."""
    if name in HEADLINE_METHODS:
        title = HEADLINE_METHODS[name].title
        return title if result.imputation is None else f"{title}, complete cases"
    title = _NAMES[name][0]
    if result.imputation is not None and name != COMPLETE_CASES:
        return f"{title}, imputed"
    return title if result.method == DESIGN or name == UNADJUSTED else f"{title}, design-based"


def conclusion_in_words(effect: Effect, margin: float | None) -> str:
    """It follows 'the interval'."""
    found, null = conclusion(effect, margin), "1" if is_ratio(effect.measure) else "zero"
    if margin is not None:
        return "shows non-inferiority" if found else "does not show non-inferiority"
    return {1: f"lies above {null}", 0: f"includes {null}", -1: f"lies below {null}"}[found]


def agreement_sentence(result: "Analysis", brief: bool = False) -> str:
    """A row that estimates something else is not counted. It is named if its conclusion differs.

    If `brief`, causes are left out where there are several.
    """
    assert result.sensitivity is not None
    if math.isnan(result.headline.low):
        return "The headline has no interval to compare with other analyses."
    margin = result.spec.margin
    rows = [each for each in result.sensitivity if each.agrees is not None]
    alike = [each for each in rows if each.estimates is None]
    agreeing, finding = sum(bool(each.agrees) for each in alike), conclusion_in_words(result.headline, margin)
    if not alike:
        clauses = ["No other analysis estimates the same thing"]
        if rows and all(each.agrees for each in rows):
            clauses[0] += f", but in each of the others too the interval {finding}"
    elif len(alike) == 1:
        verb = "agrees" if agreeing else "does not agree"
        clauses = [f"The one other analysis of the same effect {verb} that the interval {finding}"]
    else:
        count = f"{agreeing} of the {len(alike)}" if agreeing else f"None of the {len(alike)}"
        if agreeing == len(alike):
            count = "Both" if agreeing == 2 else f"All {agreeing}"
        verb = "agree" if agreeing > 1 else "agrees"
        clauses = [f"{count} other analyses of the same effect {verb} that the interval {finding}"]
    if alike and (others := len(rows) - len(alike)) and all(each.agrees for each in rows):
        rest = "does the one that estimates" if others == 1 else f"do the {others} that estimate"
        clauses[0] += f", as {rest} {_ELSE}"
    if brief and len(_dissent(rows, margin)) > 1:
        rows = [replace(each, likely_cause=None, estimates=each.estimates and _ELSE) for each in rows]
    for (cause, estimates, differs), names in _dissent(rows, margin).items():
        who = listed(names, 8, show=str)
        if estimates is None:
            clauses.append(f"by {who} it {differs}" + (f", most likely because {cause}" if cause else ""))
        else:
            what = _ELSE if estimates == _ELSE else f"{_ELSE}: {estimates}"
            subject = "that estimates" if len(names) == 1 else "those estimate"
            clauses.append(f"by {who} it {differs}, but {subject} {what}")
    return "; ".join(clauses) + "."


def _dissent(
    rows: list[Alternative], margin: float | None
) -> dict[tuple[str | None, str | None, str], list[str]]:
    """Those that reach another conclusion, grouped by why, with the ones that count first."""
    found: dict[tuple[str | None, str | None, str], list[str]] = {}
    for row in sorted(rows, key=lambda each: each.estimates is not None):
        if row.effect is not None and not row.agrees:
            key = (row.likely_cause, row.estimates, conclusion_in_words(row.effect, margin))
            found.setdefault(key, []).append(alternative_phrase(row.name))
    return found


def alternative_phrase(name: str) -> str:
    """For a sentence."""
    return _NAMES[name][1] if name in _NAMES else _SHORT_PHRASES.get(name, HEADLINE_METHODS[name].phrase)
