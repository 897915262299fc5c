"""The missing outcomes in sentences: who they are, the tipping point, and Lee's bounds."""

from typing import TYPE_CHECKING

from crct_core.analysis.agreement import conclusion
from crct_core.analysis.explaining.agreement import conclusion_in_words
from crct_core.analysis.explaining.summary import Scale, estimate_with_interval
from crct_core.analysis.missing.records import ArmLosses, Missing, Tipping
from crct_core.analysis.preparing.choosing_rows import ConditionApplied
from crct_core.analysis.reducing.trial import Trial
from crct_core.measures import BINARY, is_ratio, measure_name
from crct_core.methods import DESIGN
from crct_core.wording import as_typed, counted, listed, significant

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
    return [each for each in said if each]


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
    blank = [step.column for step in trial.steps if isinstance(step, ConditionApplied) and step.blank_rows]
    if blank:
        text += (
            f" Rows that are blank in {listed(dict.fromkeys(blank))} met no condition, and are not counted."
        )
    return text


def losses_sentence(result: "Analysis") -> str:
    """How many are missing in each arm."""
    if (missing := result.missing) is None:
        return nobody_missing(result._trial)
    treated, control = missing.treated, missing.control
    if not treated.missing + control.missing:
        return "Every row that has an arm and a cluster has an outcome."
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
    if missing.unplaced:
        said.append(
            f"Not counted: {counted(missing.unplaced, 'row')} with no outcome and no arm or no cluster."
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
    if not treated.missing + control.missing:
        return " ".join(losses_details(result))
    shares = (
        f"Missing for {treated.missing / treated.units:.1%} of the treated {counted_as(result)} and "
        f"{control.missing / control.units:.1%} of the controls."
    )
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
    if shift is None or not _possible(result, tipping.imputed_mean + shift):
        kind = "risk among" if result.kind == BINARY else "shift in the outcomes of"
        return f"{start} No {kind} {who} would make it {goal}."
    return f"{start} For it to {goal}, {who} must have had {_shifted(result, tipping, shift)}."


def _possible(result: "Analysis", mean: float) -> bool:
    return result.kind != BINARY or 0 <= mean <= 1


def _shifted(result: "Analysis", tipping: Tipping, shift: float) -> str:
    way, scale = "higher" if shift > 0 else "lower", result.scale
    size = f"{significant(abs(shift) * scale.factor)} {scale.unit}".strip()
    if result.kind == BINARY:
        risk, imputed = tipping.imputed_mean + shift, min(max(tipping.imputed_mean, 0), 1)
        return f"a risk of {risk:.1%}, which is {size} {way} than the {imputed:.1%} imputed"
    return f"outcomes {size} {way} on average than those imputed ({abs(shift) / tipping.outcome_sd:.2f} SDs)"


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
