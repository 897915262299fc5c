"""The language of computed columns. A formula is parsed, and never run as code."""

from crct_core.expressions.definition import Computed, Definition
from crct_core.expressions.functions import FUNCTIONS
from crct_core.expressions.places import FormulaError
from crct_core.expressions.tokens import column_reference

__all__ = ["FUNCTIONS", "Computed", "Definition", "FormulaError", "column_reference"]
