"""Figures that look impossible, and what they mean."""

import math
from collections.abc import Sequence

from crct_core.analysis.diagnostics import Diagnostics
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect
from crct_core.measures import BINARY, COMPLIER, CONTINUOUS, DIFFERENCE, RATIO
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.wording import listed


def beyond_possible(trial: Trial, effects: Sequence[Effect]) -> list[Notice]:
    notices = []
    limits = [
        end for each in effects if each.measure in (DIFFERENCE, COMPLIER) for end in (each.low, each.high)
    ]
    if trial.kind == BINARY and (beyond := [f"{100 * limit:,.0f}" for limit in limits if abs(limit) > 1]):
        message = (
            f"A limit of the interval, at {listed(beyond, show=str)} percentage points, is beyond what is "
            "possible: two risks cannot differ by more than 100. The interval is an approximation that does "
            "not know this, so read it as reaching all the way."
        )
        notices.append(Notice("beyond_possible", message, ADVICE))
    if any(each.measure == COMPLIER and math.isnan(each.low) for each in effects):
        message = (
            f"Assignment did not clearly change '{trial.spec.received}', so the complier effect's interval "
            "is unbounded: the data cannot rule out effects of any size. Report the effect of assignment."
        )
        notices.append(Notice("weak_take_up", message, THREAT, column=trial.spec.received))
    lowest = (trial.observed.mean[trial.present] + trial.sample.origin).min()
    if trial.kind == CONTINUOUS and lowest < 0 and any(each.measure == RATIO for each in effects):
        message = (
            "The outcome can be negative, so the ratio of its means depends on where its zero is. Prefer the "
            "difference."
        )
        notices.append(Notice("ratio_of_signed_outcome", message, THREAT, outcome=trial.spec.outcome[0]))
    return notices


def negative_icc(found: Diagnostics) -> list[Notice]:
    if found.icc is None or found.icc >= 0:
        return []
    message = (
        f"The ICC is estimated below zero ({found.icc:z.3f}), so it is no share of variance: the clusters' "
        "means are more alike than chance alone would make them. That happens by luck when the true ICC is "
        "small, or when those in a cluster share a fixed total. Report it as it is, and take it as 0 for "
        "planning. The interval does not use it."
    )
    return [Notice("negative_icc", message, ADVICE, icc=found.icc, form=())]
