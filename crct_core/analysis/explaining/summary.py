"""A result in sentences, for a prompt, the page, the command and the report alike."""

import math
from typing import TYPE_CHECKING, NamedTuple

from crct_core.analysis.non_inferiority import higher_is_harmful, rules_out
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect
from crct_core.measures import (
    BINARY,
    COMPLIER,
    DIFFERENCE,
    MEASURES,
    RATE,
    is_ratio,
    is_standardized,
    measure_name,
)
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import Format, Scaled, as_typed, counted, format_for, p_equals, significant
from crct_core.wording import p_value as p_value

if TYPE_CHECKING:
    from crct_core.analysis.result import Analysis


class Scale(NamedTuple):
    """Multiply a mean or a difference by `factor`. `unit` follows a difference, and may be empty."""

    factor: float = 1.0
    unit: str = ""

    def digits(self, std_error: float) -> Format:
        """A format for unscaled figures, with the decimals that this standard error deserves."""
        return Scaled(format_for(std_error * self.factor), self.factor)


def scale_of(trial: Trial) -> Scale:
    if trial.in_points:
        return Scale(100, "percentage points")
    if trial.kind != RATE:
        return Scale()
    whole = trial.whole or trial
    assert whole.observed.time is not None
    rate = whole.observed.events(0).sum() / whole.observed.time.sum()
    per = 1 if rate >= 1 else next((each for each in (10**3, 10**5) if rate * each >= 1), 10**6)
    return Scale(per, f"per {per:,} units of person-time" if per > 1 else "per unit of person-time")


def effect_format(result: "Analysis", effect: Effect) -> Format:
    """How to show an effect and its limits: scaled as the outcome is, unless the measure has no units."""
    if is_ratio(effect.measure):
        return _ratio_format(effect.std_error)
    return (Scale() if is_standardized(effect.measure) else result.scale).digits(effect.std_error)


def effect_factor(result: "Analysis", measure: str) -> float:
    """What an effect is multiplied by, to be in its `effect_unit`."""
    return 1 if is_ratio(measure) or is_standardized(measure) else result.scale.factor


def effect_unit(result: "Analysis", measure: str) -> str:
    if is_standardized(measure):
        return f"{MEASURES[measure].per_sd} SDs"
    return "" if is_ratio(measure) else result.scale.unit


def _ratio_format(std_error: float) -> Format:
    decimals = 3 if std_error < 0.01 else 2
    return lambda value: f"{value:.{decimals}f}" if 0.095 <= value < 100 else significant(value)


def estimate_with_interval(result: "Analysis", effect: Effect) -> str:
    """'20.5 percentage points (95% confidence interval 10.8 to 30.1, p < 0.001)'."""
    show = effect_format(result, effect)
    start = f"{show(effect.estimate)} {effect_unit(result, effect.measure)}".strip()
    if math.isnan(effect.p_value):
        return f"{start}, with no interval"
    limits = "unbounded" if math.isnan(effect.low) else f"{show(effect.low)} to {show(effect.high)}"
    return (
        f"{start} ({as_typed(100 * result.level)}% confidence interval {limits}, {p_equals(effect.p_value)})"
    )


def headline(result: "Analysis", scope: str = "") -> str:
    """`scope` names the subgroup, if there is one."""
    effect, averaged = result.headline, "cluster-average " if result.estimand == "cluster" else ""
    subject = (
        "effect on" if effect.measure == DIFFERENCE else f"{measure_name(effect.measure, result.kind)} for"
    )
    by = "" if result.method == DESIGN else f", by {HEADLINE_METHODS[result.method].phrase},"
    if result.imputation is not None:
        by = ", with missing outcomes imputed,"
    named = f"{scope.removesuffix(',')}{by}" if by else scope
    start = "Blind: with arms that are not the real ones, the" if result.spec.blind else "The"
    return f"{start} {averaged}{subject} {result.title}{named} is {estimate_with_interval(result, effect)}."


def answer(result: "Analysis", scope: str = "") -> list[str]:
    """The headline, and all that belongs beside it."""
    said = [
        headline(result, scope),
        non_inferiority_sentence(result),
        comparison(result),
        *other_effects(result),
    ]
    if result.method != DESIGN:
        said.append(result.estimates)
    said += [imputation_sentence(result), check_sentence(result)]
    return [each for each in said if each]


def imputation_sentence(result: "Analysis") -> str:
    if (record := result.imputation) is None:
        return ""
    if not record.treated + record.control:
        return "Nobody in this subgroup is counted as missing, so only others' outcomes were imputed."
    return (
        f"Each of {record.imputations:,} imputations fills in "
        f"{counted(record.treated + record.control, 'outcome')} ({record.treated:,} treated, "
        f"{record.control:,} control), and {record.missing_information:.0%} of the information on the effect "
        "is missing."
    )


def check_sentence(result: "Analysis") -> str:
    """The design-based interval of those with an outcome, where it is not the headline."""
    if (check := result.check) is None:
        return ""
    name = measure_name(check.measure, result.kind)
    why = "" if HEADLINE_METHODS[result.method].model is None else " that needs no model"
    text = f"As a check{why}, the design-based {name} is {estimate_with_interval(result, check)}"
    if result.imputation is not None:
        text = f"Among those with an outcome alone, the {name} is {estimate_with_interval(result, check)}"
    test = result.non_inferiority
    if test and check.measure == result.headline.measure and rules_out(test.margin, check) != test.shown:
        text += f", which would {'not ' if test.shown else ''}show non-inferiority"
    return f"{text}."


def margin_in_words(result: "Analysis") -> str:
    """'-5 percentage points'."""
    assert result.spec.margin is not None
    measure = result.headline.measure
    shown = as_typed(result.spec.margin * effect_factor(result, measure))
    return f"{shown} {effect_unit(result, measure)}".strip()


def non_inferiority_sentence(result: "Analysis") -> str:
    if (test := result.non_inferiority) is None:
        return ""
    effect, margin = result.headline, margin_in_words(result)
    if math.isnan(test.p_value):
        return f"Non-inferiority at the margin of {margin} cannot be judged, since there is no interval."
    higher = higher_is_harmful(test.margin, effect.measure)
    good, bad = ("below", "above") if higher else ("above", "below")
    where = "reaches"
    if test.shown:
        where = f"lies wholly {good}"
    elif effect.low > test.margin if higher else effect.high < test.margin:
        where = f"lies wholly {bad}"
    return (
        f"Non-inferiority is {'' if test.shown else 'not '}shown, taking {'higher' if higher else 'lower'} "
        f"as worse: the interval {where} the margin of {margin} (one-sided {p_equals(test.p_value)})."
    )


def other_effects(result: "Analysis") -> list[str]:
    """A sentence for each effect but the headline."""
    found = [result.effect(DIFFERENCE), *result.effects]
    return [
        _effect_sentence(result, each) for each in found if each and each.measure != result.headline.measure
    ]


def _effect_sentence(result: "Analysis", effect: Effect) -> str:
    figures = estimate_with_interval(result, effect)
    if effect.measure != COMPLIER:
        return f"The {measure_name(effect.measure, result.kind)} is {figures}."
    treated, control = (result.sample[arm]["take_up"] for arm in ("treated", "control"))
    return (
        f"The treatment was received by {treated:.1%} of the treated arm and {control:.1%} of the control "
        f"arm. Among those who received it because they were assigned it, the complier effect is {figures}."
    )


def comparison(result: "Analysis") -> str:
    """What was compared with what."""
    treated, control = (_arm(result, role) for role in ("treated", "control"))
    sides = result.sample["treated"], result.sample["control"]
    show = result.scale.digits(result.recommended.std_error)
    text = f"{treated}, against {control}."
    if result.imputation is not None:
        one, zero = (show(mean) + ("%" if result.kind == BINARY else "") for mean in result.imputation.means)
        how = "imputed and adjusted" if result.facts.features.adjusted else "imputed"
        text = f"As observed, {text} As {how} in the analysis, these are {one} and {zero}."
    elif result.method == DESIGN and any(show(side["mean"]) != show(side["crude_mean"]) for side in sides):
        how = "adjusted" if result.facts.features.adjusted else "weighted"
        one, zero = (show(side["mean"]) + ("%" if result.kind == BINARY else "") for side in sides)
        text += f" As {how} in the analysis, these are {one} and {zero}."
    return text[0].upper() + text[1:]


def _arm(result: "Analysis", role: str) -> str:
    side = result.sample[role]
    mean = result.scale.digits(result.recommended.std_error)(side["crude_mean"])
    if result.kind == BINARY:
        among = measured_in(result, role) if result.spec.pools_rounds else f"{side['units_measured']:,}"
        figures = f"{side['events']:,.0f} of {among} ({mean}%)"
    elif result.kind == RATE:
        rate = f"{mean} per {result.scale.factor:,}" if result.scale.factor > 1 else f"a rate of {mean}"
        figures = (
            f"{as_typed(side['events'])} events in a person-time of {significant(side['person_time'])} "
            f"({rate})"
        )
    else:
        figures = (
            f"a mean of {mean}{' points' if result.scale.unit else ''} among {measured_in(result, role)}"
        )
    aside = arm_aside(side["name"], role, result.spec.treatment)
    return f"{figures} in {side['clusters']:,} {role} clusters{aside}"


def measured_in(result: "Analysis", role: str) -> str:
    """'60 participants', or where rounds are pooled '120 records of 60 participants'."""
    side = result.sample[role]
    if not result.spec.pools_rounds:
        return counted(side["units_measured"], "participant")
    whose = "" if side["participants"] is None else f" of {counted(side['participants'], 'participant')}"
    return counted(side["units_measured"], "record") + whose


def arm_aside(name: str, role: str, column: object = None) -> str:
    """An arm's name in brackets, with its `column` if it is a bare number.

    A 1 or 0 says nothing that 'treated' and 'control' do not.
    """
    if name.casefold() in (role, "1" if role == "treated" else "0"):
        return ""
    return f" ({column} = {name})" if column is not None and name.isdecimal() else f" ({name})"
