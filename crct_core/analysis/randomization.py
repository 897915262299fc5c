"""The randomization test of no effect on anyone."""

from collections.abc import Callable

from crct_core.analysis.reassignment import DRAWS, RandomizationTest, cells_per_assignment, reassign
from crct_core.analysis.result import Analysis
from crct_core.errors import InputError, require_number

_QUICK_CLUSTERS = 300
_LEAST_CLUSTERS = 50  # A smaller trial takes as long, since its assignments may all be listed.


def randomization_test(result: Analysis, *, draws: int = DRAWS, seed: int = 0) -> RandomizationTest:
    """Test for no effect on anyone, by reassigning the clusters as the design did.

    Clusters are reassigned within blocks, or among the kept allocations of a constrained randomization,
    and covariates are refitted each time. Up to 20,000 distinct assignments are enumerated. Beyond that
    `draws` are drawn with `seed`, and the observed one is counted.

    >>> import pandas as pd
    >>> import crct_core as crct
    >>> data = pd.DataFrame({"id": range(6), "arm": [0, 0, 0, 1, 1, 1], "y": [1, 2, 4, 6, 7, 9]})
    >>> crct.randomization_test(crct.analyze(data, outcome="y", treatment="arm", cluster="id")).p_value
    0.1
    """
    if not isinstance(result, Analysis):
        raise InputError(f"The test needs one result of `analyze`, not a {type(result).__name__}.")
    require_number("The number of draws", draws, least=1, most=10_000_000, whole=True)
    require_number("The seed", seed, least=0, whole=True)
    return reassign(result._trial, int(draws), int(seed))


def randomization_with_progress(result: Analysis, progress: Callable[[float], object]) -> RandomizationTest:
    """`randomization_test` with its defaults. `progress` is told the share that is done."""
    return reassign(result._trial, DRAWS, 0, progress)


def randomization_is_quick(*results: Analysis) -> bool:
    """Whether these results' tests together take no more than about a second."""
    return sum(max(cells_per_assignment(each._trial), _LEAST_CLUSTERS) for each in results) <= _QUICK_CLUSTERS
