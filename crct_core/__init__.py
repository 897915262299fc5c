"""Statistics for cluster randomized trials. The names in `__all__` are public; submodules are not."""

from crct_core.analysis.analyze import analyze
from crct_core.analysis.randomization import randomization_test
from crct_core.analysis.several import analyze_many
from crct_core.assignment import Allocation, assign
from crct_core.errors import InputError
from crct_core.formulas.exact import ExactVariance
from crct_core.planning import CostedDesign, PowerResult, PowerRow, power
from crct_core.simulation import Performance, Population, Study, simulate

__version__ = "0.1.0"
__all__ = [
    "Allocation",
    "CostedDesign",
    "ExactVariance",
    "InputError",
    "Performance",
    "Population",
    "PowerResult",
    "PowerRow",
    "Study",
    "analyze",
    "analyze_many",
    "assign",
    "power",
    "randomization_test",
    "simulate",
]
