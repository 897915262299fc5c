"""Whether the headline's interval rules out an effect as bad as the margin."""

import math
from dataclasses import dataclass

from scipy import special

from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect
from crct_core.errors import InputError, UnevenArmsError
from crct_core.measures import DIFFERENCE, is_ratio, measure_name
from crct_core.wording import as_typed


@dataclass(frozen=True)
class NonInferiority:
    """`p_value` is one-sided, against an effect at the margin or worse. It is NaN with no interval."""

    margin: float
    shown: bool
    p_value: float


def higher_is_harmful(margin: float, measure: str) -> bool:
    return margin > (1 if is_ratio(measure) else 0)


def rules_out(margin: float, effect: Effect) -> bool:
    return effect.high < margin if higher_is_harmful(margin, effect.measure) else effect.low > margin


def non_inferiority(trial: Trial, headline: Effect) -> NonInferiority | None:
    margin, asked = trial.spec.margin, trial.spec.headline
    if margin is None:
        return None
    if headline.measure != asked:
        raise UnevenArmsError(
            f"The margin is for the {measure_name(asked, trial.kind)}, which these data do not give. Ask for "
            "the difference (--measure), with a margin on its scale (--margin)."
        )
    if asked == DIFFERENCE and trial.in_points and abs(margin) >= 1:
        raise InputError(
            f"The margin of a difference in risks is a proportion, so {as_typed(margin)} points is "
            f"{as_typed(margin / 100)} (--margin). For a margin on the ratio, make that the headline "
            "(--measure)."
        )
    link = math.log if is_ratio(asked) else float
    distance = (link(headline.estimate) - link(margin)) / headline.std_error
    p_value = special.stdtr(headline.df, distance if higher_is_harmful(margin, asked) else -distance)
    return NonInferiority(margin, rules_out(margin, headline), float(p_value))
