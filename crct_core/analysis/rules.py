"""Whether a specification can be run: what it lacks, and what does not go together."""

from dataclasses import replace

from crct_core.analysis.method_rules import check_imputation_options, method_refusal
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.errors import InputError, require_number
from crct_core.formulas.multiplicity import HOLM, NO_ADJUSTMENT
from crct_core.measures import MEASURES, RATE, is_ratio
from crct_core.wording import counted


def check_options(spec: AnalysisSpec, attached: Attachments) -> None:
    require_number("The confidence level (0.95 for 95%)", spec.level, above=0, below=1)
    if spec.population_clusters is not None:
        require_number(
            "The number of clusters in the population", spec.population_clusters, least=1, whole=True
        )
    if spec.population_units is not None:
        require_number("The number of units in the population", spec.population_units, least=1)
    if spec.winsorize is not None:
        require_number("The share to winsorize (0.01 for 1%)", spec.winsorize, least=0, below=0.5)
    if spec.margin is not None:
        require_number("The margin (--margin)", spec.margin, above=0 if is_ratio(spec.headline) else None)
    for broken, message in (*_rules(spec, attached), *_margin_rules(spec)):
        if broken:
            raise InputError(message)
    if (refusal := method_refusal(spec)) is not None:
        raise InputError(refusal)
    check_imputation_options(spec)
    check_roles(spec)
    for name in spec.outcome if spec.index is not None else ():
        check_roles(replace(spec, outcome=(name,)))


def _rules(spec: AnalysisSpec, attached: Attachments) -> list[tuple[object, str]]:
    """Each way in which a specification can be wrong, and what to say."""
    rounds, framed = spec.wave is not None, attached.frame is not None
    earlier = spec.before is not None or bool(spec.baseline)
    totals = spec.population_clusters is not None or spec.population_units is not None
    timed, counts = spec.person_time is not None, spec.out_of is not None
    stray = [name for name in spec.categorical if name not in (*spec.covariates, *spec.impute_with)]
    unnamed = [name for name in spec.reverse if name not in spec.outcome]
    not_for_rates = [name for name in spec.measure if RATE not in MEASURES[name].names]
    return [
        (not spec.outcome, "Name the outcome column (--outcome)."),
        (
            spec.treatment is None and attached.allocation is None and not spec.blind,
            "Name the column that holds the treatment arm (--treatment).",
        ),
        (
            not spec.cluster and not spec.summarised,
            "Name the column that identifies each row's cluster (--cluster).",
        ),
        (
            counts and (spec.units_measured is not None or spec.outcome_sd is not None),
            "Give either events out of a total, or a mean with its units measured and SD: not both.",
        ),
        (
            spec.outcome_sd is not None and spec.units_measured is None,
            "An SD column needs the column of units measured in each cluster (--units-measured). Name that "
            "too.",
        ),
        (
            spec.outcome_sd is not None and len(spec.outcome) > 1,
            "An SD column belongs to one outcome. Analyse the outcomes one at a time, or without it.",
        ),
        (
            framed and totals,
            "The frame already gives the population. Leave its numbers of clusters and units blank.",
        ),
        (
            not framed and spec.frame_size is not None,
            "A size column of the frame is named, but there is no frame. Add it (--frame), or clear the "
            "name.",
        ),
        (
            attached.joined and not spec.join_on,
            "Name the columns on which the second table is to be matched (--join-on).",
        ),
        (
            not attached.joined and spec.join_on,
            "Columns to match on are named, but there is no second table. Add it (--join), or clear them.",
        ),
        (
            stray,
            f"'{stray and stray[0]}' is to be categorical, but is not a covariate. Add it (--covariates).",
        ),
        (
            spec.slopes != "between" and not (spec.covariates or (earlier and not spec.change)),
            "Slopes within clusters are asked for (--slopes), but there are no covariates. Name some "
            "(--covariates).",
        ),
        (
            spec.slopes == "within" and spec.summarised,
            "With one row a cluster nothing varies within clusters, so slopes cannot be fitted there "
            "(--slopes).",
        ),
        (rounds and not spec.after, f"Say which round of '{spec.wave}' to analyse (--after)."),
        (
            not rounds and (spec.after or spec.before is not None),
            "A round is named, but not the column that holds the rounds. Name it (--wave).",
        ),
        (
            spec.before is not None and spec.baseline,
            "The baseline is given twice, as a round (--before) and as a column (--baseline). Keep one.",
        ),
        (
            spec.before is not None and not spec.cluster,
            "A baseline round is matched by cluster. Name the cluster column (--cluster).",
        ),
        (
            spec.baseline and len(spec.baseline) != len(spec.outcome),
            f"There {'is' if len(spec.outcome) == 1 else 'are'} {counted(len(spec.outcome), 'outcome')} and "
            f"{counted(len(spec.baseline), 'baseline column')}. Give one for each, in the same order "
            "(--baseline).",
        ),
        (
            spec.change and not earlier,
            "A change (--change) needs a baseline. Name its column (--baseline) or its round (--before).",
        ),
        (
            spec.change and (timed or counts or spec.outcome_sd is not None),
            "A change (--change) is not defined for counts of events, nor is its SD known from the "
            "outcome's. Leave it out, and the baseline is adjusted for as a covariate.",
        ),
        (
            spec.change and any(map(is_ratio, spec.measure)),
            "A ratio of two changes has no meaning. Leave out the change (--change), and the ratio is "
            "adjusted for the baseline.",
        ),
        (
            spec.event and spec.summarised,
            "With one row a cluster the outcome is already a count or a mean. Leave out the event (--event).",
        ),
        (
            timed and (counts or spec.outcome_sd is not None),
            "With person-time the outcome is a count of events in that time. Leave out the total (--out-of) "
            "and the SD (--outcome-sd).",
        ),
        (
            timed and not_for_rates,
            f"A rate has no {''.join(not_for_rates[:1]).replace('_', ' ')} effect. Ask for its ratio "
            "(--measure).",
        ),
        (
            spec.weights is not None and spec.summarised,
            "Weights (--weights) are for rows of people. With one row a cluster, give each cluster's total "
            "weight as its size (--cluster-size).",
        ),
        (
            spec.winsorize and (spec.summarised or timed),
            "Winsorizing clips each participant's own measurement, and is not defined for a cluster's mean "
            "or for counts over person-time. Leave it out (--winsorize).",
        ),
        (
            spec.winsorize and spec.event,
            "An event is a yes or no, which has no extreme values. Leave out the winsorizing (--winsorize).",
        ),
        (
            spec.index is not None and (spec.summarised or timed),
            "An index combines each participant's own outcomes, and is not defined for a cluster's mean or "
            "for counts over person-time. Leave it out (--index), and each outcome is analysed by itself.",
        ),
        (
            spec.index is not None and any(map(is_ratio, spec.measure)),
            "An index has a control mean of 0, so it has no ratio. Report its difference (--measure).",
        ),
        (
            spec.reverse and spec.index is None,
            "An outcome's sign is turned only within an index. Ask for one (--index), or turn none "
            "(--reverse).",
        ),
        (
            unnamed,
            f"'{unnamed and unnamed[0]}' is to be reversed (--reverse), but is not an outcome. Add it "
            "(--outcome).",
        ),
        (
            spec.median_split and spec.subgroup is None,
            "Name the column to split at its median (--subgroup).",
        ),
        (
            spec.all_arms and spec.treated is not None,
            "Either compare every arm with control (--all-arms), or name one treated arm (--treated): not "
            "both.",
        ),
        (
            not spec.several and spec.multiplicity not in (HOLM, NO_ADJUSTMENT),
            "One result has no others to be adjusted for. Name more outcomes (--outcome), or leave out the "
            "adjustment (--multiplicity).",
        ),
    ]


def _margin_rules(spec: AnalysisSpec) -> list[tuple[object, str]]:
    if spec.margin is None:
        return []
    return [
        (
            spec.margin == (1 if is_ratio(spec.headline) else 0),
            "A margin of no effect is a test of superiority, which the p-value already gives. Give the worst "
            "effect that is acceptable, or leave it out (--margin).",
        ),
        (
            len(spec.outcome) > 1 and spec.index is None,
            "A margin belongs to one outcome. Analyse the outcomes one at a time, or without it (--margin).",
        ),
    ]


def check_roles(spec: AnalysisSpec) -> None:
    """Refuse a column in two roles. One of several outcomes is checked when its turn comes."""
    shared = [("cluster size", (spec.cluster_size,)), ("block", spec.block), ("a covariate", spec.covariates)]
    shared += [("subgroup", (spec.subgroup,)), ("round", (spec.wave,)), ("baseline", spec.baseline)]
    shared += [("person-time", (spec.person_time,)), ("weights", (spec.weights,))]
    # The arm may be one of several columns that together identify a cluster.
    lone_id = spec.cluster if len(spec.cluster) == 1 else ()
    for role, names, others in (
        ("outcome", spec.outcome, [("treatment", (spec.treatment,)), ("cluster", spec.cluster), *shared]),
        ("treatment", (spec.treatment,), [("cluster", lone_id), *shared]),
    ):
        for other, taken in others:
            if len(names) == 1 and names[0] is not None and names[0] in taken:
                raise InputError(
                    f"Column '{names[0]}' is chosen as both {role} and {other}. Choose another for one."
                )
