"""Statistics for cluster randomized trials. The names in `__all__` are public; submodules are not."""

from crct_core.analysis import (
    Analysis,
    Effect,
    Family,
    Interaction,
    Interval,
    Member,
    RandomizationTest,
    analyze,
    analyze_many,
    randomization_test,
)
from crct_core.assignment import Allocation, assign
from crct_core.errors import InputError
from crct_core.formulas.exact import ExactVariance
from crct_core.planning import Blocking, CostedDesign, PowerResult, PowerRow, power
from crct_core.simulation import Performance, Population, Study, simulate

__version__ = "0.3.0"
__all__ = [
    "Allocation",
    "Analysis",
    "Blocking",
    "CostedDesign",
    "Effect",
    "ExactVariance",
    "Family",
    "InputError",
    "Interaction",
    "Interval",
    "Member",
    "Performance",
    "Population",
    "PowerResult",
    "PowerRow",
    "RandomizationTest",
    "Study",
    "analyze",
    "analyze_many",
    "assign",
    "power",
    "randomization_test",
    "simulate",
]
