"""The design read back in plain words, with every default that was assumed.

Two notices with the same code and `form` differ only in their figures and names.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from crct_core.analysis.explaining.summary import arm_aside
from crct_core.analysis.preparing.steps import Called
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Imputation
from crct_core.formulas.sample import LARGE_ARM
from crct_core.methods import HEADLINE_METHODS
from crct_core.notices import ADVICE, BOOKKEEPING, Notice
from crct_core.wording import counted, listed


def describe(trial: Trial, imputation: Imputation | None) -> list[Notice]:
    """With an `imputation`, the trial counts the missing too."""
    units = partial(_units, imputed=imputation is not None)
    parts = (_assignment, _clusters, units, _estimand, _weighting, _covariates, _subgroup, _complier)
    found = [notice for part in parts for notice in part(trial)]
    if imputation is not None:
        found.append(Notice("missing_at_random", missing_at_random(imputation), ADVICE))
    return found


def missing_at_random(imputation: Imputation, called: Called = str) -> str:
    """What the imputations assume."""
    alike = ", since they have no baseline or covariate to draw on"
    if imputation.predictors:
        alike = f" who are alike in {listed(map(called, imputation.predictors), 12)}"
    return (
        "The imputations assume that the missing would have had outcomes like those of others in their "
        f"cluster{alike}. They cannot mend loss that depends on the outcome itself."
    )


def _assumed(code: str, message: str, *form: Any) -> Notice:
    return Notice(code, message, BOOKKEEPING, form=form)


def _assignment(trial: Trial) -> Iterator[Notice]:
    layout, roles = trial.layout, zip(trial.arm_names, ("treated", "control"), strict=True)
    treated, control = (arm_aside(name, role, trial.spec.treatment) for name, role in roles)
    text = (
        f"Of the clusters analysed, {layout.treated_counts.sum():,} were assigned at random to "
        f"treatment{treated} and {layout.control_counts.sum():,} to control{control}"
    )
    kind = "matched pair" if (layout.counts == 2).all() else "block"
    pooled = len(layout.counts) > 1 and not layout.large_blocks
    if layout.blocked:
        source = "" if trial.allocation else f" of {listed(trial.spec.block)}"
        text += f", within {counted(len(layout.counts), kind)}{source}."
        if pooled:
            why = f"Some have under {LARGE_ARM} clusters in an arm, so each" if kind == "block" else "Each"
            text += (
                f" {why} arm's mean is taken over all {kind}s together, allowing for each cluster's chance "
                "of its arm."
            )
    elif trial.allocation is None:
        text += ". No blocks or pairs were given, so assignment is assumed to be completely random."
    else:
        text += "."
    yield _assumed("assignment", text, kind, pooled)
    if trial.allocation is not None:
        taken = any(step.code == "allocation" for step in trial.steps)  # There was then nothing to check.
        text = "" if taken else "Every cluster's arm agrees with the allocation record."
        if trial.allocation.constraint is not None:
            text += (
                " The randomization was constrained. The randomization test allows for that, and the "
                "interval gains from it only if the columns that were balanced are covariates."
            )
        if text:
            yield Notice("allocation_checked", text.strip(), ADVICE)


def _clusters(trial: Trial) -> Iterator[Notice]:
    spec, layout = trial.spec, (trial.whole or trial).layout
    population, units = int(layout.population_clusters.sum()), ""
    if layout.population_units is not None and not spec.weighted:
        units = f" with {layout.population_units.sum():,.0f} people"
    if spec.unequal_chances:
        yield _assumed(
            "clusters_sampled_unequally",
            "Clusters were sampled with the unequal probabilities given, and the effect is for the "
            f"population{units} they came from. The variance is the conservative one, as if drawn with "
            "replacement.",
        )
    elif population > len(layout.block):
        source = "the frame's " if trial.framed else ""
        within = ", within blocks," if layout.blocked else ""
        yield _assumed(
            "clusters_sampled",
            f"They are taken as a simple random sample{within} of {source}{population:,} clusters{units}, "
            "and the effect is for that population.",
        )
    elif spec.population_clusters is None and not trial.framed:
        yield _assumed(
            "no_population",
            "No wider population was given, so the effect is assumed to be that for the trial's own "
            "clusters.",
        )
    else:
        yield _assumed("whole_population", "The trial's clusters are the whole population.")


def _units(trial: Trial, imputed: bool) -> Iterator[Notice]:
    spec, measured, size = trial.spec, trial.observed.measured.sum(), trial.observed.size.sum()
    people = "records" if spec.pools_rounds else "people"
    having, were = ("with an outcome", "were measured")
    if imputed:
        having, were = "with an outcome or without", "were measured or imputed"
    if not spec.sizes_known:
        if not spec.weighted:
            yield _assumed(
                "no_cluster_size",
                f"No cluster size was given, so the {measured:,.0f} {people} {having} are assumed to "
                "be the whole clusters.",
            )
        return
    text = f"All {size:,.0f} {people} in these clusters {were}."
    if measured < size:
        how = "a weighted" if spec.weights is not None else "a simple random"
        text = (
            f"{measured:,.0f} of the {size:,.0f} {people} in these clusters {were} "
            f"({measured / size:.0%}), and are taken as {how} sample of each cluster."
        )
    if spec.where:
        text += " The cluster size is taken as the size of the population that the conditions describe."
    yield _assumed("units_measured", text, bool(measured < size))


def _estimand(trial: Trial) -> Iterator[Notice]:
    text = "the participant average: everyone counts alike, so larger clusters count for more"
    if trial.spec.estimand == "cluster":
        text = "the cluster average: every cluster counts alike, whatever its size"
    elif trial.spec.person_time is not None:
        text = "on the overall rate: all person-time counts alike, so larger clusters count for more"
    which = "effect" if HEADLINE_METHODS[trial.spec.method].model is None else "design-based effect"
    yield _assumed("estimand", f"The {which} is {text}.")


def _weighting(trial: Trial) -> Iterator[Notice]:
    spec = trial.spec
    if spec.person_time is not None:
        scaled = ", scaled up to the whole cluster" if spec.sizes_known else ""
        text = f"A cluster's rate is its events over its person-time in '{spec.person_time}'{scaled}."
        yield _assumed("person_time", text)
    if spec.weights is not None:
        size = "" if spec.sizes_known else ", and a cluster stands for the sum of its weights"
        text = f"Participants are weighted by '{spec.weights}'{size}."
        if spec.unequal_chances and not spec.sizes_known:
            text += " The weights are taken not to include the cluster's own chance of being sampled."
        yield _assumed("weights", text)


def _covariates(trial: Trial) -> Iterator[Notice]:
    terms = trial.terms
    if not terms.all:
        return
    within = f" The slopes of {listed(terms.within, 12)} are fitted within clusters." if terms.within else ""
    if terms.scored:
        within = (
            f" One score stands for {listed(terms.scored, 12)}: their sum, each times its slope within "
            "clusters."
        )
    spec = trial.spec
    in_round = spec.wave is not None and not (spec.unit and spec.before is not None)
    taken = "unchanged by assignment" if in_round else "measured before assignment"
    yield _assumed(
        "covariates",
        f"The design-based estimate and the regressions adjust for {listed(terms.all, 12)}, taken to be "
        f"{taken}.{within} Fang and Ridder's estimate is unadjusted.",
        len(terms.between),
        len(terms.within),
        len(terms.scored),
    )


def _subgroup(trial: Trial) -> Iterator[Notice]:
    if trial.whole is None:
        return
    slopes = " The covariates' slopes are the whole trial's." if trial.features.adjusted else ""
    yield _assumed(
        "subgroup_of_whole",
        f"The subgroup is analysed as part of the whole trial, and is in {trial.present.sum():,} of its "
        f"{len(trial.present):,} clusters. Who belongs to it is taken not to depend on the arm.{slopes}",
        trial.features.adjusted,
    )


def _complier(trial: Trial) -> Iterator[Notice]:
    if trial.take_up is not None:
        message = (
            "The complier effect assumes that assignment changes a person's outcome only through that "
            "person's own treatment, and puts nobody off it. It does not hold if the treated affect others "
            "in their cluster."
        )
        yield Notice("complier", message, ADVICE)
