"""Every effect of every result in one table, for a spreadsheet or a manuscript."""

import math

from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.plans.results import PlanResults
from crct_app.text import numbers
from crct_app.text.analysis import check_name, headline_name
from crct_app.text.methods import effects_of
from crct_core.analysis import Analysis, effect_format, effect_unit
from crct_core.measures import is_ratio, measure_title
from crct_core.methods import DESIGN


def effect_name(result: Analysis, measure: str) -> str:
    """'Risk difference, percentage points'."""
    unit = effect_unit(result, measure).replace(" units of person-time", "")
    return measure_title(measure, result.kind) + (f", {unit}" if unit else "")


def effects_sheet(results: PlanResults) -> Sheet:
    """A ratio's standard error is that of its logarithm. Any check follows its result's effects."""
    checked = any(run.spec.method != DESIGN or run.spec.impute for run in results.runs)
    rows: list[list[Entry]] = []
    for entry in results.results:
        result = entry.result
        effects = [(headline_name(result), each) for each in effects_of(result)]
        if result.check is not None:
            effects.append((check_name(result), result.check))
        for method, effect in effects:
            show = effect_format(result, effect)
            rows.append(
                [
                    entry.name,
                    *([method] if checked else []),
                    effect_name(result, effect.measure),
                    Cell(effect.estimate, show),
                    Span(
                        effect.low, effect.high, show, "none" if math.isnan(effect.p_value) else "unbounded"
                    ),
                    Cell(effect.std_error, numbers.significant if is_ratio(effect.measure) else show),
                    Cell(effect.df, numbers.df),
                    Cell(effect.p_value, numbers.p_value),
                ]
            )
    names = ["Result", "Method", "Effect"] if checked else ["Result", "Effect"]
    interval = results.interval_name
    return Sheet(
        "Effects", [*names, "Estimate", interval, "Std. error (of log, for ratios)", "df", "p"], rows
    )
