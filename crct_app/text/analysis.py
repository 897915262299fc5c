"""An analysis in sentences."""

from crct_app.text import numbers
from crct_core import methods as m
from crct_core.analysis import Analysis, Interval, RandomizationTest, width_change


def span(row: Interval, show: numbers.Format) -> str:
    return f"{show(row.low)} to {show(row.high)}"


def paper_sentence(result: Analysis) -> str:
    upper = result.interval(*m.SHARP_UPPER)
    if upper is None:
        reason = next(
            row.reason for row in result.unavailable if (row.estimator, row.variance) == m.SHARP_UPPER
        )
        return f"The paper's upper-bound interval is unavailable. {reason}"
    scale = 100 if result.kind == "binary" else 1
    show = numbers.format_for(result.recommended.std_error * scale)
    text = (
        "The paper's method (Fang and Ridder's Horvitz-Thompson) gives "
        f"{show(upper.estimate * scale)}{' points' if scale > 1 else ''}, with upper-bound interval "
        f"{show(upper.low * scale)} to {show(upper.high * scale)}"
    )
    if (change := width_change(result, upper)) is not None:
        text += (
            f": {abs(change):.1%} {'narrower' if change < 0 else 'wider'} than Liang-Zeger's for that "
            "estimate"
        )
    return text + "."


def randomization_sentence(test: RandomizationTest) -> str:
    how = (
        f"all {test.assignments:,} possible assignments"
        if test.exact
        else f"{test.assignments:,} assignments, drawn at random"
    )
    return f"Against no effect on anyone, p = {test.p_value:.4f} (two-sided, over {how})."
