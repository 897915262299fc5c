"""What a method can need of a trial, each with the reason to give where it is not so."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from crct_core.formulas.size_adjusted import SMALLEST_ARM


@dataclass(frozen=True)
class Features:
    """What decides which methods apply. The defaults are the simplest trial's."""

    blocked: bool = False
    adjusted: bool = False
    cluster_average: bool = False
    sampled_clusters: bool = False
    unequal_probabilities: bool = False
    population_known: bool = True
    weighted: bool = False  # by unit weights or person-time
    domain: bool = False  # a subgroup that cuts across clusters or blocks
    splits_clusters: bool = False
    equal_sizes: bool = False
    smaller_arm: int = SMALLEST_ARM


class Need(NamedTuple):
    met: Callable[[Features], bool]
    otherwise: str


EQUAL_CHANCES = Need(
    lambda trial: not trial.unequal_probabilities,
    "With unequal sampling probabilities only the conservative variance holds.",
)
UNIT_NOISE = Need(
    lambda trial: not trial.weighted,
    "The bounds need the variance from sampling units, which is not defined with weights or person-time.",
)
WHOLE_CLUSTERS = Need(
    lambda trial: not trial.splits_clusters,
    "A subgroup of people within clusters has only the conservative variance.",
)
POPULATION = Need(
    lambda trial: trial.population_known,
    "Horvitz-Thompson divides by the number of units in the population (or of its clusters, person-time or "
    "weights, where those are what counts), which was not given.",
)
COUNTS_UNITS = Need(
    lambda trial: not trial.cluster_average,
    "The regression counts every measured unit alike, so it does not estimate the cluster-average effect.",
)
IGNORES_BLOCKS = Need(
    lambda trial: not trial.blocked,
    "This Liang-Zeger variance ignores the blocks. The regression rows allow for them.",
)
IGNORES_COVARIATES = Need(
    lambda trial: not trial.adjusted,
    "This Liang-Zeger variance has no covariate adjustment. The regression rows have one.",
)
PLAIN_TRIAL = Need(
    lambda trial: not (trial.blocked or trial.adjusted or trial.cluster_average or trial.sampled_clusters),
    "The adjustment for size is for the participant average in the trial's own clusters, with no blocks or "
    "covariates.",
)
SIZES_DIFFER = Need(
    lambda trial: not trial.equal_sizes and trial.smaller_arm >= SMALLEST_ARM,
    f"The adjustment for size needs clusters of unequal size, and {SMALLEST_ARM} or more in each arm.",
)
BLOCKS_ALONE = Need(
    lambda trial: trial.blocked and not trial.adjusted,
    "The block-by-block estimate is for a trial with blocks and no covariates.",
)
