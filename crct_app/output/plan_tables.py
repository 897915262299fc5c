"""A plan's results as one plain table, for a terminal."""

from crct_app.output.effect_table import effect_name
from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.plans.results import PlanResults, Result
from crct_app.text import numbers
from crct_app.text.plan import adjusted_counts, adjusted_p
from crct_core.analysis import MULTIPLICITY, effect_format
from crct_core.measures import is_ratio


def plan_sheet(results: PlanResults) -> Sheet:
    adjusted = MULTIPLICITY[results.plan.multiplicity].heading if adjusted_counts(results) else ""
    locked, rows = "Lock" if results.departures else "", []
    for entry in results.entries:
        planned, standing = entry.analysis.planned, entry.analysis.standing
        row: dict[str, Entry] = {"Analysis": entry.name, "Role": planned.role, "Effect": "not obtained"}
        row[locked] = standing.status if standing else ""
        if isinstance(entry, Result):
            effect = entry.result.headline
            show = effect_format(entry.result, effect)
            row |= {
                "Effect": effect_name(entry.result, effect.measure),
                "Estimate": Cell(effect.estimate, show),
                "Std. error": Cell(
                    effect.std_error, numbers.significant if is_ratio(effect.measure) else show
                ),
                results.interval_name: Span(effect.low, effect.high, show),
                "p": Cell(effect.p_value, numbers.p_value),
                adjusted: Cell(adjusted_p(results, entry), numbers.p_value),
            }
        rows.append(row)
    names = [
        "Analysis",
        "Role",
        locked,
        "Effect",
        "Estimate",
        "Std. error",
        results.interval_name,
        "p",
        adjusted,
    ]
    names = list(filter(None, names))
    logged = any(is_ratio(each.result.headline.measure) for each in results.results)
    headings = [
        "Std. error (of log, for ratios)" if logged and name == "Std. error" else name for name in names
    ]
    return Sheet("The plan's results", headings, [[row.get(name, "") for name in names] for row in rows])
