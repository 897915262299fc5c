"""The models that trials register: clustered regression, exchangeable GEE, and a random intercept.

Where nuisance terms alone predict some outcomes perfectly, as in a pair with no events, those terms go to
infinity and the units say nothing of the effect. The fit is then the limit: that of the other units. A
cluster or block with no unit left counts for no degree of freedom.
"""

from crct_core.formulas.models.fits import gee, mixed, regression, stata
from crct_core.formulas.models.records import FitFailure, Link, ModelFit, ModelRows

__all__ = ["FitFailure", "Link", "ModelFit", "ModelRows", "gee", "mixed", "regression", "stata"]
