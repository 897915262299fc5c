"""Power, sample size and cost at the design stage."""

from crct_core.planning.blocking import Blocking, pairing_sentence
from crct_core.planning.calculate import power, with_simulation
from crct_core.planning.cost import CostedDesign
from crct_core.planning.curves import curve_ranges, power_curves, power_surface, variance_sources
from crct_core.planning.design import Design
from crct_core.planning.estimates import Pilot
from crct_core.planning.formula import power_of
from crct_core.planning.pilot import from_analysis, from_table
from crct_core.planning.result import PowerResult, PowerRow
from crct_core.planning.sentences import aim_words, block_name, margin_sentence, percent, points, trial_words
from crct_core.planning.specification import COST_FIELDS, UNKNOWNS, DesignInputs, PowerQuestion

__all__ = [
    "COST_FIELDS",
    "UNKNOWNS",
    "Blocking",
    "CostedDesign",
    "Design",
    "DesignInputs",
    "Pilot",
    "PowerQuestion",
    "PowerResult",
    "PowerRow",
    "aim_words",
    "block_name",
    "curve_ranges",
    "from_analysis",
    "from_table",
    "margin_sentence",
    "pairing_sentence",
    "percent",
    "points",
    "power",
    "power_curves",
    "power_of",
    "power_surface",
    "trial_words",
    "variance_sources",
    "with_simulation",
]
