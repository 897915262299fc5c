"""The design read back in plain words, with every default that was assumed."""

from crct_core.analysis.explaining.summary import arm_aside
from crct_core.analysis.reducing.trial import Trial
from crct_core.formulas.sample import LARGE_ARM
from crct_core.wording import counted, listed


def describe(trial: Trial) -> list[str]:
    parts = (_assignment, _clusters, _units, _estimand, _weighting, _covariates, _subgroup, _complier)
    return [sentence for part in parts if (sentence := part(trial))]


def _assignment(trial: Trial) -> str:
    layout, (treated, control) = trial.layout, map(arm_aside, trial.arm_names, ("treated", "control"))
    text = (
        f"Of the clusters analysed, {layout.treated_counts.sum():,} were assigned at random to "
        f"treatment{treated} and {layout.control_counts.sum():,} to control{control}"
    )
    if layout.blocked:
        kind = "matched pair" if (layout.counts == 2).all() else "block"
        source = "" if trial.allocation else f" of {listed(trial.spec.block)}"
        text += f", within {counted(len(layout.counts), kind)}{source}."
        if len(layout.counts) > 1 and not layout.large_blocks:
            why = f"Some have under {LARGE_ARM} clusters in an arm, so each" if kind == "block" else "Each"
            text += (
                f" {why} arm's mean is taken over all {kind}s together, allowing for each cluster's chance "
                "of its arm."
            )
    elif trial.allocation is None:
        text += ". No blocks or pairs were given, so assignment is assumed to be completely random."
    else:
        text += "."
    if trial.allocation is not None:
        text += " Every cluster's arm agrees with the allocation record."
        if trial.allocation.constraint is not None:
            text += (
                " The randomization was constrained. The randomization test allows for that, and the "
                "interval gains from it only if the columns that were balanced are covariates."
            )
    return text


def _clusters(trial: Trial) -> str:
    spec, layout = trial.spec, (trial.whole or trial).layout
    population = int(layout.population_clusters.sum())
    counted_units = layout.population_units is not None and not spec.weighted
    units = f" with {layout.population_units.sum():,.0f} people" if counted_units else ""  # type: ignore[union-attr]
    if spec.unequal_chances:
        return (
            "Clusters were sampled with the unequal probabilities given, and the effect is for the "
            f"population{units} they came from. The variance is the conservative one, as if drawn with "
            "replacement."
        )
    if population > len(layout.block):
        source = "the frame's " * trial.framed
        within = ", within blocks," if layout.blocked else ""
        return (
            f"They are taken as a simple random sample{within} of {source}{population:,} clusters{units}, "
            "and the effect is for that population."
        )
    if spec.population_clusters is None and not trial.framed:
        return (
            "No wider population was given, so the effect is assumed to be that for the trial's own clusters."
        )
    return "The trial's clusters are the whole population."


def _units(trial: Trial) -> str | None:
    spec, measured, size = trial.spec, trial.observed.measured.sum(), trial.observed.size.sum()
    if not spec.sizes_known:
        if spec.weighted:
            return None
        return (
            f"No cluster size was given, so the {measured:,.0f} people with an outcome are assumed to be the "
            "whole clusters."
        )
    text = f"All {size:,.0f} people in these clusters were measured."
    if measured < size:
        how = "a weighted" if spec.weights is not None else "a simple random"
        text = (
            f"{measured:,.0f} of the {size:,.0f} people in these clusters were measured "
            f"({measured / size:.0%}), and are taken as {how} sample of each cluster."
        )
    if spec.where:
        text += " The cluster size is taken as the size of the population that the conditions describe."
    return text


def _estimand(trial: Trial) -> str:
    if trial.spec.estimand == "cluster":
        return "The effect is the cluster average: every cluster counts alike, whatever its size."
    if trial.spec.person_time is not None:
        return (
            "The effect is on the overall rate: all person-time counts alike, so larger clusters count for "
            "more."
        )
    return "The effect is the participant average: everyone counts alike, so larger clusters count for more."


def _weighting(trial: Trial) -> str | None:
    spec, sentences = trial.spec, []
    if spec.person_time is not None:
        scaled = ", scaled up to the whole cluster" * spec.sizes_known
        sentences.append(
            f"A cluster's rate is its events over its person-time in '{spec.person_time}'{scaled}."
        )
    if spec.weights is not None:
        size = "" if spec.sizes_known else ", and a cluster stands for the sum of its weights"
        sentences.append(f"Participants are weighted by '{spec.weights}'{size}.")
        if spec.unequal_chances and not spec.sizes_known:
            sentences.append(
                "The weights are taken not to include the cluster's own chance of being sampled."
            )
    return " ".join(sentences)


def _covariates(trial: Trial) -> str | None:
    terms = trial.terms
    if not terms.all:
        return None
    within = f" The slopes of {listed(terms.within, 12)} are fitted within clusters." if terms.within else ""
    return (
        f"The Hájek and regression rows adjust for {listed(terms.all, 12)}, taken to be measured before "
        f"assignment.{within} The Horvitz-Thompson rows are unadjusted."
    )


def _subgroup(trial: Trial) -> str | None:
    if trial.whole is None:
        return None
    slopes = " The covariates' slopes are the whole trial's." * trial.features.adjusted
    return (
        f"The subgroup is analysed as part of the whole trial, and is in {trial.present.sum():,} of its "
        f"{len(trial.present):,} clusters. Who belongs to it is taken not to depend on the arm.{slopes}"
    )


def _complier(trial: Trial) -> str | None:
    if trial.take_up is None:
        return None
    return (
        "The complier effect assumes that assignment changes a person's outcome only through that person's "
        "own treatment, and puts nobody off it. It does not hold if the treated affect others in their "
        "cluster."
    )
