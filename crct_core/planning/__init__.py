"""Power, sample size and cost at the design stage."""

from crct_core.planning.calculate import power, with_simulation
from crct_core.planning.cautions import cautions
from crct_core.planning.cost import CostedDesign, Costs, best_design
from crct_core.planning.curves import power_curves, power_surface, variance_sources
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, forecast
from crct_core.planning.pilot import Pilot, from_analysis, from_table
from crct_core.planning.result import PowerResult, PowerRow
from crct_core.planning.sentences import cost_sentence, effect_words, trial_words
from crct_core.planning.solve import solve
from crct_core.planning.specification import COST_FIELDS, SOLVED_FIELD, DesignInputs, PowerQuestion

__all__ = [
    "COST_FIELDS",
    "SOLVED_FIELD",
    "CostedDesign",
    "Costs",
    "Design",
    "DesignInputs",
    "Pilot",
    "Point",
    "PowerQuestion",
    "PowerResult",
    "PowerRow",
    "best_design",
    "cautions",
    "cost_sentence",
    "effect_words",
    "forecast",
    "from_analysis",
    "from_table",
    "power",
    "power_curves",
    "power_surface",
    "solve",
    "trial_words",
    "variance_sources",
    "with_simulation",
]
