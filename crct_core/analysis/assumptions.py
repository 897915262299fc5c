"""The design read back in plain words, with every default that was assumed."""

from crct_core.analysis.trial import Trial
from crct_core.formulas.sample import LARGE_ARM
from crct_core.wording import counted, listed


def describe(trial: Trial) -> list[str]:
    sentences = [_assignment(trial), _clusters(trial), _units(trial)]
    sentences.append(
        "The effect is the cluster average: every cluster counts alike, whatever its size."
        if trial.layout.cluster_average
        else (
            "The effect is the participant average: every unit counts alike, so larger clusters count for "
            "more."
        )
    )
    if trial.covariate_terms:
        sentences.append(
            f"The Hájek and regression rows adjust for {listed(trial.covariate_terms, 12)}, taken to be "
            "measured before assignment. The Horvitz-Thompson rows are unadjusted."
        )
    return sentences


def _assignment(trial: Trial) -> str:
    layout = trial.layout
    arms = (
        f"{layout.treated_counts.sum():,} clusters were assigned at random to treatment "
        f"('{trial.treated_label}') and {layout.control_counts.sum():,} to control ('{trial.control_label}')"
    )
    if not layout.blocked:
        return f"{arms}. No blocks or pairs were given, so assignment is assumed to be completely random."
    smaller = layout.smaller_arm
    kind = "matched pair" if (layout.counts == 2).all() else "block"
    text = f"{arms}, within {counted(len(smaller), kind)} of {listed(trial.options.block)}."
    if (smaller < LARGE_ARM).any():
        where = "every block" if (smaller < LARGE_ARM).all() else "the smaller blocks"
        text += (
            f" The bounds need {LARGE_ARM} clusters in each arm of a block, so in {where} they equal "
            "the conservative variance."
        )
    return text


def _clusters(trial: Trial) -> str:
    options, layout = trial.options, trial.layout
    population = int(layout.population_clusters.sum())
    units = "" if layout.population_units is None else f" with {layout.population_units.sum():,.0f} units"
    if options.sampling_probability is not None:
        return (
            f"Clusters were sampled with the probabilities in '{options.sampling_probability}', and the "
            f"effect is for the population{units} they came from. The variance is the conservative one, as "
            "if drawn with replacement."
        )
    if population > len(layout.block):
        source = "" if options.frame is None else "the frame's "
        within = ", within blocks," if layout.blocked else ""
        return (
            f"They are taken as a simple random sample{within} of {source}{population:,} clusters{units}, "
            "and the effect is for that population."
        )
    if options.population_clusters is None and options.frame is None:
        return (
            "No wider population was given, so the effect is assumed to be that for the trial's own clusters."
        )
    return "The trial's clusters are the whole population."


def _units(trial: Trial) -> str:
    measured, size = trial.sample.measured.sum(), trial.sample.size.sum()
    if not trial.options.sizes_known:
        return (
            f"No cluster size was given, so the {measured:,.0f} units with an outcome are assumed to be the "
            "whole clusters."
        )
    if measured == size:
        return f"All {size:,.0f} units in these clusters were measured."
    return (
        f"{measured:,.0f} of the {size:,.0f} units in these clusters were measured ({measured / size:.0%}), "
        "and are taken as a simple random sample of each cluster."
    )
