"""Every effect of every result in one table, for a spreadsheet or a manuscript."""

import math

from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.text import numbers
from crct_app.text.labels import Labels
from crct_app.text.methods import effects_of
from crct_app.trials.run import Run
from crct_core.analysis import Analysis, effect_format, effect_unit
from crct_core.measures import is_ratio, measure_name


def effect_name(result: Analysis, measure: str) -> str:
    """'Risk difference, percentage points'."""
    unit = effect_unit(result, measure).replace(" units of person-time", "")
    return measure_name(measure, result.kind).capitalize() + f", {unit}" * bool(unit)


def effects_sheet(run: Run) -> Sheet:
    """A ratio's standard error is that of its logarithm."""
    labels = Labels(run)
    rows: list[list[Entry]] = []
    for member, result in run.analysed:
        for effect in effects_of(result):
            show = effect_format(result, effect)
            rows.append(
                [
                    labels.member(member),
                    effect_name(result, effect.measure),
                    Cell(effect.estimate, show),
                    Span(
                        effect.low, effect.high, show, "none" if math.isnan(effect.p_value) else "unbounded"
                    ),
                    Cell(effect.std_error, numbers.significant if is_ratio(effect.measure) else show),
                    Cell(effect.df, "{:,.1f}".format),
                    Cell(effect.p_value, numbers.p_value),
                ]
            )
    interval = f"{numbers.level(run.spec.level)} CI"
    return Sheet(
        "Effects",
        ["Result", "Effect", "Estimate", interval, "Std. error (of log, for ratios)", "df", "p"],
        rows,
    )
