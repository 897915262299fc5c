"""A non-inferiority margin: what it cannot be, and where its answer needs a warning."""

import math

from crct_core.errors import InputError, require_number
from crct_core.measures import BINARY, RATE, margin_seems_misread
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, forecast
from crct_core.planning.sentences import effect_words, margin_words, percent
from crct_core.wording import as_typed

_AS_RATIO = "For a margin that is a ratio, give the effect as a ratio too (--ratio): 1 if the arms are alike."
_AS_DIFFERENCE = "For a margin that is a difference, give the effect as a difference too (--effect)."
_POWER_LOST = 0.02
"""How much less power a test of the ratio must have to be worth a warning."""


def check_margin(design: Design) -> None:
    """Raise `InputError` unless the margin is a harm that could happen."""
    assert design.margin is not None
    require_number("The margin", design.margin, least=-1e30, most=1e30)
    none = 0 if design.ratio is None else 1
    if design.margin == none:
        raise InputError(
            f"A margin of {none} is no effect, so it allows no harm. Give one below {none} if lower is "
            f"worse, or above {none} if higher is. To test for any difference, leave the margin out."
        )
    if design.ratio is not None and design.margin <= 0:
        raise InputError(
            f"The effect is a ratio, so the margin is one too, and must be above 0, not "
            f"{as_typed(design.margin)}. {_AS_DIFFERENCE}"
        )
    control, treated = design.control_mean, design.control_mean + design.null_difference
    if design.kind == BINARY and not 0 < treated < 1:
        scale = f" A difference of 0.05 is 5 percentage points. {_AS_RATIO}" if design.ratio is None else ""
        raise InputError(
            f"From {percent(control)} in the control arm, the margin lies at {percent(treated)} in the "
            f"treated arm, and must lie above 0% and below 100%. Give a narrower margin.{scale}"
        )
    if design.kind == RATE and treated <= 0:
        raise InputError(
            f"An incidence of {as_typed(control)} cannot fall by the margin of "
            f"{as_typed(-design.null_difference)}. Give a narrower margin. {_AS_RATIO}"
        )


def require_effect_inside_margin(design: Design) -> None:
    """Before a search for a trial's size, which then has no answer."""
    if problem := _beyond_margin(design):
        raise InputError(
            f"{problem} Expect an effect on the good side of the margin, or check the margin: its side of no "
            "effect is the harmful one."
        )


def margin_cautions(design: Design) -> list[Notice]:
    if design.margin is None:
        return []
    if problem := _beyond_margin(design):
        message = f"{problem} The power shown is the chance of that false finding."
        return [
            Notice("effect_beyond_margin", message, ADVICE, effect=design.difference, margin=design.margin)
        ]
    return _doubtful_scale(design) or _weaker_as_ratio(design)


def _beyond_margin(design: Design) -> str | None:
    if design.margin is None or design.distance(design.difference) > 0:
        return None
    return (
        f"You expect {effect_words(design)}, which is at or beyond the margin, {margin_words(design)}. The "
        "treatment is then inferior, and a trial of any size could show non-inferiority only by mistake."
    )


def _doubtful_scale(design: Design) -> list[Notice]:
    assert design.margin is not None
    if not margin_seems_misread(design.margin, design.ratio is not None, design.kind, design.control_mean):
        return []
    scale, remedy = ("difference", _AS_RATIO) if design.ratio is None else ("ratio", _AS_DIFFERENCE)
    message = (
        f"The margin of {as_typed(design.margin)} is read as a {scale}, which makes it very wide: "
        f"{margin_words(design)}. {remedy}"
    )
    return [Notice("margin_very_wide", message, THREAT, margin=design.margin, scale=scale)]


def _weaker_as_ratio(design: Design) -> list[Notice]:
    """A ratio R is analysed as its logarithm, whose standard error is about the difference's over μ_0 √R.

    Its test against M then has about the power of a difference that is μ_0 √R |log(M/R)| from its margin.
    """
    if design.ratio is None or design.margin is None:
        return []
    distance = design.control_mean * math.sqrt(design.ratio) * abs(math.log(design.margin / design.ratio))
    expected = forecast(design, design.recommended, Point.of(design))
    power = float(expected.power(design, design.null_difference + design.direction * distance))
    if power > expected.power(design, design.difference) - _POWER_LOST:
        return []
    more = (design.distance(design.difference) / distance) ** 2 - 1
    message = (
        f"The power is for a test of the difference, against the margin that a ratio of "
        f"{as_typed(design.margin)} comes to. If the analysis will test the ratio itself, the power is only "
        f"about {power:.0%}, and it takes about {more:.0%} more clusters to make that up."
    )
    return [Notice("ratio_margin_weaker", message, THREAT, power=power, more_clusters=float(more))]
