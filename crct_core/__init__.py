"""Statistics for cluster randomized trials. The names in `__all__` are public; submodules are not."""

from crct_core.analysis.analyze import analyze
from crct_core.analysis.randomization import randomization_test
from crct_core.analysis.several import analyze_many
from crct_core.assignment import Allocation, assign
from crct_core.errors import InputError
from crct_core.planning.plan import power
from crct_core.simulation.paper import simulate
from crct_core.simulation.population import Population

__version__ = "0.1.0"
__all__ = [
    "Allocation",
    "InputError",
    "Population",
    "analyze",
    "analyze_many",
    "assign",
    "power",
    "randomization_test",
    "simulate",
]
