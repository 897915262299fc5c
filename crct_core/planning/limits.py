"""From a caller's inputs to a design that can exist, or else a message that says why it cannot."""

from typing import Any

from crct_core.errors import InputError, require_number
from crct_core.formulas.adjustment import SPARE_DF
from crct_core.measures import BINARY, RATE
from crct_core.options import options_of
from crct_core.planning.design import Design
from crct_core.planning.margin import check_margin
from crct_core.planning.sentences import percent
from crct_core.planning.specification import DesignInputs
from crct_core.wording import as_typed, listed

MOST_CLUSTERS = 1_000_000
MOST_STRATA = 100
MOST_UNITS = 10_000_000
MOST_PERSON_TIME = 1e12
_SHARE_TOLERANCE = 0.01

_NEEDED = {
    "clusters": "the number of clusters, or solve for it",
    "units_per_cluster": "the units per cluster (the participants measured in each), or solve for it",
    "person_time": "the person-time of one cluster (--person-time), or solve for it",
    "effect": "the effect or a ratio, or solve for it",
    "icc": "the ICC, the share of the outcome's variance that lies between clusters",
    "between_cv": "the CV of the clusters' true rates (--between-cv), which stands in place of the ICC",
}
_NOT_FOR_RATES = ("units_per_cluster", "icc", "sd", "mean", "control_rate", "cluster_size", "r2_unit")


def design_of(inputs: DesignInputs, solve: str | None) -> Design:
    """The checked design. The field to be solved for holds a placeholder."""
    given = {name: value for name in options_of(DesignInputs) if (value := getattr(inputs, name)) is not None}
    rate = "control_incidence" in given
    _refuse_mixtures(given, rate)
    exposure = "person_time" if rate else "units_per_cluster"
    if solve in ("clusters", "budget"):
        given["clusters"] = 4
    if solve in ("units", "budget"):
        given[exposure] = 1
    if "margin" in given and "ratio" not in given:
        given.setdefault("effect", 0.0)
    if solve == "effect":  # Only its direction is kept.
        name, none, fall = ("ratio", 1.0, 1 - 1e-12) if "ratio" in given else ("effect", 0.0, -1e-300)
        require_number(f"The {name}", given.setdefault(name, none))
        given[name] = fall if given[name] < none else none
    for name in (
        "clusters",
        exposure,
        *("effect",) * ("ratio" not in given),
        "between_cv" if rate else "icc",
    ):
        if name not in given:
            raise InputError(f"Give {_NEEDED[name]}.")
    design = Design(**given)
    (_check_inputs if solve in ("clusters", "budget") else check)(design)
    return design


def _refuse_mixtures(given: dict[str, Any], rate: bool) -> None:
    if "effect" in given and "ratio" in given:
        raise InputError("Give the effect as a difference (--effect) or as a ratio (--ratio), not both.")
    if rate and (unused := [name for name in _NOT_FOR_RATES if given.get(name)]):
        raise InputError(
            "An event rate is planned from its incidence, person-time and between-cluster CV. Leave out "
            f"{listed(unused, 7)}."
        )
    if not rate and ("person_time" in given or "between_cv" in given):
        raise InputError(
            "Person-time and the between-cluster CV are for an event rate. Give the control arm's incidence "
            "(--control-incidence), or leave them out."
        )
    if "control_rate" in given and ("sd" in given or "mean" in given):
        raise InputError(
            "A control rate makes the outcome binary, and sets its mean and SD. Leave those two out."
        )
    if "strata" in given and "block_size" in given:
        raise InputError(
            "Give the number of strata (--strata) or the size of a matched block (--block-size), not both."
        )
    if given["r2_block"] and "block_size" not in given and "strata" not in given:
        raise InputError(
            "Blocks explain some variance, but have no size. Give it (--block-size), which is 2 for pairs, "
            "or the number of strata (--strata)."
        )


def check(design: Design) -> None:
    """Raise `InputError` unless the trial can exist and be analysed."""
    _check_inputs(design)
    clusters, size = design.clusters, design.block_size
    if design.population_clusters is not None and clusters > design.population_clusters:
        raise InputError(
            f"The trial has {clusters:,} clusters and the population only "
            f"{design.population_clusters:,}. Use fewer clusters, or correct the population."
        )
    if size is not None and (clusters % size or clusters < 2 * size):
        below = clusters // size * size
        nearest = [count for count in (below, below + size) if count >= 2 * size] or [2 * size]
        raise InputError(
            f"{clusters:,} clusters do not make two or more whole blocks of {size}. Use "
            f"{listed(nearest, last='or', show=as_typed)} clusters, or another block size."
        )
    if design.strata is not None:
        _check_clusters_in_strata(design)
    if not design.analysable(*(arms := design.arm_sizes(clusters))):
        treated, control = map(int, design.analysed(*arms))
        needed = f", and {design.covariate_count + 2 + SPARE_DF} in all for the covariates"
        raise InputError(
            f"This design leaves {treated} treated and {control} control clusters to analyse. It needs at "
            f"least 2 in each arm{needed * (design.covariate_count > 0)}. Add clusters."
        )


def _check_inputs(design: Design) -> None:
    """The checks that hold whatever the number of clusters."""
    require_number("The number of clusters", design.clusters, least=4, most=MOST_CLUSTERS, whole=True)
    require_number("The number of arms", design.arms, least=2, most=20, whole=True)
    require_number("The treated share", design.treated_share, above=0, below=1)
    require_number("The size CV", design.size_cv, least=0, most=3)
    require_number("The SD of the effect", design.effect_sd, least=0, most=1e30)
    require_number("The effect's correlation", design.effect_correlation, least=-1, most=1)
    require_number("The cluster-level R²", design.r2_cluster, least=0, below=1)
    require_number("The participant-level R²", design.r2_unit, least=0, below=1)
    require_number("The number of covariates", design.covariate_count, least=0, most=100, whole=True)
    require_number("The significance level alpha", design.alpha, least=1e-12, below=0.5)
    require_number("The share of participants lost", design.unit_loss, least=0, below=1)
    require_number("The share of clusters lost", design.cluster_loss, least=0, below=1)
    if (population := design.population_clusters) is not None:
        require_number("The number of clusters in the population", population, least=4, most=1e12, whole=True)
    (_check_rate if design.kind == RATE else _check_units)(design)
    _check_effect(design)
    if design.margin is not None:
        check_margin(design)
    if design.blocked:
        require_number("The blocks' R²", design.r2_block, least=0, below=1)
        (_check_blocks if design.strata is None else _check_strata)(design)


def _check_rate(design: Design) -> None:
    require_number("The control incidence", design.control_incidence, least=1e-12, most=1e12)
    require_number("The person-time of a cluster", design.person_time, least=1e-12, most=MOST_PERSON_TIME)
    require_number("The between-cluster CV", design.between_cv, least=0, most=3)


def _check_units(design: Design) -> None:
    require_number("The number of participants per cluster", design.exposure, least=1, most=MOST_UNITS)
    require_number("The ICC", design.icc, least=0, most=1)
    if design.cluster_size is not None:
        require_number("The mean cluster size", design.cluster_size, least=1, most=MOST_UNITS)
        if design.cluster_size < design.exposure:
            raise InputError(
                f"{as_typed(design.exposure)} participants are measured per cluster, but clusters hold only "
                f"{as_typed(design.cluster_size)} on average. Measure fewer, or correct the cluster size."
            )
    if design.sd is not None:
        require_number("The outcome's SD", design.sd, least=1e-30, most=1e30)
    if design.mean is not None:
        require_number("The control mean", design.mean, least=-1e30, most=1e30)
    if design.control_rate is not None:
        require_number("The control rate", design.control_rate, least=-1e12, most=1e12)
        if not 0 < design.control_rate < 1:
            raise InputError(
                f"The control rate comes to {percent(design.control_rate)}, and must be above 0% and below "
                "100%. A proportion of 0.1 is 10%."
            )


def _check_effect(design: Design) -> None:
    if design.ratio is None:
        require_number("The effect", design.difference, least=-1e30, most=1e30)
    else:
        require_number("The ratio", design.ratio, above=0, most=1e12)
        if design.control_mean <= 0:
            raise InputError("A ratio of means needs a control mean above 0. Give one (--mean).")
    control, treated = design.control_mean, design.control_mean + design.difference
    if design.kind == BINARY and not 0 < treated < 1:
        raise InputError(
            f"From {percent(control)} in the control arm, this effect leads to {percent(treated)} in the "
            "treated arm: a proportion outside 0 to 1. Plan for a smaller effect. A difference of 0.05 is 5 "
            "percentage points."
        )
    if design.kind == RATE and treated <= 0:
        raise InputError(
            f"An incidence of {as_typed(control)} cannot fall by {as_typed(-design.difference)}. Plan for a "
            "smaller fall, or give the effect as a ratio (--ratio)."
        )


def _check_blocks(design: Design) -> None:
    require_number("The block size", design.block_size, least=2, most=1000, whole=True)
    treated, control = design.cells
    if not _splits_in_shares(design):
        remedy = f"a multiple of {design.arms}" if design.treated_share == 0.5 else "one that can"
        if min(treated, control) >= 1:
            remedy += f", or a treated share of {treated / (treated + control):.3g}"
        raise InputError(
            f"A block of {design.block_size} clusters cannot be split among {design.arms} arms with a "
            f"treated share of {design.treated_share:.4g}. For the block size use {remedy}."
        )


def _splits_in_shares(design: Design) -> bool:
    treated, control = design.cells
    near = abs(treated / (treated + control) - design.treated_share) <= _SHARE_TOLERANCE
    return near and min(treated, control) >= 1


def _check_strata(design: Design) -> None:
    require_number("The number of strata", design.strata, least=2, most=MOST_STRATA, whole=True)
    if not _splits_in_shares(design):
        treated, control = design.cells
        nearest = min(max(treated / (treated + control), 0.1), 0.9)
        raise InputError(
            f"Each stratum is split in a simple ratio, such as 1:1 or 2:1, and a treated share of "
            f"{design.treated_share:.4g} is none. The nearest is {nearest:.3g} (--treated-share)."
        )
    if (population := design.population_clusters) is not None and population < design.fewest_in_strata:
        raise InputError(f"{_strata_need(design)}, and the population has {population:,}. Use fewer strata.")


def _check_clusters_in_strata(design: Design) -> None:
    if design.clusters < design.fewest_in_strata:
        raise InputError(
            f"{_strata_need(design)}. Add clusters, use fewer strata, or match the clusters in blocks "
            "(--block-size)."
        )
    if extra := design.clusters % design.step:
        below = design.clusters - extra
        raise InputError(
            f"{design.clusters:,} clusters cannot be split among the arms in the same shares in every "
            f"stratum. Use {below:,} or {below + design.step:,} clusters."
        )


def _strata_need(design: Design) -> str:
    return f"{design.strata:,} strata with two clusters in every arm need {design.fewest_in_strata:,} in all"
