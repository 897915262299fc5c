"""The missing outcomes in sentences: who they are, the tipping point, and Lee's bounds."""

from typing import TYPE_CHECKING

from crct_core.analysis.agreement import conclusion
from crct_core.analysis.explaining.agreement import conclusion_in_words
from crct_core.analysis.explaining.summary import Scale, estimate_with_interval
from crct_core.analysis.missing.records import ArmLosses, Missing, Tipping
from crct_core.analysis.reducing.trial import Trial
from crct_core.measures import BINARY, is_ratio, measure_name
from crct_core.methods import DESIGN
from crct_core.notices import THREAT, Notice
from crct_core.wording import as_typed, counted, significant

if TYPE_CHECKING:
    from crct_core.analysis.result import Analysis

LEE_ASSUMPTION = (
    "They assume only that the treatment moves response one way, so that it keeps people in or drives them "
    "out but never both. They are for those who would respond in either arm, and take no covariates."
)


def missing_sentences(result: "Analysis", advice: bool = True) -> list[str]:
    """For a result that was checked. A report's reader needs no `advice` on how to supply the losses."""
    if result.missing is None and not advice:
        return [losses_in_brief(result)]
    said = [losses_sentence(result), *losses_details(result)]
    if result.imputation is None:
        said.append(imputed_sentence(result))
    said += [tipping_sentence(result), lee_sentence(result)]
    said += [f"Warning: {each.message}" for each in missing_warnings(result)]
    return [each for each in said if each]


def missing_warnings(result: "Analysis") -> list[Notice]:
    """Those that are not among the result's own, as they are where its headline is imputed."""
    return [
        each for each in (result.missing.warnings if result.missing else ()) if each not in result.warnings
    ]


def nobody_missing(trial: Trial) -> str:
    """That a file of respondents cannot show its losses, and how to supply them."""
    spec = trial.spec
    if spec.summarised:
        return (
            "Every cluster has an outcome, and one row a cluster cannot show who was lost within them. For "
            "that, give one row for each person enrolled, blank where there is no outcome."
        )
    if spec.wave is not None and not (spec.unit and spec.before is not None):
        remedy = (
            "Name the participant id (--unit) and the baseline round (--before), and those with no later row "
            "count as missing"
        )
    else:
        remedy = "If any were lost, add a row for each, with their cluster and arm and a blank outcome"
    text = (
        f"Every row has an outcome, but a file that holds only respondents cannot show its losses. {remedy}."
    )
    if spec.join_on:
        text += " If a joined file lists everyone, make that the first file."
    return text


def losses_sentence(result: "Analysis") -> str:
    """How many are missing in each arm."""
    if (missing := result.missing) is None:
        return nobody_missing(result._trial)
    treated, control = missing.treated, missing.control
    if not missing.in_both_arms:
        return "Nobody is counted as missing, but some may be."
    return (
        f"The outcome is missing for {_share(treated, f'treated {counted_as(result)}')} and "
        f"{_share(control, 'controls')}."
    )


def counted_as(result: "Analysis") -> str:
    """What the counts of the missing are counts of."""
    return "clusters" if result.spec.summarised else "records" if result.spec.pools_rounds else "participants"


def _share(arm: ArmLosses, who: str) -> str:
    return f"{arm.missing:,} of {arm.units:,} {who} ({arm.missing / arm.units:.1%})"


def losses_details(result: "Analysis") -> list[str]:
    """The difference between the arms, and who is among the missing or not."""
    if (missing := result.missing) is None:
        return []
    said, arms = [_difference(result, missing)], (missing.treated, missing.control)
    if absent := sum(each.without_row for each in arms):
        said.append(f"Of the missing, {absent:,} had a baseline row and none in the round.")
    if any(each.clusters_lost for each in arms) and not result.spec.summarised:
        said.append(
            f"Clusters lost altogether: {arms[0].clusters_lost:,} of {arms[0].clusters:,} treated, and "
            f"{arms[1].clusters_lost:,} of {arms[1].clusters:,} control."
        )
    return [each for each in said if each]


def _difference(result: "Analysis", missing: Missing) -> str:
    if (effect := missing.difference) is None:
        return ""
    show = Scale(100).digits(effect.std_error if effect.std_error > 0 else 0.01)
    crude = missing.treated.missing / missing.treated.units - missing.control.missing / missing.control.units
    how = "" if show(crude) == show(effect.estimate) else ", weighted as in the analysis,"
    if missing.difference_unweighted:
        how = ", without the weights or sizes that the missing lack,"
    limits = ""
    if effect.std_error > 0:
        limits = f" ({_interval(result)} {show(effect.low)} to {show(effect.high)})"
    points = f"{show(effect.estimate)} percentage points{limits}"
    return f"The treated arm's share less the control's{how} is {points}."


def _interval(result: "Analysis") -> str:
    return f"{as_typed(100 * result.level)}% confidence interval"


def losses_in_brief(result: "Analysis") -> str:
    """One line: the shares missing, and the tipping point."""
    if (missing := result.missing) is None:
        if result.spec.summarised:
            return "One row a cluster cannot show who was lost."
        return "Every row has an outcome, but a file of respondents alone cannot show its losses."
    treated, control = missing.treated, missing.control
    if not missing.in_both_arms:
        return losses_sentence(result)
    shares = (
        f"Missing for {treated.missing / treated.units:.1%} of the treated {counted_as(result)} and "
        f"{control.missing / control.units:.1%} of the controls"
    )
    absent = treated.without_row + control.without_row
    shares += f", counting {absent:,} with no later row." if absent else "."
    if any(each.severity == THREAT for each in missing.warnings):
        return shares
    return shares if missing.tipping is None else f"{shares} {tipping_sentence(result)}"


def imputed_sentence(result: "Analysis") -> str:
    """The effect with the missing outcomes imputed, whether that is the headline or a check."""
    if (missing := result.missing) is None or missing.imputed is None or missing.imputation is None:
        return ""
    name, record = measure_name(missing.imputed.measure, result.kind), missing.imputation
    return (
        f"Over {record.imputations:,} imputations, the {'' if result.method == DESIGN else 'design-based '}"
        f"{name} is {estimate_with_interval(result, missing.imputed)}, and "
        f"{record.missing_information:.0%} of the information on it is missing."
    )


def tipping_sentence(result: "Analysis") -> str:
    if (missing := result.missing) is None:
        return ""
    if (reason := missing.reasons.get("tipping_point")) is not None:
        return f"There is no tipping point. {reason}"
    if missing.tipping is None or missing.imputed is None or missing.imputation is None:
        return ""
    effect, margin, tipping = missing.imputed, result.spec.margin, missing.tipping
    whose = "the interval" if result.method == DESIGN else "the design-based interval"
    start = f"With the missing outcomes imputed, {whose} {conclusion_in_words(effect, margin)}."
    null = "1" if is_ratio(effect.measure) else "zero"
    if margin is None:
        side = "above" if effect.estimate >= is_ratio(effect.measure) else "below"
        shift, goal = (
            tipping.to_no_effect,
            f"reach {null}" if conclusion(effect, None) else f"lie {side} {null}",
        )
    else:
        shift, goal = (
            tipping.to_margin,
            "reach the margin" if conclusion(effect, margin) else "clear the margin",
        )
    who = f"the treated arm's {counted(missing.imputation.treated, 'missing participant')}"
    if result.kind == BINARY and shift is not None and tipping.beyond_observed:
        # It starts beyond the limits where a few imputations are, and then every possible risk is further.
        every = (tipping.imputed_mean + shift < 0) == (shift > 0)
        return f"{start} {'Any possible' if every else 'No'} risk among {who} would make it {goal}."
    if shift is None:
        kind = "risk among" if result.kind == BINARY else "shift in the outcomes of"
        return f"{start} No {kind} {who} would make it {goal}."
    return f"{start} For it to {goal}, {who} must have had {_shifted(result, tipping, shift)}."


def _shifted(result: "Analysis", tipping: Tipping, shift: float) -> str:
    way, scale, imputed = "higher" if shift > 0 else "lower", result.scale, tipping.imputed_mean
    size = f"{significant(abs(shift) * scale.factor)} {scale.unit}".strip()
    if result.kind == BINARY:
        return f"a risk of {imputed + shift:.1%}, which is {size} {way} than the {imputed:z.1%} imputed"
    text = f"outcomes {size} {way} on average than those imputed ({abs(shift) / tipping.outcome_sd:.2f} SDs)"
    return f"{text}, which is beyond any outcome observed" if tipping.beyond_observed else text


def lee_sentence(result: "Analysis") -> str:
    if (missing := result.missing) is None:
        return ""
    if (bounds := missing.lee) is None:
        return f"There are no Lee bounds. {missing.reasons['lee']}" if "lee" in missing.reasons else ""
    scale = result.scale
    show = scale.digits(result.recommended.std_error)
    span = f"{show(bounds.lower)} to {show(bounds.upper)} {scale.unit}".strip()
    return (
        f"Lee's bounds on the {'risk ' if result.kind == BINARY else ''}difference are {span} "
        f"({_interval(result)} {show(bounds.low)} to {show(bounds.high)}), from trimming "
        f"{bounds.trimmed_share:.1%} of the {bounds.trimmed_arm} arm's outcomes. {LEE_ASSUMPTION}"
    )
