"""Fang and Ridder's interval and their bounds on its variance, in sentences."""

from typing import NamedTuple

from crct_app.text.analysis import about_other_rows, difference_format, span
from crct_core import methods as m
from crct_core.analysis import Analysis, width_change
from crct_core.measures import DIFFERENCE, measure_name


class VarianceShares(NamedTuple):
    """The bounds, each over the variance that is called `usual`."""

    lower: float
    upper: float
    usual: str


def variance_shares(result: Analysis) -> VarianceShares | None:
    """Against Liang-Zeger's variance, or with blocks the conservative one. None where there is no range."""
    parts, liang_zeger = result.decomposition.get(m.HORVITZ_THOMPSON), result.interval(*m.HT_LIANG_ZEGER)
    if parts is None or parts.lower is None or not parts.lower < parts.upper * (1 - 1e-9):
        return None
    usual, name = parts.conservative, "conservative"
    if liang_zeger is not None:
        usual, name = liang_zeger.std_error**2, "Liang-Zeger"
    return VarianceShares(max(parts.lower, 0) / usual, parts.upper / usual, name)


def range_sentence(result: Analysis) -> str:
    found = variance_shares(result)
    assert found is not None
    text = (
        "No cluster is seen in both arms, so the variance of their estimate can only be bounded. The "
        f"estimated bounds put it between {found.lower:.1%} and {found.upper:.1%} of the usual, "
        f"{found.usual} one."
    )
    if found.upper < 1:
        return (
            f"{text} Their interval takes the upper bound, which saves {1 - found.upper:.1%} of the variance "
            f"and {1 - found.upper**0.5:.1%} of the width."
        )
    return f"{text} Their interval takes the upper bound, which saves nothing here."


def paper_paragraphs(result: Analysis) -> list[str]:
    """Their interval. Why it is far from the answer, on another scale or unavailable comes before it."""
    paragraphs = [whose] if (whose := about_other_rows(result)) else []
    if (measure := result.headline.measure) != DIFFERENCE:
        paragraphs.append(
            f"Fang and Ridder's method is defined for the {measure_name(DIFFERENCE, result.kind)} alone. "
            f"This tab is on that scale, and not on the headline's, the {measure_name(measure, result.kind)}."
        )
    far_off = [each.message for each in result.notes if each.code == "estimators_differ"]
    if (upper := result.interval(*m.SHARP_UPPER)) is None:
        reason = next(
            row.reason for row in result.unavailable if (row.estimator, row.variance) == m.SHARP_UPPER
        )
        return [f"Fang and Ridder's upper-bound interval is unavailable. {reason}", *paragraphs, *far_off]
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
    return [*paragraphs, *far_off, f"{text}."]
