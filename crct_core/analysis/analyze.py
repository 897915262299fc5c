"""Analyse one outcome of a cluster randomized trial."""

from typing import Any

from crct_core.analysis.assembling import result_of
from crct_core.analysis.comparison import Comparison
from crct_core.analysis.preparing.prepare import prepare
from crct_core.analysis.result import Analysis
from crct_core.analysis.sensitivity import checked
from crct_core.analysis.specification import FAMILY_OPTIONS, AnalysisSpec, Attachments
from crct_core.errors import InputError
from crct_core.options import specify, takes


@takes(AnalysisSpec, without=FAMILY_OPTIONS)
def analyze(
    data: Any, *, frame: Any = None, join: Any = None, allocation: Any = None, **options: Any
) -> Analysis:
    """Estimate the average treatment effect, with every interval that applies to the design.

    `data` is a pandas, Polars or any other data frame that narwhals takes, with one row a participant or
    one row a cluster. Keywords name its columns or index levels; `outcome`, `treatment` and `cluster` are
    enough for a simple trial. `frame` is a table of the clusters that the trial's were sampled from, `join`
    a table, or a list of them, whose columns are added, and `allocation` the record from `assign`.

    Raises `InputError` for input that cannot be analysed.

    >>> import pandas as pd
    >>> import crct_core as crct
    >>> data = pd.DataFrame({"school": list("AABBCCDD"), "arm": [1, 1, 1, 1, 0, 0, 0, 0]})
    >>> data["score"] = [7, 9, 5, 7, 4, 6, 2, 4]
    >>> crct.analyze(data, outcome="score", treatment="arm", cluster="school").recommended.estimate
    3.0
    """
    spec = specify(AnalysisSpec, options)
    if spec.several or spec.median_split:
        raise InputError(
            "`analyze` gives one result. For several outcomes, subgroups or arms, use `analyze_many`."
        )
    prepared = prepare(data, spec, Attachments(frame, join, allocation))
    comparison = Comparison(prepared, prepared.spec.outcome[0])
    result = result_of(comparison, None)
    return checked(comparison, None, result) if spec.sensitivity else result
