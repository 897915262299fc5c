"""Repeated sampling from a population whose potential outcomes are known."""

from crct_core.simulation.convergence import bound_convergence
from crct_core.simulation.custom import (
    Description,
    Effects,
    Untreated,
    data_population,
    described_population,
    modest_effect,
)
from crct_core.simulation.lessons import (
    MOST_DRAWS,
    Draws,
    Enumeration,
    Pairings,
    bound_against_liang_zeger,
    enumerate_table,
    few_clusters,
    fooled_bound,
    ignoring_clusters,
    mixed_model_averages,
    mixed_model_trials,
    pairings,
    shifted_outcome,
    sources_of_chance,
    tiny_table,
)
from crct_core.simulation.losses import LossStudy, study_losses, trial_with_losses
from crct_core.simulation.mixed import MIXED
from crct_core.simulation.paper import (
    PROCESSES,
    PUBLISHED,
    REGIMES,
    SCHEMES,
    Simulation,
    paper_population,
    paper_table,
    simulate,
)
from crct_core.simulation.population import Population
from crct_core.simulation.sampling import Scheme
from crct_core.simulation.sizes import gamma_sizes
from crct_core.simulation.study import LEVEL, Performance, Study, methods_for, run_study, with_mixed
from crct_core.simulation.tally import Progress

__all__ = [
    "LEVEL",
    "MIXED",
    "MOST_DRAWS",
    "PROCESSES",
    "PUBLISHED",
    "REGIMES",
    "SCHEMES",
    "Description",
    "Draws",
    "Effects",
    "Enumeration",
    "LossStudy",
    "Pairings",
    "Performance",
    "Population",
    "Progress",
    "Scheme",
    "Simulation",
    "Study",
    "Untreated",
    "bound_against_liang_zeger",
    "bound_convergence",
    "data_population",
    "described_population",
    "enumerate_table",
    "few_clusters",
    "fooled_bound",
    "gamma_sizes",
    "ignoring_clusters",
    "methods_for",
    "mixed_model_averages",
    "mixed_model_trials",
    "modest_effect",
    "pairings",
    "paper_population",
    "paper_table",
    "run_study",
    "shifted_outcome",
    "simulate",
    "sources_of_chance",
    "study_losses",
    "tiny_table",
    "trial_with_losses",
    "with_mixed",
]
