"""An analysis in sentences."""

import math

import pandas as pd

from crct_app.text import numbers
from crct_core import methods as m
from crct_core.analysis import Analysis, Interval, RandomizationTest, width_change
from crct_core.measures import MEASURES
from crct_core.wording import listed, quoted

_LINK_SCALES = {"logit": ", on the log-odds scale", "log": ", on the log scale"}
CHECK = "Design-based check"
"""What tables and charts call the recommended interval, beside another method's headline."""


def has_interval(result: Analysis) -> bool:
    """There is none where the clusters within each arm do not differ at all."""
    return not math.isnan(result.recommended.std_error)


def about_other_rows(result: Analysis) -> str:
    """Keep the table of intervals from being taken for another method's. It is empty if there is none."""
    if result.method == m.DESIGN:
        return ""
    return (
        "These are differences by the design-based and regression methods. The recommended row is the "
        f"design-based one, and not the headline by {m.HEADLINE_METHODS[result.method].phrase}."
    )


def clustering_fitted(result: Analysis) -> list[str]:
    """A sentence on the variances or the correlation, if the headline's model has any."""
    if (model := result.model) is None:
        return []
    if model.between_variance is not None:
        between, within = numbers.significant(model.between_variance), ""
        if model.within_variance is not None:
            within = f", and {numbers.significant(model.within_variance)} within them"
        scale = _LINK_SCALES.get(MEASURES[result.headline.measure].model_link, "")
        return [f"The fitted variance is {between} between clusters{within}{scale}."]
    if model.correlation == 0:
        return ["The correlation within clusters was taken as 0."]
    if model.correlation is not None:
        return [f"The fitted correlation within clusters is {numbers.significant(model.correlation)}."]
    return []


def design_heading(method: str) -> str:
    return (
        "Design and assumptions"
        if method == m.DESIGN
        else "Design, and assumptions of the design-based check"
    )


def span(row: Interval, show: numbers.Format) -> str:
    return f"{show(row.low)} to {show(row.high)}"


def difference_format(result: Analysis) -> numbers.Format:
    """For a difference or a mean, in the units that the outcome is shown in."""
    return result.scale.digits(result.recommended.std_error)


def paper_sentence(result: Analysis) -> str:
    upper = result.interval(*m.SHARP_UPPER)
    if upper is None:
        reason = next(
            row.reason for row in result.unavailable if (row.estimator, row.variance) == m.SHARP_UPPER
        )
        return f"Fang and Ridder's upper-bound interval is unavailable. {reason}"
    show = difference_format(result)
    estimate = f"{show(upper.estimate)} {result.scale.unit}".strip()
    text = (
        f"Fang and Ridder's own method (Horvitz-Thompson) gives a difference of {estimate}, with upper-bound "
        f"interval {span(upper, show)}"
    )
    if (change := width_change(result, upper)) is not None:
        text += (
            f": {abs(change):.1%} {'narrower' if change < 0 else 'wider'} than Liang-Zeger's for that "
            "estimate"
        )
    return text + "."


def equal_rows_sentences(groups: list[list[Interval]]) -> list[str]:
    """Which methods each row that is shown also stands for."""
    names = ([m.method_name(row.estimator, row.variance) for row in group] for group in groups)
    return [f"{quoted(first)} is the same here as {listed(rest)}." for first, *rest in names if rest]


def leave_one_out_sentence(result: Analysis, clusters: pd.DataFrame) -> str:
    """`clusters` are rows of `cluster_table`."""
    show, unit = difference_format(result), f" {result.scale.unit}".rstrip()
    ordered = clusters.dropna(subset="estimate_without").sort_values("estimate_without").to_dict("records")
    low, high = (show(row["estimate_without"]) for row in (ordered[0], ordered[-1]))
    if low == high:
        return f"The difference is {low}{unit} whichever cluster is left out."
    return (
        f"The difference runs from {low} (without {quoted(ordered[0]['cluster'])}) to {high}{unit} "
        f"(without {quoted(ordered[-1]['cluster'])})."
    )


def randomization_sentence(test: RandomizationTest) -> str:
    how = (
        f"all {test.assignments:,} possible assignments"
        if test.exact
        else f"{test.assignments:,} assignments, drawn at random"
    )
    return f"Against no effect on anyone, p = {test.p_value:.4f} (two-sided, over {how})."
